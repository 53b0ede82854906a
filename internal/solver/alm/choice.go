package alm

import (
	"context"
	"math"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/span"
)

// opening is stages that come before any Newton stage, and may make those needless.
type opening interface {
	// stage runs one. It reports whether they can do no more, and Newton stages must go on from the anchor.
	stage(ctx context.Context, r *routine, step float64, iters int) (out rsg.Outcome, spent bool)

	// settle has the certificate evaluate the iterate, unless it has.
	settle(ctx context.Context, r *routine)
}

// budget is what a stack can afford.
type budget struct {
	factor     float64 // the most work for a sparse factorisation at which barrier stages should be the fastest
	firstOrder bool    // beyond that, primal-dual stages should be faster than Newton stages
}

// estimate compares the multiplications of a typical run of each kind of stage.
var estimate = func(p Problem, tol float64) (b budget) {
	n, d := p.Data.X.Dims()
	if d < minStackColumns {
		return b
	}
	pass, order := float64(p.Data.X.Entries()+n+p.Terms.A.Entries()), float64(d)
	if p.Terms.HasOwnForms() { // pricing or a ridge may make Newton stages far cheaper than their estimate
		return budget{factor: barrierPasses * pass}
	}
	newtonWork := newtonPasses*pass + newtonWorkPerCube*order*order*order
	firstOrderWork := (firstOrderSetUp + firstOrderPasses/math.Pow(tol, firstOrderExponent)) * pass
	b.firstOrder = firstOrderWork < newtonWork || d > span.MaxOrder
	b.factor = min(min(newtonWork, firstOrderWork)/barrierSteps-barrierPasses*pass, sparse.MaxWork+barrierPasses*pass)
	return b
}

// chooseOpening returns the opening that suits the problem's structure, or nil. It makes a full pass for it.
func (r *routine) chooseOpening(ctx context.Context, out *rsg.Outcome) opening {
	if r.suitsCoordinates() {
		return r.startCoordinates(ctx, out)
	}
	if r.suitsSimplex() {
		return r.startSimplex(ctx, out)
	}
	if r.suitsActiveSet() {
		return r.startActiveSet(ctx, out)
	}
	if r.suitsSmallTableau() {
		return r.startSmallTableau(ctx)
	}
	if !r.stacks() {
		return nil
	}
	b := estimate(r.Problem, r.tol)
	if b.factor <= 0 && !b.firstOrder {
		return nil
	}
	s, analysis := r.analyseStack(ctx, b)
	if s == nil {
		return nil
	}

	r.adopt(s.pre)
	if r.Terms.Len() == 0 {
		r.zeroOmitted()
	}
	r.full.run(r.anchor, nil, false)
	r.report(ctx, out, false)
	if analysis != nil {
		return newInterior(s, analysis, r.full)
	}
	return r.startPrimalDual(ctx, s, out)
}

// analyseStack returns a stack with its matrix, or nil if the budget allows none.
// It returns an analysis too if barrier stages can afford its factor.
func (r *routine) analyseStack(ctx context.Context, b budget) (*stack, *sparse.Analysis) {
	pre, penalised := r.pre, r.Terms.Len() > 0
	switch {
	case pre != nil:
	case penalised:
		pre = precond.NewDiagonal(r.Data, r.Columns, r.Intercept)
		r.adopt(pre) // Newton stages would need the same
	default: // the basis that names the dependent columns and bears the proof has the factor's own pattern
		q := span.SparseRequest{MaxWork: b.factor}
		if b.firstOrder {
			q.SubsetWork = sparse.MaxWork
		}
		pre = precond.NewSparse(ctx, r.Data, r.Columns, r.Intercept, q)
	}
	if pre == nil || !penalised && pre.Sparse == nil {
		return nil, nil
	}

	s := newStack(r.Problem, pre)
	factors := penalised || !pre.Sparse.Partial
	if factors && !penalised && len(s.Offsets) == 1 {
		s.borrow(pre.Sparse)
		return s, pre.Sparse.Sparse.Analysis
	}
	if factors {
		if analysis := sparse.Analyse(ctx, s.source(), b.factor*float64(len(s.Offsets)), r.Data.Team); analysis != nil {
			s.take(analysis.Matrix)
			return s, analysis
		}
	}
	if !b.firstOrder || ctx.Err() != nil {
		return nil, nil
	}
	a := sparse.Arrange(s.source(), r.Data.Team)
	if a == nil {
		return nil, nil
	}
	s.take(a)
	return s, nil
}
