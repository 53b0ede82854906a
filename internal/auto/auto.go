// Package auto is the default method for linear models: the restart driver's
// stages, run in a preconditioned frame on a working set that shrinks with the step.
//
//  1. Without a penalty, the opening runs the paper's subgradient stages on a
//     sample of the rows.
//  2. A survey, which is one fused pass, finds every residual and a subgradient.
//     Rows far from a kink are folded into that one vector. Those near one, or
//     a sample of them while they are many, are the working set. Columns that
//     the penalty holds at 0 are left out of it.
//  3. Smoothed stages (package newton) minimise over the working set. A new
//     survey readmits the rows that crossed a kink and the columns that want to move.
//  4. Once the working set holds all that matters, its multipliers converge to a
//     dual solution, from which a survey proves a lower bound (package bound).
package auto

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/bound"
	"github.com/rsg/rsg/internal/metric"
	"github.com/rsg/rsg/internal/rows"
	"github.com/rsg/rsg/internal/terms"
)

const (
	// alpha divides the step at each restart. Newton stages follow a faster fall
	// than the paper's 2 at little cost, and each stage may cost a survey.
	alpha = 4

	// firstIters is enough for a subgradient stage in a whitened frame, and for
	// most Newton stages.
	firstIters = 20

	// maxIters caps a Newton stage. One that needs more is crawling, and needs a larger step.
	maxIters = 300

	// growth lengthens the stages when one proves too short.
	growth = 1.5

	// gapShare is the part of the tolerance that the working set may use. It is
	// small because the last stages are cheap, and they reach the exact vertex.
	gapShare = 1e-2

	// finestTol is about the least gap that float64 can prove.
	finestTol = 1e-13

	// negligible is the share of a typical residual below which the effect of a
	// coefficient, or of a difference of two, is taken for exactly 0.
	negligible = 1e-11
)

// Problem is a linear model over data whose weights sum to 1.
type Problem = bound.Problem

// Routine implements [rsg.Routine].
type Routine struct {
	Problem
	tol     float64
	targets targets

	metric  *metric.Metric
	frame   metric.Frame
	columns *columns // nil without a penalty

	point   []float64 // the anchor, from which opening and set measure their moves
	opening *opening
	survey  *survey
	chooser *chooser
	set     *workingSet

	span     float64 // the rise in slope across a typical residual
	passes   float64 // work not yet reported
	pace     pace
	distance float64 // positive until a warm start has been made
	stall    stall
	stalled  []stall // as it was each time that the run started again
}

// New returns the routine for a problem, and the schedule on which to run it.
func New(p Problem, o rsg.Options) (*Routine, rsg.Schedule) {
	r := &Routine{Problem: p, tol: max(o.Tolerance(), finestTol), targets: measureTargets(p), passes: 1, pace: newPace()}
	r.point = make([]float64, len(p.Columns.Mean)+1)
	r.point[len(r.point)-1] = r.targets.centre
	_ = p.Terms.Project(r.point) // it cannot fail
	r.survey = newSurvey(p, r.targets)
	r.chooser = newChooser(p, o.Seed)
	r.span = r.spanAt(r.targets.spread)
	return r, rsg.Schedule{Step: r.targets.spread, Alpha: alpha, Iters: firstIters, Growth: growth}
}

// spanAt returns the rise in slope across ±size, or further if the loss is flat there.
func (r *Routine) spanAt(size float64) float64 {
	for r.Loss.Slope(size) == r.Loss.Slope(-size) && size < math.MaxFloat64/2 {
		size *= 2
	}
	return r.Loss.Slope(size) - r.Loss.Slope(-size)
}

// Dependent lists the columns that are left at 0 because they add nothing. It is
// nil if the run ended before that was known.
func (r *Routine) Dependent() []int {
	if r.metric == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(r.metric.Dependent), func(j int) bool { return r.columns != nil && r.columns.scale[j] > 0 })
}

// Stage implements [rsg.Routine]. The step is in the units of the residuals.
func (r *Routine) Stage(ctx context.Context, step float64, iters int) rsg.Outcome {
	var out rsg.Outcome
	switch {
	case r.distance > 0:
		out = r.startWarm(ctx)
	case r.metric == nil && r.Terms.Len() > 0:
		out = r.startPenalised(ctx, step)
	case r.metric == nil && r.start(ctx) != nil:
		out.Routine = "metric"
	case r.opening != nil:
		out = r.open(ctx, step, iters)
	default:
		out = r.refine(ctx, step, iters)
	}
	out.Passes, r.passes = r.passes, 0
	return out
}

