package alm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/solver/verdict"
	"github.com/rsg/rsg/internal/sys/clock"
)

// Linear constraints go into the objective as an exact penalty (Han and Mangasarian, "Exact penalty functions in
// nonlinear programming", Math. Program. 17, 1979). That problem is a relaxation, so its bound holds whatever the
// weights. Its solution is feasible once they exceed the multipliers, but for a remainder that a projection removes.
// Where the constraints far outnumber the columns, the penalty has only a working set, which gains those that get broken.

// relaxation is the state of the search for such weights.
type relaxation struct {
	Problem
	working []int     // the constraints in the penalty
	weights []float64 // of all the constraints
	unit    []float64 // the coefficient of each column that moves the predictions by about 1
	floor   float64   // a move of the predictions that is small beside the residuals
}

// solveConstrained solves relaxations until the projection of a solution is proven.
func solveConstrained(ctx context.Context, p Problem, q Request) (*Fit, error) {
	deadline, r, tol := clock.After(q.TimeLimit), newRelaxation(p), q.Tol
	var best *Fit
	var work rsg.Result
	r.startWorking(q.After)
	for round, tightened := 0, false; round < maxRelaxations; {
		relaxed := p
		relaxed.Terms = p.Terms.Relaxed(r.working, r.weights)
		fit, err := Solve(ctx, relaxed, q)
		if err != nil || fit.X == nil {
			return fit, err
		}
		fit.Working = slices.Clip(r.working)
		work.Passes, work.Iterations = work.Passes+fit.Passes, work.Iterations+fit.Iterations
		work.Stages = append(work.Stages, fit.Stages...)
		q.Start, q.Distance, q.After, q.TimeLimit = slices.Clone(fit.X), roundsDistance, fit, deadline.Left()
		if q.MaxIters > 0 {
			q.MaxIters -= fit.Iterations
			if q.MaxIters <= 0 && fit.Status == rsg.Optimal {
				fit.Status = rsg.Limit // unless the projection is proven too
			}
		}
		finished := fit.Status == rsg.Optimal || fit.Status == rsg.Converged
		solved := fit.Status == rsg.Optimal

		stiffened := finished && r.stiffen(fit.FormDual[min(p.Terms.Len(), len(fit.FormDual)):])
		if finished && r.addBroken(fit.X) {
			continue
		}
		round++
		if r.judge(fit, tol) && (best == nil || fit.Gap <= best.Gap) {
			best = fit
		}
		if !finished && best != nil {
			best.Status = fit.Status
		}
		if !finished || best != nil && best.Status == rsg.Optimal {
			break
		}
		if !stiffened {
			if tightened || !solved {
				break
			}
			q.Tol, tightened = max(q.Tolerance()*gapShare, finestTol), true
		}
	}
	if best == nil {
		return nil, errors.New("no point was found that meets the linear constraints and the l1 ball: they may conflict")
	}
	best.Passes, best.Iterations, best.Stages = work.Passes, work.Iterations, work.Stages
	return best, nil
}

// newRelaxation weighs each constraint by what it could cost to meet it through its cheapest column.
func newRelaxation(p Problem) *relaxation {
	r := &relaxation{Problem: p, unit: p.Data.Moments(p.Columns).Scales()}
	for j, spread := range r.unit {
		offset := p.Columns.Mean[j]
		if p.Intercept { // which takes it up, but for its rounding
			offset *= leastSpread
		}
		r.unit[j] = 1 / math.Hypot(spread, offset)
	}
	t := measureTargets(p)
	r.floor = leastWarmStep * t.spread
	slope := convex.Steepest(p.Loss, p.Loss.Value(t.spread), t.spread)
	for _, c := range p.Terms.Linear {
		var reach float64
		for _, e := range c.Entries {
			reach = max(reach, math.Abs(e.Value)*r.unit[e.Col])
		}
		r.weights = append(r.weights, min(max(firstWeight*slope/reach, 1e-200), 1e200))
	}
	return r
}

// batch is the most constraints that join the working set at once. A vertex has no more than the columns.
func (r *relaxation) batch() int { return 2*len(r.unit) + 50 }

// startWorking takes the working set of the last fit, or else the equations and an even sample of the rest.
func (r *relaxation) startWorking(last *Fit) {
	all := r.Terms.Linear
	if last != nil && len(last.Working) > 0 && len(last.Working) < 4*r.batch() && slices.Max(last.Working) < len(all) {
		r.working = last.Working
		return
	}
	step := (len(all) + r.batch() - 1) / r.batch()
	for k, c := range all {
		if c.Equal || k%step == 0 {
			r.working = append(r.working, k)
		}
	}
}

// addBroken adds the worst of each run of the constraints that a point breaks, and reports whether there were any.
// Neighbours in the list are often much alike, so the very worst would all say the same.
func (r *relaxation) addBroken(x []float64) bool {
	const negligible = terms.FeasibleShare / 100
	point, breaches := r.FromUser(x), make([]float64, len(r.Terms.Linear))
	for k, c := range r.Terms.Linear {
		breaches[k] = c.Breach(point, r.unit, r.floor)
	}
	for _, k := range r.working {
		breaches[k] = 0
	}
	var broken []int
	for k, breach := range breaches {
		if breach > negligible {
			broken = append(broken, k)
		}
	}
	for run := range slices.Chunk(broken, len(broken)/r.batch()+1) {
		r.working = append(r.working, slices.MaxFunc(run, func(a, b int) int { return cmp.Compare(breaches[a], breaches[b]) }))
	}
	return len(broken) > 0
}

// stiffen raises the weights if any multiplier is near its own, and reports whether it did.
func (r *relaxation) stiffen(multipliers []float64) bool {
	for k, multiplier := range multipliers {
		if math.Abs(multiplier) > r.weights[r.working[k]]/2 {
			floats.Scale(heavier, r.weights)
			return true
		}
	}
	return false
}

// judge turns the fit of a relaxation into one of the problem itself. It reports whether it found a feasible point.
func (r *relaxation) judge(fit *Fit, tol float64) bool {
	point := r.FromUser(fit.X)
	before := slices.Clone(point)
	if !r.Terms.Restore(point, r.unit, r.floor*terms.FeasibleShare) {
		copy(point, r.Terms.Feasible)
	}
	if !r.Terms.Restore(point, r.unit, r.floor*terms.FeasibleShare) {
		return false
	}
	out := rsg.Outcome{X: fit.X, Bounded: !math.IsInf(fit.Bound, -1)}
	if d := len(point) - 1; !slices.Equal(point, before) {
		for j := 0; j < d && r.Intercept; j++ {
			point[d] -= r.Columns.Mean[j] * (point[j] - before[j])
		}
		out.X = r.ToUser(point)
	}
	out.Objective, out.Bound = r.Objective(out.X), min(fit.Bound, fit.Prover().BoundAt(out.X))
	out.Bound = BelowFeasible(out.Bound, out.Objective)
	if fit.Gap == 0 && fit.Bound == 0 && out.Objective <= 4*fit.Objective { // an exact fit
		out.Zero = out.Objective
	}
	out.Reason = "The point could not be brought within the constraints at so small a cost. Ask for a larger tolerance."
	fit.Result = verdict.Revise(fit.Result, out, tol)
	return true
}

// BelowFeasible lowers a bound to the objective of a point that gains a little by meeting its
// constraints only to their tolerance. A larger contradiction stays, for the driver to see.
func BelowFeasible(bound, objective float64) float64 {
	const mostGain = 1e-6
	if bound > objective && bound <= (1+mostGain)*objective {
		return objective
	}
	return bound
}
