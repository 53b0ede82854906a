package lagrange

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/blackbox"
	"github.com/rsg/rsg/internal/solver/oracle"
	"github.com/rsg/rsg/set"
)

// ascent minimises the negated bound with the momentum stage, whose steps add up
// to nearly nothing at the optimum. That makes the mean of its solutions nearly feasible.
type ascent struct {
	*oracle.Tracker
	problem  Problem
	options  rsg.Options
	start    []float64
	method   blackbox.Method
	recovery *recovery
	reported int // calls

	terms   float64 // the sizes of the terms of the best value, added up
	ceiling float64 // the least upper bound that the driver was given, allowance included
}

func newAscent(p Problem, signs set.Box, o rsg.Options) *ascent {
	a := &ascent{problem: p, options: o, start: make([]float64, len(p.Senses)), recovery: newRecovery(p)}
	a.ceiling = math.Inf(1)
	copy(a.start, p.Start)
	_ = signs.Project(a.start) // the box fits and is not empty
	given := math.Inf(-1)
	if p.UpperBound != nil {
		given = -*p.UpperBound
	}
	a.Tracker = oracle.New(a.eval, signs, a.start, given)
	return a
}

func (a *ascent) eval(grad, multipliers []float64) (float64, error) {
	s := &a.recovery.latest
	clear(s.all)
	cost, err := a.problem.Subproblem(s.x, s.violations, multipliers)
	value := cost + floats.Dot(multipliers, s.violations)
	if err == nil && value-value == 0 {
		a.recovery.add(cost)
		if -value < a.BestValue {
			a.terms = math.Abs(cost)
			for i, v := range s.violations {
				a.terms += math.Abs(multipliers[i] * v)
			}
		}
	}
	floats.ScaleTo(grad, -1, s.violations)
	return -value, err
}

// allowance bounds the rounding in the best value, cost + λ·violations, plus that in the
// upper bound. The subproblem's own sums are taken to have one rounding for each
// variable, beside those allowed to any oracle.
func (a *ascent) allowance() float64 {
	upper := a.upper()
	if math.IsInf(upper, 0) {
		return 0
	}
	return twofold.Gamma(len(a.start)+a.problem.Variables+oracle.ValueRoundings) * (a.terms + math.Abs(upper))
}

// upper returns the least upper bound on the dual optimum, with no allowance.
func (a *ascent) upper() float64 { return min(-a.Bound, a.recovery.feasibleCost) }

// Stage implements [rsg.Routine].
func (a *ascent) Stage(ctx context.Context, step float64, iters int) rsg.Outcome {
	a.recovery.begin(iters)
	verdict, err := a.advance(ctx, step, iters)
	a.recovery.end(a.Best)
	out := a.Settle()
	out.Restep = verdict.Restep
	if verdict.Converged {
		out.End, out.Reason = rsg.Converged, a.stallReason()
	}
	if errors.Is(err, oracle.ErrBadBound) {
		err = fmt.Errorf("the given upper bound is wrong: it is %v, and call %d gave the lower bound %v", *a.problem.UpperBound, a.Calls, -a.BestValue)
		out.End, out.Err = rsg.BadLowerBound, err
	} else if status := oracle.Failure(err); status != "" {
		out.End, out.Err = rsg.Status(status), err
	}
	return out
}

// advance spends the first stage on finding the first step.
func (a *ascent) advance(ctx context.Context, step float64, iters int) (blackbox.Verdict, error) {
	if a.method != nil {
		return a.method.Stage(ctx, step, iters)
	}
	if _, err := a.Eval(ctx, make([]float64, len(a.start)), a.start); err != nil {
		return blackbox.Verdict{}, err
	}
	budget := cmp.Or(a.options.MaxIters, defaultCalls)
	if floats.Norm(a.start, 1) > 0 && budget > 1 { // a start that ignores the units may be far worse than none
		if _, err := a.Eval(ctx, make([]float64, len(a.start)), make([]float64, len(a.start))); err != nil {
			return blackbox.Verdict{}, err
		}
	}
	scale, err := blackbox.FindScale(ctx, a.Tracker, a.recovery.units, budget-a.Calls)
	a.method = blackbox.NewMomentum(a.Tracker, a.recovery.units, scale, a.options.Tolerance())
	return blackbox.Verdict{Restep: blackbox.FirstStep * scale}, err
}

// Settle implements [rsg.Routine].
func (a *ascent) Settle() rsg.Outcome {
	calls := a.Calls - a.reported
	a.reported = a.Calls
	allowance := a.allowance()
	ceiling := a.upper() + allowance
	a.ceiling = min(a.ceiling, ceiling)
	return rsg.Outcome{
		X: a.Best, Objective: a.BestValue, Bound: -ceiling, Bounded: true, Zero: max(a.Zero(), 2*allowance),
		Routine: "momentum", Iterations: calls, Passes: float64(calls),
	}
}

// stallReason says why a bound that has stopped rising is not proven the best.
func (a *ascent) stallReason() string {
	switch {
	case math.IsInf(a.ceiling, 1):
		return "The bound stopped rising. It is valid, but no feasible solution is known to prove it the best. " +
			"Give the cost of one as the upper bound."
	case a.options.Tol == rsg.NoTol:
		return "The bound stopped rising. No tolerance was set, so only a gap of exactly 0 counts as a proof. " +
			"Set a tolerance to accept a small gap."
	}
	return "The bound stopped rising. It is valid, but further than the tolerance from the best upper bound, " +
		"as it must be where there is a duality gap. A cheaper solution or a larger tolerance may give a proof."
}

// contradicted reports whether the bound has passed an upper bound by more than rounding.
func (a *ascent) contradicted() bool { return -a.BestValue > a.ceiling }

// contradictionReason explains [ascent.contradicted].
func (a *ascent) contradictionReason() string {
	if a.BelowGiven() {
		return "The bound rose above the given upper bound, so that was discarded and nothing is proven. " +
			"Raise the upper bound to the cost of a feasible solution, and check that the subproblem is solved exactly."
	}
	return "The bound rose above the cost of a feasible solution or mean of solutions, so that cost was discarded " +
		"and nothing is proven. The bound may be too high: check that the subproblem is solved exactly."
}
