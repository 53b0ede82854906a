// Package newton is a semismooth Newton augmented Lagrangian method, after Li, Sun and Toh
// ("A highly efficient semismooth Newton augmented Lagrangian method for solving Lasso
// problems", SIAM J. Optim. 28, 2018). They apply it to the dual, and we to the primal.
//
// Split off the residuals r = Residual - Z·v and the penalty's arguments t = A·v, with the
// multipliers u and λ. Minimising the augmented Lagrangian over r and t leaves, but for a constant,
//
//	ψ(v) = Σ c·ℓ_μ(r(v) + μ·u) + φ_{1/σ}(t(v) + λ/σ),
//
// where f_μ(x) = min over p of f(p) + (x - p)²/(2μ) is the Moreau envelope. A stage is one step of the
// method of multipliers (Rockafellar, Math. Oper. Res. 1, 1976):
//
//  1. Minimise ψ by Newton's method with a generalised Hessian (Qi and Sun, Math. Program. 58, 1993).
//  2. Set u and λ to the envelopes' derivatives there.
//
// μ plays the part of the paper's step: away from the kinks, a gradient step of size μ on ℓ_μ is a
// subgradient step. Only rows within about μ of a kink have curvature, so the systems are small.
// For a piecewise-linear loss, u becomes an exact dual solution after a finite number of stages.
package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/sys/par"
)

// Problem is to minimise, over the move v from an anchor point,
//
//	Grad·v + Σ Weight·[ℓ(r) - Base·r] + Terms(Forms + A·v),  where r = Residual - Z·v.
//
// Grad is the gradient of the whole loss at the anchor when the working rows have the dual
// variables Base. It is all that is left of the rows that were screened out.
type Problem struct {
	Z                      rows.Matrix
	Loss                   convex.Loss
	Weight, Residual, Base []float64
	Grad                   []float64
	Terms                  *terms.Sum
	Team                   *par.Team
	Forms                  []float64
}

// Solver holds the state between stages.
type Solver struct {
	Move     []float64 // v
	RowDual  []float64 // u
	FormDual []float64 // λ
	Prox     []float64 // the proximal points of t, which lie exactly on their kinks

	// Work counts multiplications, in units of those of a pass over the rows.
	Work float64

	p       Problem
	goal    Goal
	kink    kernel.Kink
	kinked  bool
	penalty *penalty

	direct         direct
	iterative      iterative
	sparse         *sparseDirect // nil unless the rows have been analysed, and are affordable
	analysed       bool
	penaltyHessian outerProducts

	damping        float64
	caution        float64 // see [penalty.hessian]
	floor          float64 // of the damping, beside leastCurvature
	leastCurvature float64 // that the rows should have in each direction
	rowCost        float64 // what a move of 1 costs the rows that have curvature

	total, meanWeight float64 // of the rows at the start
	baseSize          float64 // of the terms of Σ Weight·Base

	shifted      []float64 // r + μ·u, the argument of ℓ_μ
	u, curvature []float64 // ℓ_μ' there, and c·ℓ_μ'', which weighs the row in the generalised Hessian
	change       []float64 // Z·step
	origin       []float64 // the move at which the rows were last screened
	grad, step   []float64

	scratch []float64 // an entry for each row; it holds nothing between calls
}

// New starts at the anchor, with the given multipliers. It takes over those, p.Residual and p.Forms.
func New(p Problem, rowDual, formDual []float64) *Solver {
	m, d := p.Z.Dims()
	s := &Solver{
		p: p, RowDual: rowDual, FormDual: formDual, penalty: newPenalty(p.Terms, p.Forms, formDual),
		direct: direct{z: p.Z, gram: rows.Gram{Team: p.Team}}, iterative: iterative{z: p.Z},
		damping: firstDamping, floor: leastDamping,
	}
	s.Prox = s.penalty.now.Prox
	s.kink, s.kinked = rows.KinkOf(p.Loss)
	for _, v := range []*[]float64{&s.shifted, &s.u, &s.curvature, &s.change, &s.scratch} {
		*v = make([]float64, m)
	}
	for _, v := range []*[]float64{&s.origin, &s.Move, &s.grad, &s.step} {
		*v = make([]float64, d)
	}
	s.total = kernel.Sum(p.Weight)
	s.meanWeight = s.total / float64(m)
	floats.MulTo(s.scratch, p.Base, p.Weight)
	s.baseSize = math.Sqrt(kernel.Dot(s.scratch, p.Base) * s.total)
	return s
}

