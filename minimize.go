package rsg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rsg/rsg/internal/solver/check"
	"github.com/rsg/rsg/internal/solver/oracle"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/set"
)

// Problem is a convex function, known by its oracle, and a feasible set.
type Problem struct {
	// Oracle returns the value at x, and sets grad, which comes in as zeros, to
	// a subgradient. It is called at feasible points only, one call at a time,
	// and must neither change x nor keep either slice.
	Oracle func(grad, x []float64) (float64, error)

	// Set is the feasible set. Nil means all points.
	Set set.Set

	// LowerBound, if set, is known not to exceed the optimum. If the oracle returns
	// less, even by rounding, the run proves nothing.
	LowerBound *float64

	// Sample sets grad, which comes in as zeros, to a random vector whose mean is
	// a subgradient at x. Only the [Stochastic] routine needs it.
	Sample func(grad, x []float64, rng *rand.Rand) error
}

// Minimize minimises a problem from the projection of start, which it leaves unchanged.
//
// With the default method it needs no step, scale or Lipschitz constant. The
// status is [Optimal] only with a proof: the problem's lower bound, a
// subgradient of 0, or a mean of tangent planes over a [set.Bounded].
//
// The error is for invalid arguments only. If the oracle fails or contradicts
// itself, the result has a status that says so, and the best finite point.
func Minimize(ctx context.Context, p Problem, start []float64, o Options) (Result, error) {
	if err := cmp.Or(o.Validate(), p.validate(start)); err != nil {
		return Result{}, err
	}
	ctx, cancel := clock.After(o.TimeLimit).Context(ctx)
	defer cancel()

	b, err := newBlackBox(p, start)
	if err != nil {
		return Result{}, err
	}
	if o.Method == nil {
		o.Method = automatic{}
	}
	b.begin(ctx)
	routine, schedule, err := o.Method.plan(b, &o)
	if err != nil {
		return Result{}, err
	}
	if b.floor != nil {
		routine = floored{routine, b.floor}
	}
	result, err := Restart(ctx, routine, schedule, o)
	if result.X == nil {
		result.X = b.start
	}
	return result, err
}

func (p Problem) validate(start []float64) error {
	switch {
	case p.Oracle == nil:
		return errors.New("the problem has no oracle")
	case len(start) == 0:
		return errors.New("the start is empty")
	case p.LowerBound != nil && !(*p.LowerBound < math.Inf(1)):
		return fmt.Errorf("the lower bound is %v", *p.LowerBound)
	}
	for j, v := range start {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("entry %d of the start is %v", j, v)
		}
	}
	return check.NoTypedNil("Set", p.Set)
}

// blackBox is a problem under way, which the routines of all methods build on.
type blackBox struct {
	*oracle.Tracker
	problem  Problem
	start    []float64
	startErr error // the first stage reports it
	reported int   // calls

	floor oracle.Floor // set if the caller has a certificate; see [oracle.WithCertificate]
}

func newBlackBox(p Problem, start []float64) (*blackBox, error) {
	b := &blackBox{problem: p, start: slices.Clone(start)}
	given := math.Inf(-1)
	if p.LowerBound != nil {
		given = *p.LowerBound
	}
	b.Tracker = oracle.New(p.Oracle, p.Set, b.start, given)
	if p.Set == nil {
		return b, nil
	}
	return b, p.Set.Project(b.start)
}

// begin takes up any certificate of the caller's, and evaluates the start.
func (b *blackBox) begin(ctx context.Context) {
	b.floor = oracle.FloorOf(ctx)
	if b.floor != nil {
		b.LeaveProofToCaller()
		ctx = context.WithoutCancel(ctx)
	}
	_, b.startErr = b.Eval(ctx, make([]float64, len(b.start)), b.start)
}

// outcome reports the best point, the bound and the calls since the last outcome.
// An error that is not a failure comes from the context, which the driver sees itself.
func (b *blackBox) outcome(routine string, err error) Outcome {
	out := Outcome{
		Bound: b.Bound, Bounded: true, Zero: b.Zero(),
		Routine: routine, Iterations: b.Calls - b.reported, Passes: float64(b.Calls - b.reported),
	}
	out.X, out.Objective = b.Result()
	b.reported = b.Calls
	out.contradiction = b.contradiction()
	if status := oracle.Failure(err); status != "" {
		out.End, out.Err = Status(status), err
	}
	return out
}

// contradiction explains a bound above the best value, and is empty if there was none.
func (b *blackBox) contradiction() string {
	switch {
	case !b.Contradicted:
		return ""
	case b.floor != nil:
		return reasonContradiction
	case b.BelowGiven():
		return "A value of the function lies below the given lower bound, so that bound was discarded " +
			"and nothing is proven. Lower the bound, by enough to allow for rounding in the values."
	}
	return "The bound from the tangent planes lies above a value of the function, so it was discarded " +
		"and nothing is proven. Check that the function is convex, and that its values and subgradients " +
		"are right to full precision."
}

// Settle implements [Routine].
func (b *blackBox) Settle() Outcome { return b.outcome("", nil) }

// floored takes [Outcome.Zero] from a caller's certificate.
type floored struct {
	routine Routine
	floor   oracle.Floor
}

func (f floored) Stage(ctx context.Context, step float64, iters int) Outcome {
	return f.apply(f.routine.Stage(ctx, step, iters))
}

func (f floored) Settle() Outcome { return f.apply(f.routine.Settle()) }

func (f floored) apply(out Outcome) Outcome {
	if out.X != nil {
		out.Zero = f.floor(out.X, out.Objective)
	}
	return out
}
