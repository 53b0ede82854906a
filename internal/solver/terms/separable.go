package terms

import "math"

// separable is Σ weight·|t| with lower ≤ t ≤ upper, form by form.
type separable []interval

type interval struct{ weight, lower, upper float64 }

// isNorm reports whether each form has a weight and no bound.
func (b separable) isNorm() bool {
	for _, f := range b {
		if !(f.weight > 0) || !math.IsInf(f.lower, -1) || !math.IsInf(f.upper, 1) {
			return false
		}
	}
	return true
}

func (b separable) Value(t []float64) (sum float64) {
	for k, f := range b {
		sum += f.weight * math.Abs(t[k])
	}
	return sum
}

func (b separable) Slope(dual, t []float64) {
	for k, f := range b {
		dual[k] = f.weight * sign(t[k])
	}
}

func (b separable) Conjugate(dual []float64) (sum float64) {
	for k, f := range b {
		best := f.clip(0) // the t that maximises dual·t - weight·|t|
		if dual[k] > f.weight {
			best = f.upper
		} else if dual[k] < -f.weight {
			best = f.lower
		}
		if best != 0 {
			sum += (dual[k] - f.weight*sign(best)) * best
		}
	}
	return sum
}

// price returns the part of a multiplier that the absolute value does not account for, negated.
func (f interval) price(dual float64) float64 {
	least, most := -f.weight, f.weight
	if f.lower > 0 {
		least = f.weight
	}
	if f.upper < 0 {
		most = -f.weight
	}
	return min(max(dual, least), most) - dual
}

func (f interval) clip(t float64) float64 {
	if t < f.lower {
		return f.lower
	}
	if t > f.upper {
		return f.upper
	}
	return t
}

func (b separable) Envelope(out Envelope, t, lambda, sigma []float64) float64 {
	for k, f := range b {
		dual, free, curvature := lambda[k]+sigma[k]*t[k], 0.0, sigma[k]
		if math.Abs(dual) > f.weight || f.weight == 0 {
			dual, curvature = math.Copysign(f.weight, dual), 0
			free = t[k] + (lambda[k]-dual)/sigma[k]
		}
		p := f.clip(free)
		if p != free {
			dual, curvature = lambda[k]+sigma[k]*(t[k]-p), sigma[k]
			dual = f.confine(dual) // rounding must not cross to the open side
		}
		out.Dual[k], out.Prox[k], out.Curvature[k] = dual, p, curvature
	}
	return 0
}

// confine clips a multiplier to the domain of the conjugate.
func (f interval) confine(dual float64) float64 {
	if math.IsInf(f.upper, 1) {
		dual = min(dual, f.weight)
	}
	if math.IsInf(f.lower, -1) {
		dual = max(dual, -f.weight)
	}
	return dual
}

func (b separable) Absorb(dual, excess, t []float64) {
	for k, f := range b {
		least, most := f.weight*sign(t[k]), f.weight*sign(t[k])
		if t[k] == 0 {
			least, most = -f.weight, f.weight
		}
		if t[k] == f.lower {
			least = math.Inf(-1)
		}
		if t[k] == f.upper {
			most = math.Inf(1)
		}
		if want := dual[k] - excess[k]; least < most {
			dual[k] = min(max(want, least), most)
			excess[k] = dual[k] - want
		}
	}
}

func (b separable) Sublevel(k int, level float64) Sublevel {
	f := b[k]
	if box := max(-f.lower, f.upper); f.weight == 0 || box < level/f.weight {
		return Sublevel{Size: box, Kinked: f.weight > 0 || f.lower == 0 || f.upper == 0}
	}
	return Sublevel{Size: level / f.weight, Shared: true, Kinked: true}
}

func (b separable) Restrict(keep []int) Block { return separable(Pick(b, keep)) }

func (b separable) SlopeBound(k int, _ float64) (float64, bool) { return b[k].weight, false }

func (b separable) Confine(dual []float64) {
	for k, f := range b {
		dual[k] = f.confine(dual[k])
	}
}

func (b separable) KinkDistance(distance, t []float64) {
	for k, f := range b {
		distance[k] = min(t[k]-f.lower, f.upper-t[k])
		if f.weight > 0 {
			distance[k] = min(distance[k], math.Abs(t[k]))
		}
	}
}
