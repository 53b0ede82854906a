package terms

import (
	"math"
	"slices"
)

func (s *Sum) nearest(j int, v float64) float64 {
	return min(max(v, s.Lower[j]), s.Upper[j]) + 0 // adding 0 turns -0 into 0
}

// Constrained reports whether the bounds or the ball rule out some coefficients.
func (s *Sum) Constrained() bool {
	finite := func(v float64) bool { return !math.IsInf(v, 0) }
	return finite(s.Radius) || slices.ContainsFunc(s.Lower, finite) || slices.ContainsFunc(s.Upper, finite)
}

// Project moves the coefficients at the start of w to the nearest that meet the bounds and the ball.
func (s *Sum) Project(w []float64) error {
	s.project(w[:len(s.Lower)], func(int) float64 { return 1 })
	return nil
}

// project is Project in the metric Σ (w[j] change)²/softness(j).
func (s *Sum) project(w []float64, softness func(j int) float64) {
	if math.IsInf(s.Radius, 0) {
		for j, v := range w {
			w[j] = s.nearest(j, v)
		}
		return
	}
	shrunk := func(j int, theta float64) float64 {
		return s.nearest(j, math.Copysign(max(math.Abs(w[j])-theta*softness(j), 0), w[j]))
	}
	// The norm is piecewise linear in the shrinkage θ, so Newton's method within a
	// bracket ends on the root. The upper end of the bracket is always feasible.
	var lo, hi float64
	for j, v := range w {
		hi = max(hi, 2*math.Abs(v)/softness(j))
	}
	const maxSteps, settled = 200, 1e-15
	for theta, steps := 0.0, 0; steps < maxSteps; steps++ {
		excess, moving := -s.Radius, 0.0
		for j := range w {
			v := shrunk(j, theta)
			excess += math.Abs(v)
			if v != 0 && s.Lower[j] < v && v < s.Upper[j] {
				moving += softness(j)
			}
		}
		if excess > 0 {
			lo = theta
		} else {
			hi = theta
			if theta == 0 || -excess <= 4*settled*s.Radius {
				break
			}
		}
		theta += (excess + settled*s.Radius) / moving
		if !(lo < theta && theta < hi) {
			theta = (lo + hi) / 2
		}
	}
	for j := range w {
		w[j] = shrunk(j, hi)
	}
}
