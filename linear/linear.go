// Package linear fits linear models, and proves how close each fit is to the optimum.
//
// With row weights c and residuals r = y - x·w - b, it minimises
//
//	Σ c·ℓ(r) / Σ c + penalties(w)
//
// over the coefficients w and the intercept b. The data needs no scaling, and
// the method no tuning.
//
// A panic during a fit, on any of its goroutines and in the caller's own matrix or callback
// too, comes back as an error that holds its stack.
package linear

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
	"github.com/rsg/rsg/set"
)

// Problem is a linear model to fit. [Fit] changes none of it.
type Problem struct {
	// X holds one row for each observation. A *mat.Dense and a *[CSR] are used
	// in place; any other matrix, such as [Rows], is copied. With nil, only the
	// intercept is fitted.
	X mat.Matrix

	// Y holds the target of each row, which is 1 or -1 if the loss classifies.
	Y []float64

	// Weights holds a weight, at least 0, for each row. Nil means 1 each. A row whose
	// weight is 0, or below 1e-290 of the largest, affects nothing. Such rows cost a
	// copy of the others.
	Weights []float64

	// Balanced scales the weights so that the labels 1 and -1 each have half of the total.
	Balanced bool

	// Loss is the function of each residual.
	Loss loss.Loss

	// Penalties are added to the mean loss. They never touch the intercept.
	Penalties []penalty.Penalty

	// Constraints are sets that w must lie in: any number of [set.Box], [set.L1Ball], [set.HalfSpace],
	// [set.Simplex], [set.Affine] and [set.Polyhedron]. The fit meets the first two exactly, and each row a·w ≤ b of
	// the others to 1e-9 of |b| + Σ |a·w|. There a coefficient counts as at least the one that moves the predictions
	// by 1e-12 of the targets' spread. If they cannot all hold, the error names some that conflict.
	Constraints []set.Set

	// NoIntercept holds b at 0.
	NoIntercept bool

	// Standardize applies the penalties and constraints to the coefficients of
	// columns scaled to a standard deviation of 1. The result is still in the
	// units of X. It costs a copy of X.
	Standardize bool

	// Start, if set, is a model from which to begin.
	Start *Model

	// Names, if set, has a name for each column, which a result's Reason then uses.
	Names []string

	// NoDual leaves [Result.Dual] nil, which saves 8 bytes a row for each fit.
	NoDual bool
}

// Result is a fitted model and the run that found it. The run's X is the
// coefficients followed by the intercept.
type Result struct {
	rsg.Result
	Model

	// Dependent lists the columns that are constant, or combinations of others in
	// every row, to the rounding of that row's terms. Their coefficients are 0. Only
	// the default method finds them.
	Dependent []int

	// Excluded lists the columns that depend on others only to rounding, and not exactly.
	// Huge coefficients on them might fit better. The bound is for the model without them,
	// and Reason says so. If a penalty or a constraint has kept such a column in use, the bound
	// also covers coefficients of up to three times its own.
	Excluded []int

	// Scales holds the standard deviations of [Problem.Standardize], as they were computed. The
	// objective and the bound are for these very numbers. It is nil if nothing was standardised.
	Scales []float64

	// Dual is the dual solution behind the bound. It is nil if the run ended before there was one.
	Dual *Dual
}

// Dual is a solution of the dual problem, as exact as the gap is small.
type Dual struct {
	// Rows holds a slope u of the loss at each row's residual, and 0 for a row of weight 0. Without
	// a penalty, Σ c·u·(x, 1) = 0, where u takes the sign of the label if the loss classifies.
	//
	// The support vectors of the hinge loss are the rows with u > 0. Under the quantile loss,
	// u + 1 - τ is the row's regression rank score. Under any loss for regression, c·u/Σ c is the
	// rate at which the optimum rises with the row's target.
	Rows []float64

	// Bounds holds the shadow price of each coefficient's bounds: the rate at which the optimum
	// rises with the bound that holds it. That is positive for a lower bound, negative for an upper
	// one, and otherwise 0. Radius is the same for the radius of the l1 ball.
	Bounds []float64
	Radius float64

	// Constraints holds the same for the right side of each linear constraint, in the problem's
	// order: one for a half-space or a simplex, and one for each row of an affine set or a polyhedron.
	Constraints []float64
}

// Fit solves the problem. If a budget runs out or ctx ends, it returns the best
// model so far, with a status that says so. The error is for invalid input
// only, and is a *[DataError] where one value is at fault.
//
// A published [rsg.Method] starts from 0, or the given start, and takes G and ε₀ from
// the data. Its lower bound comes from a separate run of the default method.
func Fit(ctx context.Context, p Problem, o rsg.Options) (_ *Result, err error) {
	defer par.Recover(&err)
	s, err := newSeries(p, o)
	if err != nil {
		return nil, err
	}
	return s.fit(ctx)
}
