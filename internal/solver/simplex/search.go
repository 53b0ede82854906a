package simplex

import "math"

// crossing is the step along an edge at which a free term meets its kink, and the rise in the slope there.
type crossing struct {
	step, rise float64
	at         int
}

// search passes kinks until the slope is no longer negative, and returns the free term at which it is not, or -1.
//
// Most kinks lie far beyond that. On average they add up to a curvature in proportion to the edge's squared
// length, so the last search tells how far to look at first.
func (s *Solver) search(e *edge, sign, slope float64) int {
	const spare, widening, tries = 3, 8, 3
	reach := spare * s.flatness * (math.Abs(slope) + s.lastRise) / e.squares
	for try := 0; ; try++ {
		if try == tries || !(reach > 0) {
			reach = math.Inf(1)
		}
		found, ok := weightedQuantile(s.kinksWithin(e.rates, sign*reach), -slope)
		if ok {
			s.lastRise = found.rise
			s.flatness = (s.flatness + found.step*e.squares/(math.Abs(slope)+found.rise)) / 2
			return found.at
		}
		if math.IsInf(reach, 1) {
			return -1
		}
		reach *= widening
	}
}

// kinksWithin lists the free terms that change sign along a step, which may be infinite.
func (s *Solver) kinksWithin(rates []float64, step float64) []crossing {
	list := s.crossed[:0]
	for at, r := range s.r[:len(rates)] {
		rate := rates[at]
		if math.Signbit(r+step*rate) == math.Signbit(r) {
			continue
		}
		if rise := math.Abs(rate) * (s.free[at].hi - s.free[at].lo); rise > 0 {
			list = append(list, crossing{math.Abs(r / rate), rise, at})
		}
	}
	return list
}

// weightedQuantile returns the first term, by step, at which the rises add up to a total, if they do. It is Hoare's
// selection, and so takes linear time. It reorders the list.
func weightedQuantile(list []crossing, total float64) (found crossing, ok bool) {
	for len(list) > 0 {
		last := len(list) - 1
		list[last/2], list[last] = list[last], list[last/2]
		pivot, nearer := list[last], 0
		for k, c := range list[:last] {
			list[k], list[nearer] = list[nearer], c
			nearer += int(math.Float64bits(c.step-pivot.step) >> 63)
		}
		var rise float64
		for _, c := range list[:nearer] {
			rise += c.rise
		}
		if rise+pivot.rise >= total {
			found, ok, list = pivot, true, list[:nearer]
		} else {
			total, list = total-rise-pivot.rise, list[nearer:last]
		}
	}
	return found, ok
}
