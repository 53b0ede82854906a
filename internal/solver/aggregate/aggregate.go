// Package aggregate fits a linear model to rows that stay where they lie. Rank 0 asks the
// ranks for full passes, and gives small problems to package alm. It minimises
//
//	F(w, b) = Σᵢ cᵢ·ℓ(rᵢ) + penalties(w),   rᵢ = yᵢ - xᵢ·w - b,   Σᵢ cᵢ = 1,
//
// where a classifier's residual has a further factor yᵢ = ±1.
//
// An aggregate replaces a set S of rows by their weighted mean, with the weight c_S = Σ cᵢ.
// By Jensen's inequality
//
//	c_S·ℓ(Σ cᵢ·rᵢ / c_S) ≤ Σ cᵢ·ℓ(rᵢ),
//
// with equality where ℓ is linear across S. So the aggregated problem is a relaxation, and
// giving each row the dual variable of its aggregate lifts its dual solution to all the rows.
// Package certificate judges that on the rows themselves.
//
// A run passes through the values of [phase]. [Solve] runs on rank 0, and a [Worker] on every
// rank. docs/methods/distributed.md describes it. The sources are:
//
//   - Portnoy and Koenker, "The Gaussian hare and the Laplacian tortoise", Statistical Science
//     (1997), 279-300: fit a sample, and merge the rows whose signs it predicts.
//   - Park and Klabjan, "An aggregate and iterative disaggregate algorithm with proven
//     optimality in machine learning", Machine Learning 105 (2016), 199-232.
//   - Lee, Sun and Saunders, "Proximal Newton-type methods for minimizing composite
//     functions", SIAM Journal on Optimization 24 (2014), 1420-1443.
package aggregate

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/solver/certificate"
)

var (
	errNotFinite = errors.New("the loss is not finite on this data")
	errNoWeight  = errors.New("all weights are 0")
)

// Problem is what to fit to the ranks' rows.
type Problem struct {
	alm.Problem // without its rows
	Classes

	Balanced    bool      // give the positive label half of the weight, in place of any Factors
	Standardise bool      // the penalties see each column at unit deviation
	Start       []float64 // the coefficients and then the intercept, or nil to fit a sample
}

// Fit is the outcome of [Solve].
type Fit struct {
	certificate.Verdict
	Dependent []int     // columns that the others span
	Scales    []float64 // nil unless the columns were standardised
}

// Solve fits a problem. The options must be valid, and ctx must hold their time limit.
func Solve(ctx context.Context, ranks Ranks, p Problem, o rsg.Options) (*Fit, error) {
	s, err := newSolver(ctx, ranks, p, o)
	if err != nil {
		return nil, err
	}
	run, err := rsg.Restart(ctx, s, rsg.Schedule{Step: 1, Alpha: 2, Iters: 1, Stages: 1, Growth: 1}, o)
	if err := cmp.Or(err, run.Err); err != nil {
		return nil, err
	}
	if run.X == nil {
		return nil, errNotFinite
	}
	fit := &Fit{Scales: s.scales}
	fit.Verdict, err = s.prover.Conclude(run, o)
	if err != nil {
		return nil, err
	}

	// What is dependent in a sample or in aggregates need not be so in the rows.
	suspects := slices.DeleteFunc(s.dependent, func(j int) bool { return fit.X[j] != 0 })
	fit.Dependent, err = s.prover.Dependent(ctx, suspects)
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	fit.Passes += s.prover.Passes

	if fit.Status != rsg.Converged {
		return fit, nil
	}
	if s.canGather() {
		return s.finishGathered(ctx, fit, o)
	}
	fit.Reason += " The rows are too many to gather in one place, where a fit might get further."
	return fit, nil
}

// finishGathered goes on from a fit whose gap the aggregates could not close, with all the
// rows on rank 0 and what is left of the budget.
func (s *solver) finishGathered(ctx context.Context, fit *Fit, o rsg.Options) (*Fit, error) {
	unfinished := func(status rsg.Status) *Fit {
		fit.Status = status
		fit.Reason = s.prover.Caveat(fit.X, fit.Excluded)
		return fit
	}
	all, err := collect(ctx, s.ranks, sampling{Share: 1, Weighted: true})
	switch {
	case errors.Is(err, context.Canceled):
		return unfinished(rsg.Cancelled), nil
	case errors.Is(err, context.DeadlineExceeded):
		return unfinished(rsg.Limit), nil
	case err != nil:
		return nil, err
	}
	whole, err := s.solve(ctx, all, fit.X, o)
	if err != nil {
		return nil, err
	}

	fit.Stages = append(fit.Stages, whole.Stages...)
	fit.Passes += whole.Passes
	fit.Iterations += whole.Iterations
	switch {
	case whole.Gap <= fit.Gap:
		whole.Stages, whole.Passes, whole.Iterations = fit.Stages, fit.Passes, fit.Iterations
		return &Fit{Verdict: whole.Verdict, Dependent: whole.Dependent, Scales: s.scales}, nil
	case whole.Status == rsg.Converged:
		return fit, nil
	}
	return unfinished(whole.Status), nil
}
