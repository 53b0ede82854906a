package span

import (
	"math"
	"slices"
)

// mix is a combination of generators, in rising order. The last is the one that it
// stands in for. So a list of mixes is triangular, and spans what the generators do.
type mix []share

type share struct {
	generator int
	value     float64
}

func (m mix) generator() int { return m[len(m)-1].generator }

func mixOf(dense []float64) (m mix) {
	for generator, value := range dense {
		if value != 0 {
			m = append(m, share{generator, value})
		}
	}
	return m
}

func (m mix) addTo(dense []float64, factor float64) {
	for _, s := range m {
		dense[s.generator] += factor * s.value
	}
}

// snapped returns the mix without the shares whose terms are negligible beside all terms.
func (m mix) snapped(sizes []float64, negligible float64) mix {
	var total float64
	for _, s := range m {
		total += math.Abs(s.value) * sizes[s.generator]
	}
	own := m[len(m)-1]
	return slices.DeleteFunc(slices.Clone(m), func(s share) bool {
		return s != own && math.Abs(s.value)*sizes[s.generator] <= negligible*total
	})
}

// simplified guesses the exact relation behind a computed one. It takes each share for a simple
// fraction if one is within the relative tolerance, and multiplies by their common denominator.
func (m mix) simplified(tolerance float64) mix {
	const maxCommon = 1 << 32 // times a numerator, it must be exact
	common := int64(1)
	numerators, denominators := make([]float64, len(m)), make([]int64, len(m))
	for k, s := range m {
		fraction, exponent := math.Frexp(s.value)
		p, q := nearFraction(fraction, tolerance)
		for q%2 == 0 {
			q, exponent = q/2, exponent-1
		}
		numerators[k], denominators[k] = math.Ldexp(p, exponent), q
		common *= q / gcd(common, q)
		if common > maxCommon {
			return m
		}
	}
	simple := slices.Clone(m)
	for k := range simple {
		simple[k].value = numerators[k] * float64(common/denominators[k])
	}
	return simple
}

// nearFraction returns the first convergent p/q of v's continued fraction that is within
// the relative tolerance, or v/1 if none has a denominator small enough to mean anything.
func nearFraction(v, tolerance float64) (p float64, q int64) {
	const byChance = 1e-3 // that a random number has such a convergent
	largest := min(math.Sqrt(byChance/tolerance), 1<<20)
	numerators, denominators := [2]float64{0, 1}, [2]float64{1, 0}
	for rest := v; ; {
		whole := math.Round(rest)
		numerators = [2]float64{numerators[1], whole*numerators[1] + numerators[0]}
		denominators = [2]float64{denominators[1], whole*denominators[1] + denominators[0]}
		top, bottom := numerators[1], denominators[1]
		if !(math.Abs(bottom) <= largest) {
			return v, 1
		}
		if math.Abs(top/bottom-v) <= tolerance*math.Abs(v) {
			return math.Copysign(top, v), int64(math.Abs(bottom))
		}
		rest = 1 / (rest - whole)
	}
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// standsIn reports whether the mix has one of the marked generators, and no other.
func (m mix) standsIn(own int, marked []bool) bool {
	m = slices.DeleteFunc(slices.Clone(m), func(part share) bool { return !marked[part.generator] })
	return len(m) == 1 && m[0].generator == own && m[0].value != 0
}

func (m mix) largest() (largest float64) {
	for _, part := range m {
		largest = max(largest, math.Abs(part.value))
	}
	return largest
}

func (m mix) norm() (norm float64) {
	for _, part := range m {
		norm += part.value * part.value
	}
	return math.Sqrt(norm)
}

// pruned removes the negligible shares, in place.
func (m mix) pruned() mix {
	least := negligible * m.largest()
	return slices.DeleteFunc(m, func(part share) bool { return !(math.Abs(part.value) > least) })
}

// minus returns m - factor·other, without the shares that cancel.
func (m mix) minus(other mix, factor float64) mix {
	difference := make(mix, 0, len(m)+len(other))
	for _, part := range other {
		for len(m) > 0 && m[0].generator < part.generator {
			difference, m = append(difference, m[0]), m[1:]
		}
		term := -factor * part.value
		part.value = term
		if len(m) > 0 && m[0].generator == part.generator {
			part.value, m = term+m[0].value, m[1:]
		}
		if math.Abs(part.value) > negligible*math.Abs(term) {
			difference = append(difference, part)
		}
	}
	return append(difference, m...)
}

// shortenedBy subtracts the multiple of another mix that cancels the most shares, if that makes it shorter.
func (m mix) shortenedBy(other mix) mix {
	var ratios []float64
	for _, part := range other {
		at, found := slices.BinarySearchFunc(m, part.generator, func(s share, g int) int { return s.generator - g })
		if found {
			ratios = append(ratios, m[at].value/part.value)
		}
	}
	slices.Sort(ratios)
	most, factor := len(other)-len(ratios), 0.0 // any multiple but 0 fills so many places
	for lo, hi := 0, 0; hi < len(ratios); hi++ {
		for ratios[hi]-ratios[lo] > negligible*math.Abs(ratios[hi]) {
			lo++
		}
		if hi-lo+1 > most {
			most, factor = hi-lo+1, ratios[(lo+hi)/2]
		}
	}
	if factor == 0 {
		return m
	}
	return m.minus(other, factor)
}
