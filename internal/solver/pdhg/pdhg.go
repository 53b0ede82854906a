// Package pdhg is a restarted first-order method for the problems of package plq. A step costs one pass over
// the rows, and the memory is linear in them.
//
// The step is that of the primal-dual hybrid gradient method (Chambolle and Pock, J. Math. Imaging Vis. 40, 2011),
//
//	w⁺ = w + μ·T·Σ c·u·a,   u⁺ = clip((μ·u + b - a·(2w⁺ - w))/(μ + q)),
//
// where T is a preconditioner with T⁻¹ ≽ Σ c·a·aᵀ. A stage reflects it, and anchors it at the stage's start z₀
// (Lu and Yang, "Restarted Halpern PDHG for linear programming", 2024). For z = (w, u), step k of a stage is
//
//	z ← (k + 1)/(k + 2)·(2z⁺ - z) + z₀/(k + 2).
//
// On a sharp problem each restart cuts the error by a constant factor, as in Yang and Lin's method.
// The dual variables are feasible only in the limit, so a bound needs [Solver.Dual].
package pdhg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/plq"
	"github.com/rsg/rsg/internal/sys/large"
)

const (
	// balance is the aim of μ over the ratio of the distances. Above 1 it favours the dual
	// variables' feasibility, which costs a proof more than the error in the point does.
	balance = 3

	// mostChange is the largest factor by which a restart changes μ, lest one odd stage undo the balance.
	mostChange = 4
)

// Solver holds the iterate, which between stages is the last z⁺.
type Solver struct {
	W []float64

	// Work counts passes over the rows.
	Work float64

	p    plq.Problem
	pre  *preconditioner
	sums sparse.Sums
	mu   float64

	u, anchor []float64 // the dual variables, and their values at the last restart
	r         []float64 // the residuals at W
	force     []float64 // Σ c·u·a
	gap       plq.Gap

	projection *projection // once there has been one
}

// New starts at w = 0 and u = 0, with a ratio μ of a typical residual to a typical dual variable.
func New(ctx context.Context, p plq.Problem, mu float64) *Solver {
	n, d := p.A.Dims()
	s := &Solver{p: p, sums: p.A.NewSums(), mu: mu, W: make([]float64, d), force: make([]float64, d)}
	s.u, s.anchor, s.r = large.Make[float64](n, n), large.Make[float64](n, n), slices.Clone(p.B)
	s.pre = s.newPreconditioner(p.C)
	s.findSlowDirections(ctx)
	return s
}

// Stage takes at most iters steps, or fewer once one of them moves z by at most tolerance, in the units
// of the dual variables. It returns their number, and the length of the last.
func (s *Solver) Stage(ctx context.Context, tolerance float64, iters int) (steps int, length float64) {
	w, pull, reflected := slices.Clone(s.W), make([]float64, len(s.W)), make([]float64, len(s.W))
	length = math.Inf(1)
	for last := false; !last; steps++ {
		last = steps+1 >= iters || !(length > tolerance) || ctx.Err() != nil
		share, reflection := float64(steps+1)/float64(steps+2), 2.0
		if last { // it ends at z⁺ itself
			share, reflection = 1, 1
		}

		s.pre.apply(pull, s.force)
		primal := kernel.Dot(pull, s.force)
		floats.AddScaledTo(reflected, w, 2*s.mu, pull)
		length = math.Sqrt(primal + s.stepDual(reflected, share, reflection))
		for j, start := range s.W {
			w[j] = share*(w[j]+reflection*s.mu*pull[j]) + (1-share)*start
		}
	}
	s.W = w
	s.restart()
	return steps, length
}

// stepDual updates u and its force, and returns Σ c·(u⁺ - u)².
func (s *Solver) stepDual(reflected []float64, share, reflection float64) float64 {
	s.Work++
	squares := make([]float64, s.p.A.Parts())
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		l := s.p.Losses[b.Segment]
		s.p.A.Mul(b.Scratch, b.Lo, reflected)
		targets, weights := s.p.B[b.Lo:b.Hi], s.p.C[b.Lo:b.Hi]
		dual, anchor := s.u[b.Lo:b.Hi], s.anchor[b.Lo:b.Hi]
		mu, gain, square := s.mu, 1/(s.mu+l.Q), 0.0
		for k, fitted := range b.Scratch {
			u := dual[k]
			change := l.Clip((mu*u+targets[k]-fitted)*gain) - u
			square += weights[k] * change * change
			u = share*(u+reflection*change) + (1-share)*anchor[k]
			dual[k], b.Scratch[k] = u, weights[k]*u
		}
		squares[b.Part] += square
		s.p.A.AddMulT(s.sums[b.Part], b.Lo, b.Scratch)
	})
	s.sums.Drain(s.force)
	return floats.Sum(squares)
}

// restart anchors the next stage, and measures the gap. It moves μ halfway, in its logarithm, to a multiple of the ratio of the
// distances that the residuals and the dual variables have come (Applegate and others, "Practical large-scale linear
// programming using primal-dual hybrid gradient", 2021).
func (s *Solver) restart() {
	type tally struct {
		plq.Gap
		primal, dual float64
	}
	s.Work += 0.5
	parts := make([]tally, s.p.A.Parts())
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		l, t := s.p.Losses[b.Segment], parts[b.Part]
		s.p.A.Mul(b.Scratch, b.Lo, s.W)
		for k, fitted := range b.Scratch {
			i := b.Lo + k
			c, r, u := s.p.C[i], s.p.B[i]-fitted, l.Clip(s.u[i])
			t.Add(l, c, r, u)
			t.primal += c * (r - s.r[i]) * (r - s.r[i])
			t.dual += c * (u - s.anchor[i]) * (u - s.anchor[i])
			s.r[i], s.u[i], s.anchor[i] = r, u, u
		}
		parts[b.Part] = t
	})
	var all tally
	for _, t := range parts {
		all.Merge(t.Gap)
		all.primal, all.dual = all.primal+t.primal, all.dual+t.dual
	}
	s.gap = all.Gap
	if all.primal > 0 && all.dual > 0 {
		change := math.Sqrt(balance * math.Sqrt(all.primal/all.dual) / s.mu)
		s.mu *= min(max(change, 1.0/mostChange), mostChange)
	}
}

// Gap returns that of the iterate. It leaves out what it costs to make the dual variables feasible.
func (s *Solver) Gap() plq.Gap { return s.gap }
