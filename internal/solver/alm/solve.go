package alm

import (
	"context"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/sys/clock"
)

// Request says how to solve a problem. Its points are in the user's units.
type Request struct {
	rsg.Options

	// Start, if not nil, is where to begin, with no warm-up. Distance guesses how far the
	// residuals must move from there, as a share of their size. A wrong guess costs only time.
	Start    []float64
	Distance float64

	// After, if not nil, is a fit on the same data. This one takes over its memory and
	// its preconditioner, and its dual point if only the penalty's strengths differ.
	After *Fit

	// KeepDual asks for [Fit.RowDual], which costs a copy.
	KeepDual bool
}

// Fit is a solved problem. Its points are in the user's units.
type Fit struct {
	certificate.Verdict

	// Dependent lists the columns that are left at 0 because they add nothing. It is
	// nil if the run ended before that was known.
	Dependent []int

	// RowDual and FormDual are the dual variables behind the bound, or nil if there are none.
	RowDual, FormDual []float64

	// Working lists the linear constraints that were in play. The last entries of FormDual are theirs.
	Working []int

	routine *routine
}

// Prover returns the certificate, which holds the fit's proof and can judge other points.
func (f *Fit) Prover() *certificate.Prover { return f.routine.full.prover }

// Solve runs the method. A start that leads nowhere is given up for none.
func Solve(ctx context.Context, p Problem, q Request) (*Fit, error) {
	if len(p.Terms.Linear) > 0 {
		return solveConstrained(ctx, p, q)
	}
	deadline := clock.After(q.TimeLimit)
	fit, err := solve(ctx, p, q)
	if err == nil && fit.Status == rsg.Optimal {
		q.TimeLimit = deadline.Left()
		return sharpen(ctx, p, q, fit)
	}
	if err != nil || q.Start == nil || fit.Status != rsg.Converged || q.Tol == rsg.NoTol {
		return fit, err
	}
	q.Start, q.After, q.TimeLimit = nil, nil, deadline.Left()
	if q.MaxIters > 0 {
		q.MaxIters -= fit.Iterations
		if q.MaxIters == 0 {
			return fit, nil
		}
	}
	again, err := solve(ctx, p, q)
	if err != nil {
		return nil, err
	}
	passes, iterations := fit.Passes+again.Passes, fit.Iterations+again.Iterations
	if again.Gap <= fit.Gap {
		fit = again
	}
	fit.Passes, fit.Iterations = passes, iterations
	return fit, nil
}

func solve(ctx context.Context, p Problem, q Request) (*Fit, error) {
	r, schedule := newRoutine(p, q)
	run, err := rsg.Restart(ctx, r, schedule, q.Options)
	if err != nil {
		return nil, err
	}
	full := r.full
	fit := &Fit{RowDual: full.provenDual, FormDual: full.proof.Dual, routine: r}
	fit.Verdict, err = full.prover.Conclude(run, q.Options)
	if r.pre != nil && fit.X != nil {
		columns := r.pricing
		if columns == nil && r.Terms.Len() > 0 { // no Newton stage has run
			columns = newPricing(r.Terms, r.pre, 1, 1)
		}
		fit.Dependent = slices.DeleteFunc(slices.Clone(r.pre.Dependent), func(j int) bool {
			return columns != nil && (columns.scale[j] > 0 || fit.X[j] != 0)
		})
	}
	return fit, err
}
