// Package lagrange finds the best Lagrangian lower bound for
//
//	minimise cost(x) over x in X, subject to violationᵢ(x) ≤ 0, ≥ 0 or = 0,
//
// given a way to minimise cost(x) + Σ λᵢ·violationᵢ(x) over X. There is no step rule to tune.
package lagrange

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/blackbox"
	"github.com/rsg/rsg/set"
)

// Sense says how a constraint's left side must compare with its right.
type Sense int

// The senses, with the sign of their multipliers.
const (
	AtMost  Sense = iota + 1 // λ ≥ 0
	AtLeast                  // λ ≤ 0
	Equal                    // λ is free
)

// Problem is a minimisation whose hard constraints are priced.
type Problem struct {
	// Senses has an entry for each priced constraint.
	Senses []Sense

	// Variables is the length of a solution. It may be 0 if no primal average is wanted.
	Variables int

	// Subproblem minimises cost(x) + Σ multipliers[i]·violations[i] exactly. It sets x,
	// sets each violation to the constraint's left side less its right, and returns
	// cost(x). Both come in as zeros, and it must keep no slice.
	Subproblem func(x, violations, multipliers []float64) (cost float64, err error)

	// UpperBound, if set, is the cost of a known solution. The run is [rsg.Optimal]
	// once the bound is within the tolerance of it.
	UpperBound *float64

	// Start, if set, holds the first multipliers. The run goes on from them or from 0, whichever gives the better bound.
	Start []float64
}

// Result is the best bound of a run.
type Result struct {
	// Status is [rsg.Optimal] if no multipliers give a bound that is better by the
	// tolerance, which leaves room for a duality gap. It is [rsg.Unbounded] if no mean of
	// solutions meets the constraints, and [rsg.BadLowerBound] if the bound passes the given upper bound.
	Status rsg.Status
	Err    error // explains a failure

	// Reason says why there is no proof, and what may help. It is always set under
	// [rsg.Converged], and under any status if the bound contradicts an upper bound.
	Reason string

	// Bound is the subproblem's value at Multipliers, or -Inf if there is none. Where
	// rounding lifts that value over an upper bound, its rounding error is subtracted.
	Bound       float64
	Multipliers []float64

	// Primal is a weighted mean of the subproblem's solutions, and Cost the same mean of
	// their costs. Infeasibility is the most by which their mean violation breaks a constraint.
	Primal        []float64
	Cost          float64
	Infeasibility float64

	// Calls counts those of the subproblem.
	Calls int
}

// DefaultTol is the relative gap at which [Maximize] stops unless told otherwise.
const DefaultTol = 1e-4

// defaultCalls is far below the budget of an oracle, as each call solves a subproblem.
const defaultCalls = 3000

// Maximize raises the bound until it meets an upper bound, stops rising, or has spent its budget,
// which is 3,000 calls if the options give none.
// The stages that the options' callbacks see hold the upper bound in Objective.
// The error is for invalid arguments only.
func Maximize(ctx context.Context, p Problem, o rsg.Options) (*Result, error) {
	signs, err := p.signs()
	if err != nil {
		return nil, err
	}
	if o.Method != nil {
		return nil, errors.New("a Lagrangian bound takes the default method only")
	}
	o.Tol = cmp.Or(o.Tol, DefaultTol)
	if o.TimeLimit == 0 {
		o.MaxIters = cmp.Or(o.MaxIters, defaultCalls)
	}
	if progress := o.Progress; progress != nil {
		o.Progress = func(s rsg.Stage) { progress(negated(s)) }
	}
	if stop := o.Stop; stop != nil {
		o.Stop = func(multipliers []float64, s rsg.Stage) bool { return stop(multipliers, negated(s)) }
	}
	a := newAscent(p, signs, o)
	s := blackbox.MomentumSchedule
	run, err := rsg.Restart(ctx, a, rsg.Schedule{Step: 1, Alpha: s.Alpha, Iters: s.Iters, Growth: s.Growth}, o)
	if err != nil {
		return nil, err
	}
	result := &Result{
		Status: run.Status, Err: run.Err, Reason: run.Reason,
		Bound: -run.Objective, Multipliers: run.X, Calls: a.Calls,
	}
	switch {
	case a.contradicted():
		result.Reason = a.contradictionReason()
	case result.Bound > a.upper():
		result.Bound -= a.allowance()
	}
	if run.Status == rsg.NotConvex {
		result.Bound = math.Inf(-1)
		result.Err = fmt.Errorf("the subproblem is not solved exactly, or its violations are wrong: %w", run.Err)
	}
	result.Primal, result.Cost, result.Infeasibility = a.recovery.result()
	return result, nil
}

// negated turns a stage of minimising the negated bound into the user's terms.
func negated(s rsg.Stage) rsg.Stage {
	s.Value, s.Objective, s.Bound = -s.Value, -s.Bound, -s.Objective
	return s
}

// signs checks the problem, and returns the set of its multipliers.
func (p Problem) signs() (box set.Box, err error) {
	switch {
	case p.Subproblem == nil || len(p.Senses) == 0 || p.Variables < 0:
		return box, errors.New("the problem needs a subproblem, a constraint, " +
			"and a number of variables that is not negative")
	case p.Start != nil && len(p.Start) != len(p.Senses):
		return box, fmt.Errorf("the start has %d multipliers for %d constraints", len(p.Start), len(p.Senses))
	case p.UpperBound != nil && !(*p.UpperBound > math.Inf(-1)):
		return box, fmt.Errorf("the upper bound is %v", *p.UpperBound)
	}
	inf := math.Inf(1)
	ranges := map[Sense][2]float64{AtMost: {0, inf}, AtLeast: {-inf, 0}, Equal: {-inf, inf}}
	for i, sense := range p.Senses {
		r, known := ranges[sense]
		if !known {
			return box, fmt.Errorf("constraint %d has no sense", i)
		}
		box.Lower, box.Upper = append(box.Lower, r[0]), append(box.Upper, r[1])
	}
	return box, nil
}
