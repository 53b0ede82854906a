package lagrange

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/blackbox"
	"github.com/rsg/rsg/internal/oracle"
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
}

func newAscent(p Problem, signs set.Box, o rsg.Options) *ascent {
	a := &ascent{problem: p, options: o, start: make([]float64, len(p.Senses)), recovery: newRecovery(p)}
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
	}
	floats.ScaleTo(grad, -1, s.violations)
	return -value, err
}

// Stage implements [rsg.Routine].
func (a *ascent) Stage(ctx context.Context, step float64, iters int) rsg.Outcome {
	a.recovery.begin(iters)
	verdict, err := a.advance(ctx, step, iters)
	a.recovery.end(a.Best)
	out := a.Settle()
	if out.Restep = verdict.Restep; verdict.Converged {
		out.End = rsg.Converged
	}
	if status := oracle.Failure(err); status != "" {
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
	scale, err := blackbox.FindScale(ctx, a.Tracker, cmp.Or(a.options.MaxIters, defaultCalls)-1)
	a.method = blackbox.NewMomentum(a.Tracker, scale, a.options.Tolerance())
	return blackbox.Verdict{Restep: blackbox.FirstStep * scale}, err
}

// Settle implements [rsg.Routine].
func (a *ascent) Settle() rsg.Outcome {
	calls := a.Calls - a.reported
	a.reported = a.Calls
	return rsg.Outcome{
		X: a.Best, Objective: a.BestValue, Bound: max(a.Bound, -a.recovery.feasibleCost), Bounded: true, Zero: a.Zero(),
		Routine: "momentum", Iterations: calls, Passes: float64(calls),
	}
}