// Goal sets the terms of a stage.
type Goal struct {
	Mu        float64
	Step      float64 // the length of move that the stage should need
	Radius    float64 // of the trust region, about the point at which the rows were screened
	Iters     int
	SlopeJump float64 // the rise in the loss's slope across a kink

	// Stiffness scales σ.
	Stiffness float64

	// Inexactness is the Newton decrement, beside the change in the multipliers, at which a stage may
	// end. This is Rockafellar's criterion (B): the next stage moves the minimum by more than is left.
	Inexactness float64

	// Once the duality gap is within Gap, the stage goes on until the gradient
	// is within DualResidual, and then steps onto the kinks.
	Gap, DualResidual float64

	// Enough will do for Gap if rounding leaves no step to take. A smaller μ would only magnify that.
	Enough float64
}

// Ending says how a stage ended.
type Ending int

// The endings of a stage.
const (
	Unfinished Ending = iota // out of iterations, or cancelled
	Escaped                  // reached the edge of the trust region
	Updated                  // minimised ψ, and updated the multipliers
	Solved                   // as Updated, with the gap within the goal
)

// Stage runs one stage, and returns how it ended and its number of steps.
func (s *Solver) Stage(ctx context.Context, goal Goal) (end Ending, iters int) {
	s.begin(goal)
	end, iters = s.minimise(ctx)
	if end != Updated {
		return end, iters
	}

	gap := s.gap(0)
	solved := gap <= goal.Gap || iters == 0 && gap <= goal.Enough
	if solved {
		s.polish(ctx)
	}
	copy(s.RowDual, s.u)
	copy(s.FormDual, s.penalty.now.Dual)
	if !solved {
		return Updated, iters
	}
	s.refineDual(ctx)
	return Solved, iters
}

// begin sets up ψ.
func (s *Solver) begin(goal Goal) {
	s.goal = goal
	floats.AddScaledTo(s.shifted, s.p.Residual, goal.Mu, s.RowDual)
	s.differentiateRows()
	nearKink := goal.Mu * kernel.Sum(s.curvature) // the weight of those rows
	s.leastCurvature = max(float64(len(s.Move))*s.meanWeight, nearKink) / goal.Mu
	s.rowCost = goal.SlopeJump * min(nearKink, 1)
	s.penalty.setSigma(goal, s.leastCurvature, s.p.Grad)
}

// minimise runs Newton's method on ψ. It returns [Updated] if the multipliers may now be updated.
func (s *Solver) minimise(ctx context.Context) (end Ending, iters int) {
	goal := s.goal
	gapClosed, idle := false, 0
	leastNorm, lastGain := math.Inf(1), math.Inf(1)
	for ; ; iters++ {
		// The gradient, and the tests on it.
		norm, noise := s.gradient()
		switch {
		case norm < leastNorm/2:
			leastNorm, idle = norm, 0
		case leastNorm <= nearNoise*noise || lastGain <= idleGain*goal.Gap:
			idle++
		}
		switch {
		case norm <= noise || idle > maxIdle || gapClosed && norm <= goal.DualResidual:
			return Updated, iters
		case iters == goal.Iters || ctx.Err() != nil:
			return Unfinished, iters
		}

		// The Newton direction, and the test on its decrement.
		slope := s.direction(ctx, s.damping*norm/goal.Step)
		if !(slope < 0) {
			return Updated, iters
		}
		if !gapClosed && -slope <= goal.Inexactness*(goal.Mu*s.dualChange()+s.penalty.dualChange()) {
			gapClosed = s.gap(0) <= goal.Gap
			if !gapClosed {
				return Updated, iters + 1
			}
		}

		// The line search, within the trust region.
		edge := s.stepsToEdge()
		furthest := edge
		spent := !s.kinked && -slope <= idleGain*goal.Gap // as in the tail of separated classes
		if norm <= nearNoise*noise || spent {             // lest rounding error lead far along a flat direction
			furthest = min(edge, 1)
		}
		t := s.search(slope, furthest)
		s.advance(t)
		s.adaptDamping(t)
		lastGain = -slope * t
		if t == edge {
			s.gradient() // for the proximal points
			return Escaped, iters + 1
		}
	}
}

func (s *Solver) advance(t float64) {
	kernel.Axpy(s.Move, t, s.step)
	kernel.Axpy(s.p.Residual, -t, s.change)
	kernel.Axpy(s.shifted, -t, s.change)
	kernel.Axpy(s.penalty.t, t, s.penalty.change)
}

// adaptDamping lowers the damping and the caution after a step that they held back, and
// raises them after one that overshot.
func (s *Solver) adaptDamping(t float64) {
	if t < shortStep {
		s.damping = min(s.damping*dampingFactor, firstDamping)
		s.caution = min(max(s.caution*dampingFactor, leastCaution), mostCaution)
	}
	if t >= fullStep {
		s.damping = max(s.damping/(dampingFactor*max(t, 1)), leastDamping)
	}
	if t > longStep {
		s.caution /= dampingFactor
	}
	// Outliers shrink a preconditioned direction, and leave it little curvature once they are off their kinks.
	if t > longStep && (s.kinked || t > tailStep) && s.damping == leastDamping {
		s.floor = max(s.floor/dampingFactor, leastDamping*leastDamping)
	}
}