// Settle implements [rsg.Routine].
func (r *Routine) Settle() rsg.Outcome {
	var out rsg.Outcome
	if r.set != nil {
		r.set.final = true
	}
	if r.set != nil || r.survey.count == 0 {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second) // a proof may need a new metric
		defer cancel()
		r.check(ctx, &out)
	}
	out.Passes = r.passes
	return out
}

func (r *Routine) adopt(m *metric.Metric) {
	r.metric, r.passes = m, r.passes+m.Passes
	r.survey.metric, r.survey.prover = m, bound.New(r.Problem, m, r.targets.size, r.targets.spread)
}

// start whitens the columns, and prepares the opening.
func (r *Routine) start(ctx context.Context) error {
	m, err := metric.New(ctx, r.Data, r.Columns, r.Intercept)
	if err != nil {
		return err
	}
	r.adopt(m)
	r.frame = m.Frame()
	r.passes += r.chooser.prepare(r.frame)
	r.opening = newOpening(r.Problem, r.frame, r.chooser.sample(r.survey.previous), r.targets.centre)
	return nil
}

// startPenalised only scales the columns, which keeps the penalty simple, and
// surveys the start.
func (r *Routine) startPenalised(ctx context.Context, step float64) rsg.Outcome {
	r.adopt(metric.NewDiagonal(r.Data, r.Columns, r.Intercept))
	out := rsg.Outcome{Routine: "survey"}
	r.check(ctx, &out)
	if r.Terms.Constrained() { // bounds may force residuals far larger than the targets
		step = max(step, floats.Norm(r.survey.residuals, 1)/float64(len(r.Data.Y))/2)
		r.span = r.spanAt(step)
	}
	out.Restep = step
	r.columns = newColumns(r.Terms, r.metric, r.survey.value, step)
	r.chooser.learn(bandSteps*step, false, false)
	return out
}

// share returns the work of a pass over z, in passes over the data.
func (r *Routine) share(z rows.Matrix) float64 {
	m, _ := z.Dims()
	return float64(z.Entries()+m) / float64(r.Data.X.Entries()+len(r.Data.Y))
}

// open runs a subgradient stage on the sample.
func (r *Routine) open(ctx context.Context, step float64, iters int) rsg.Outcome {
	o := r.opening
	done := o.stage(ctx, step/r.span, iters)
	r.passes += float64(done+1) * r.share(o.data.X)
	out := rsg.Outcome{Routine: "subgradient", Iterations: done, Rows: len(o.data.Y)}
	if o.finished(step) {
		r.span = r.spanAt(step)
		r.chooser.learn(bandSteps*step, false, false)
		r.check(ctx, &out)
	}
	return out
}

// check moves the anchor to the current point, surveys it, and reports the
// objective and the bound.
func (r *Routine) check(ctx context.Context, out *rsg.Outcome) {
	switch {
	case r.opening != nil:
		floats.Add(r.point, r.frame.Push(r.opening.move))
	case r.set != nil:
		floats.Add(r.point, r.frame.Push(r.set.solver.Move))
		if r.columns != nil {
			r.snap()
		}
	}
	rough := !r.survey.precise
	r.passes += r.survey.take(ctx, r.point, r.set, r.tol)
	if rough && r.survey.precise {
		out.Replace = true // rounding may have made an earlier value too low
	}
	r.opening, r.set = nil, nil
	out.X, out.Objective = r.point, r.survey.value
	out.Bound, out.Bounded, out.Zero = max(r.survey.bound, 0, -r.Loss.Conjugate(0)), true, r.survey.zero // a dual point of zeros is feasible too
}

// snap makes the point's zeros and ties exact, and keeps its mean prediction.
func (r *Routine) snap() {
	d := len(r.point) - 1
	prox, before := r.Terms.At(r.point), slices.Clone(r.point)
	for k, f := range r.set.forms {
		prox[f] = r.set.solver.Prox[k]
	}
	r.Terms.Snap(r.point, prox, terms.Snapping{Scale: r.columns.scale, Negligible: negligible * r.targets.spread, Most: r.set.snap})
	for j, w := range r.point[:d] {
		r.point[d] -= r.metric.Shift(j) * (w - before[j])
	}
}
