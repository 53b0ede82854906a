package pdhg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/sys/large"
)

const (
	// nearShare of the mean residual is the distance from a kink at which a row takes half as much of a
	// correction. With less, the correction costs less of the bound and takes more steps.
	nearShare = 0.03

	maxTrials = 8   // of a line search
	flatSlope = 0.1 // of the first, at which it ends
)

// projection is the search for the feasible dual variables nearest to u. Those are clip(u + D·A·z) for the z that
// minimises a convex function whose gradient is their force. D is small far from a kink, where a change costs most.
type projection struct {
	*Solver
	ease    []float64 // c·D
	shifted []float64 // u + D·A·z
	change  []float64 // A times the direction of search
}

// Dual returns dual variables near the iterate's whose force has a length of at most tolerance, under the
// preconditioner, if so many steps of Polak and Ribière's conjugate gradients find them. They are valid until
// the next call.
func (s *Solver) Dual(ctx context.Context, tolerance float64, iters int) []float64 {
	p, pre := s.newProjection()
	d := len(s.W)
	force, pull, search, last := slices.Clone(s.force), make([]float64, d), make([]float64, d), make([]float64, d)
	size := math.Inf(1)
	for k := 0; k < iters && ctx.Err() == nil; k++ {
		pre.apply(pull, force)
		next := kernel.Dot(pull, force)
		if !(next > tolerance*tolerance) {
			break
		}
		floats.Scale(max((next-kernel.Dot(pull, last))/size, 0), search)
		floats.Sub(search, pull)
		if !(kernel.Dot(search, force) < 0) {
			floats.ScaleTo(search, -1, pull)
		}
		size = next
		copy(last, force)
		p.advance(p.search(search, kernel.Dot(search, force)), force)
	}

	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			p.shifted[i] = s.p.Losses[b.Segment].Clip(p.shifted[i])
		}
	})
	return p.shifted
}

func (s *Solver) newProjection() (*projection, *preconditioner) {
	n := len(s.u)
	if s.projection == nil {
		s.projection = &projection{s, large.Make[float64](n, n), large.Make[float64](n, n), large.Make[float64](n, n)}
	}
	p := s.projection
	copy(p.shifted, s.u)
	var total float64
	for i, r := range s.r {
		total += s.p.C[i] * math.Abs(r)
	}
	near := max(nearShare*total/kernel.Sum(s.p.C), 1e-300)
	for i, r := range s.r {
		p.ease[i] = s.p.C[i] * (near / (near + math.Abs(r)))
	}
	pre := s.newPreconditioner(p.ease)
	for _, v := range s.pre.slow {
		s.addSlow(pre, slices.Clone(v))
	}
	return p, pre
}

// search returns a step along a direction, from a negative slope, by Newton's method within a bracket.
func (p *projection) search(direction []float64, slope float64) float64 {
	p.Work += 0.5
	_, curvature := p.along(0, direction)
	lo, hi, t := 0.0, math.Inf(1), 0.0
	for k, derivative := 0, slope; k < maxTrials && math.Abs(derivative) > -flatSlope*slope; k++ {
		t -= derivative / curvature
		if !(lo < t && t < hi) {
			t = min((lo+hi)/2, 2*lo+1)
		}
		var rise float64
		rise, curvature = p.along(t, nil)
		derivative = slope + rise
		if derivative < 0 {
			lo = t
		} else {
			hi = t
		}
	}
	return t
}

// along returns the rise in the slope between 0 and t, and the curvature at t. It first takes in any new direction.
func (p *projection) along(t float64, direction []float64) (rise, curvature float64) {
	parts := make([][2]float64, p.p.A.Parts())
	p.p.A.Sweep(p.p.Ends, func(b sparse.Block) {
		l, change := p.p.Losses[b.Segment], p.change[b.Lo:b.Hi]
		if direction != nil {
			p.p.A.Mul(change, b.Lo, direction)
		}
		weights, ease, shifted := p.p.C[b.Lo:b.Hi], p.ease[b.Lo:b.Hi], p.shifted[b.Lo:b.Hi]
		var rise, curvature float64
		for k, v := range change {
			moved := shifted[k] + t*v*ease[k]/weights[k]
			u := l.Clip(moved)
			rise += weights[k] * v * (u - l.Clip(shifted[k]))
			inside := 0
			if u == moved {
				inside = 1
			}
			curvature += float64(inside) * ease[k] * v * v
		}
		parts[b.Part][0] += rise
		parts[b.Part][1] += curvature
	})
	for _, part := range parts {
		rise, curvature = rise+part[0], curvature+part[1]
	}
	return rise, curvature
}

// advance takes a step, and sets the force there.
func (p *projection) advance(t float64, force []float64) {
	p.Work += 0.5
	p.p.A.Sweep(p.p.Ends, func(b sparse.Block) {
		l := p.p.Losses[b.Segment]
		weights, ease, shifted := p.p.C[b.Lo:b.Hi], p.ease[b.Lo:b.Hi], p.shifted[b.Lo:b.Hi]
		for k, v := range p.change[b.Lo:b.Hi] {
			shifted[k] += t * v * ease[k] / weights[k]
			b.Scratch[k] = weights[k] * l.Clip(shifted[k])
		}
		p.p.A.AddMulT(p.sums[b.Part], b.Lo, b.Scratch)
	})
	p.sums.Drain(force)
}
