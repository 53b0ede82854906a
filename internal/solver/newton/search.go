package newton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
)

// search minimises ψ along the step, from a negative slope
// and up to limit, by Newton's method on the derivative within a bracket.
func (s *Solver) search(slope, limit float64) float64 {
	lo, hi, t := 0.0, math.Inf(1), min(1, limit)
	for range maxTrials {
		rise, curvature := s.along(t)
		derivative := slope + rise
		switch {
		case math.Abs(derivative) <= -flatSlope*slope, derivative < 0 && t == limit:
			return t
		case derivative < 0:
			lo = t
		default:
			hi = t
		}
		next := t - derivative/curvature
		switch {
		case math.IsInf(hi, 1) && t >= longestStep:
			return t
		case math.IsInf(hi, 1):
			t = min(next, expansion*t, limit)
		case lo < next && next < hi:
			t = next
		default:
			t = (lo + hi) / 2
		}
	}
	return lo
}

// along returns the rise in the derivative between 0 and t, and the curvature at t.
func (s *Solver) along(t float64) (rise, curvature float64) {
	mu := s.goal.Mu
	rise, curvature = s.penalty.along(t)
	if s.kinked {
		rowRise, rowCurvature := s.kink.Line(s.shifted, s.change, s.p.Weight, s.u, t, 1/mu)
		return rise + rowRise, curvature + rowCurvature
	}
	split := s.splitRows()
	sums := make([][2]float64, split.Parts)
	s.p.Team.For(split.Parts, func(_, part int) {
		var rise, curvature float64
		lo, hi := split.Range(part)
		for i := lo; i < hi; i++ {
			move := s.change[i]
			u, second := s.p.Loss.Envelope(s.shifted[i]-t*move, mu)
			rise -= s.p.Weight[i] * move * (u - s.u[i])
			curvature += s.p.Weight[i] * move * (second * move)
		}
		sums[part] = [2]float64{rise, curvature}
	})
	for _, sum := range sums {
		rise, curvature = rise+sum[0], curvature+sum[1]
	}
	return rise, curvature
}

// stepsToEdge returns the t ≥ 0 at which t times the step reaches the edge of the trust region.
func (s *Solver) stepsToEdge() float64 {
	step, radius := s.step, s.goal.Radius
	if math.IsInf(radius, 1) {
		return radius
	}
	v := floats.SubTo(make([]float64, len(step)), s.Move, s.origin)
	// In units of the radius and of the step's length, so that no square overflows.
	length, inside := floats.Norm(step, 2), floats.Norm(v, 2)/radius
	unit := floats.ScaleTo(make([]float64, len(step)), 1/length, step)
	ahead := kernel.Dot(v, unit) / radius
	return max(math.Sqrt(max(ahead*ahead+1-inside*inside, 0))-ahead, 0) * (radius / length)
}
