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
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/solver/verdict"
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

// Free is the fit of one quantile by itself.
type Free struct {
	rsg.Result
	Excluded []int
}

// routine holds the relaxation, and the point of its last solution.
type routine struct {
	Problem          // centred
	user     Problem // as it was given
	origin   origin
	free     []Free
	options  rsg.Options // of a relaxation
	deadline clock.Deadline

	point     []float64
	residuals [][]float64 // of each quantile
	bands     []*band
	ordering  terms.Linear
	ordered   [][2]int // the quantile and the row of each of those

	proofs    []certificate.Proof
	held      []int // the columns that the free proofs exclude at 0, where they stay
	exact     bool  // every free fit is
	stages    int
	tightened bool

	judged     []float64 // the last point whose objectives were found
	objectives []float64
}

// Solve takes the free fits.
func Solve(ctx context.Context, p Problem, free []Free, o rsg.Options) (*Result, error) {
	r := &routine{
		user: p, free: free, deadline: clock.After(o.TimeLimit), exact: true,
		options: rsg.Options{Tol: innerShare * max(o.Tolerance(), 1e-12), Seed: o.Seed},
	}
	r.Problem, r.origin = p.centred()
	for _, fit := range free {
		r.point, r.held = append(r.point, r.origin.moved(fit.X, 1)...), append(r.held, fit.Excluded...)
		r.exact = r.exact && fit.Status == rsg.Optimal && fit.Gap == 0 && fit.Bound < (1-innerShare)*fit.Objective+math.SmallestNonzeroFloat64
	}
	r.held = slices.DeleteFunc(r.held, func(j int) bool {
		return len(p.Terms.Linear) > 0 || slices.ContainsFunc(free, func(fit Free) bool { return fit.X[j] != 0 })
	})
	run, err := rsg.Restart(ctx, r, rsg.Schedule{Step: 1, Alpha: 2, Iters: math.MaxInt32, Growth: 1}, o)
	if err != nil {
		return nil, err
	}

	// The best point and the best bound may come from different stages, and a proof that excludes columns is not for all points.
	final := rsg.Outcome{X: run.X, Reason: cmp.Or(run.Reason, roundingReason)}
	excluded := r.judge(&final)
	final.Bounded = !math.IsInf(run.Bound, -1) || len(excluded) > 0
	return &Result{verdict.Revise(run, final, o.Tol), r.objectives, len(r.ordering) > 0, excluded}, nil
}

const roundingReason = "Rounding keeps the quantiles from a closer proof. Drop columns that are near copies, or ask for a larger tolerance."

// stride is the length of each quantile's part of a point.
func (p Problem) stride() int { return len(p.Columns.Mean) + 1 }

func (p Problem) part(point []float64, k int) []float64 { return point[k*p.stride():][:p.stride()] }

// Stage implements [rsg.Routine]. It has no use for the step.
func (r *routine) Stage(ctx context.Context, _ float64, iters int) rsg.Outcome {
	out := rsg.Outcome{Routine: routineName}
	r.stages++
	if r.stages == 1 {
		r.findResiduals(&out)
		if r.exact || r.addCrossings() == 0 {
			r.report(&out)
		}
		near := len(r.ordering) > 0 && r.canApproach()
		if near {
			r.approach(ctx, &out)
		}
		r.bands = r.newBands(near)
		return out
	}

	// 1. Solve the relaxation.
	for _, place := range r.ordered {
		r.bands[place[0]].open()
		r.bands[place[0]+1].open()
	}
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
		out.End, out.Reason = rsg.Converged, roundingReason
	}
	r.options.Tol, r.tightened = max(finerShare*r.options.Tol, 1e-13), true
	return out
}

// Settle implements [rsg.Routine].
func (r *routine) Settle() rsg.Outcome {
	var out rsg.Outcome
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
	out.X = r.origin.moved(r.point, -1)
	r.user.putInOrder(out.X, r.exact)
	out.Passes += float64(2*len(r.Taus) - 1)
	r.judge(out)
}

// judge sets the objective of an outcome's point, and the best bound that covers it. It returns the columns that this excludes.
func (r *routine) judge(out *rsg.Outcome) (excluded []int) {
	if !slices.Equal(out.X, r.judged) {
		r.judged, r.objectives = slices.Clone(out.X), make([]float64, len(r.Taus))
		for k, tau := range r.Taus {
			p := r.user.Problem
			p.Loss = convex.Of(loss.Quantile(tau))
			r.objectives[k] = p.Objective(r.part(out.X, k))
		}
	}
	out.Objective = floats.Sum(r.objectives)
	bound, excluded := r.boundAt(out.X)
	out.Bound, out.Bounded = alm.BelowFeasible(bound, out.Objective), true
	if r.exact {
		out.Zero = out.Objective
	}
	return excluded
}
