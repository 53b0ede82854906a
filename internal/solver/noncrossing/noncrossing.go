// Package noncrossing fits several quantiles as one problem: it minimises the sum of their objectives,
// with the fits in order at every row (Bondell, Reich and Wang, Biometrika 97, 2010).
//
// It starts from the free fits. Each stage solves a small relaxation, which has only the ordering
// constraints that were found broken, and only the rows near each fit: the others are averaged, as
// by Portnoy and Koenker. A full pass then adds what the solution breaks. When that is nothing, the
// certificate judges the point and the dual variables on all the rows.
//
// A point is the coefficients and the intercept of each quantile in turn.
package noncrossing

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/loss"
)

const (
	maxStages   = 200  // each adds rows or constraints, and a dozen usually do
	innerShare  = 0.1  // of the tolerance, for a relaxation
	finerShare  = 0.01 // of that, once more, if the proof falls short
	routineName = "non-crossing"
)

// Problem is that of each quantile, but for its loss.
type Problem struct {
	alm.Problem
	Taus []float64

	// Shared is Terms with each strength divided by the number of quantiles. It has no l1 ball.
	Shared *terms.Sum
}

// Result is a run, whose objective and bound are those of the sum.
type Result struct {
	rsg.Result
	Objectives []float64 // of each quantile

	// Crossed reports whether the free fits did, by more than rounding.
	Crossed bool

	// Excluded lists the columns that the proof leaves out, as in a single fit.
	Excluded []int
}

// routine holds the relaxation, and the point of its last solution.
type routine struct {
	Problem
	options  rsg.Options // of a relaxation
	deadline clock.Deadline
	stride   int

	point     []float64
	residuals [][]float64 // of each quantile
	bands     []*band
	ordering  terms.Linear
	ordered   map[[2]int]bool // the quantile and the row of each of those

	bound     float64
	exact     bool // every free fit is
	excluded  []int
	stages    int
	tightened bool

	objectives map[float64][]float64 // by their sum
}

// Solve takes the free fits.
func Solve(ctx context.Context, p Problem, free []rsg.Result, o rsg.Options) (*Result, error) {
	r := &routine{
		Problem: p, deadline: clock.After(o.TimeLimit), stride: len(p.Columns.Mean) + 1, exact: true,
		options: rsg.Options{Tol: innerShare * max(o.Tolerance(), 1e-12), Seed: o.Seed},
		ordered: map[[2]int]bool{}, objectives: map[float64][]float64{},
	}
	for _, fit := range free {
		r.point = append(r.point, fit.X...)
		r.bound += max(fit.Bound, 0) * (1 - 2*float64(len(free))*linalg.Eps)
		r.exact = r.exact && fit.Status == rsg.Optimal && fit.Bound == 0
	}
	run, err := rsg.Restart(ctx, r, rsg.Schedule{Step: 1, Alpha: 2, Iters: math.MaxInt32, Growth: 1}, o)
	if err != nil {
		return nil, err
	}
	return &Result{run, r.objectives[run.Objective], len(r.ordering) > 0, r.excluded}, nil
}

func (r *routine) part(point []float64, k int) []float64 { return point[k*r.stride:][:r.stride] }

// Stage implements [rsg.Routine]. It has no use for the step.
func (r *routine) Stage(ctx context.Context, _ float64, iters int) rsg.Outcome {
	out := rsg.Outcome{Routine: routineName, Bound: r.bound, Bounded: true}
	r.stages++
	if r.stages == 1 {
		r.findResiduals(&out)
		r.bands = r.newBands()
		if r.exact || r.addCrossings() == 0 {
			r.report(&out)
		}
		return out
	}

	// 1. Solve the relaxation.
	relaxation := r.newRelaxation()
	o := r.options
	o.MaxIters, o.TimeLimit = iters, r.deadline.Left()
	fit, err := alm.Solve(ctx, relaxation.Problem, alm.Request{
		Options: o, Start: append(slices.Clone(r.point), 0), Distance: relaxation.distance, KeepDual: true,
	})
	if err != nil {
		r.report(&out)
		out.End, out.Err = rsg.OracleError, err
		return out
	}
	out.Iterations, out.Rows = max(fit.Iterations, 1), len(relaxation.Data.Y)
	out.Passes = fit.Passes * float64(relaxation.Data.X.Entries()) / float64(r.Data.X.Entries()+len(r.Data.Y))
	if fit.Status != rsg.Optimal && fit.Status != rsg.Converged {
		return out
	}

	// 2. Check it on all the rows.
	last := r.point
	r.point = fit.X[:len(r.point)]
	r.findResiduals(&out)
	moved, strayed := r.widenBands()
	if strayed {
		r.point = last
	} else {
		moved += r.addCrossings()
	}
	if moved > 0 && r.stages < maxStages {
		return out
	}

	// 3. Prove it.
	r.prove(ctx, relaxation, fit, &out)
	r.report(&out)
	if r.tightened || r.stages >= maxStages {
		out.End, out.Reason = rsg.Converged, fit.Reason
		if fit.Reason == "" {
			out.Reason = "Rounding keeps the quantiles from a closer proof. Centre the columns, or ask for a larger tolerance."
		}
	}
	r.options.Tol, r.tightened = max(finerShare*r.options.Tol, 1e-13), true
	return out
}

// Settle implements [rsg.Routine].
func (r *routine) Settle() rsg.Outcome {
	out := rsg.Outcome{Bound: r.bound, Bounded: true}
	r.report(&out)
	return out
}

func (r *routine) findResiduals(out *rsg.Outcome) {
	r.residuals = make([][]float64, len(r.Taus))
	r.Data.Team.For(len(r.Taus), func(_, k int) { r.residuals[k] = r.Data.Residuals(r.part(r.point, k)) })
	out.Passes += float64(len(r.Taus))
}

// report gives the driver a point in order that is near the current one.
func (r *routine) report(out *rsg.Outcome) {
	out.X = r.inOrder(out)
	objectives := make([]float64, len(r.Taus))
	for k, tau := range r.Taus {
		p := r.Problem.Problem
		p.Loss = convex.Of(loss.Quantile(tau))
		objectives[k] = p.Objective(r.part(out.X, k))
	}
	out.Passes += float64(len(r.Taus))
	out.Objective = floats.Sum(objectives)
	out.Bound = alm.BelowFeasible(r.bound, out.Objective)
	r.objectives[out.Objective] = objectives
	if r.exact {
		out.Zero = out.Objective
	}
}
