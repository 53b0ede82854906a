// Package oracle stands between the methods and a user's function. It counts the
// calls, keeps the best point and the best bound, and notices answers that no
// finite convex function gives.
package oracle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/set"
)

// The errors of a [Tracker] wrap one of these, or the error of a context.
var (
	ErrOracle    = errors.New("the oracle failed")
	ErrSet       = errors.New("the projection failed")
	ErrNonFinite = errors.New("the oracle's answer is not finite")
	ErrUnbounded = errors.New("the problem has no minimum")
	ErrNotConvex = errors.New("the subgradients contradict convexity")
	ErrBadBound  = errors.New("the given lower bound is wrong")
)

// ErrOutside is the [ErrNonFinite] of a point beyond the function's domain or on its edge, which has
// the value +Inf or an infinite slope. A method may back away from it.
var ErrOutside = fmt.Errorf("%w", ErrNonFinite)

// Failure returns the name of the status for an error of a [Tracker], or "" for nil and a context's error.
func Failure(err error) string {
	for cause, status := range map[error]string{
		ErrOracle: "oracle_error", ErrSet: "oracle_error", ErrNonFinite: "non_finite",
		ErrUnbounded: "unbounded", ErrNotConvex: "not_convex", ErrBadBound: "bad_lower_bound",
	} {
		if errors.Is(err, cause) {
			return status
		}
	}
	return ""
}

const (
	// contradiction is how far a plane may rise above the function, beside the
	// terms compared. It allows for an oracle that prints six digits.
	contradiction = 2e-5

	// resolution is the share of its size to which a coordinate is taken to be
	// known. It sets the objective that counts as 0.
	resolution = 1e-12

	// ValueRoundings is how many roundings an oracle's value is taken to have, beside
	// one for each variable. Its arithmetic is hidden, so this cannot be derived. It
	// covers any sum of a thousand terms, and the usual error in a sum of a million.
	ValueRoundings = 1024
)

// Tracker wraps an oracle. Its exported fields are for reading.
type Tracker struct {
	Calls int

	Best      []float64 // nil until there is a finite value and subgradient
	BestValue float64

	// Bound is the best lower bound, or -Inf. It is never lowered to meet BestValue.
	Bound float64

	// Contradicted means that Bound has exceeded BestValue.
	Contradicted bool

	// Level means that some subgradient was 0.
	Level bool

	anchor   []float64 // a point inside the domain, once one outside has been met
	passive  bool      // see [Tracker.LeaveProofToCaller]
	f        func(grad, x []float64) (float64, error)
	set      set.Set
	given    float64
	start    []float64
	first    float64 // the value at the start
	bestGrad []float64
	argument []float64 // a copy, in case the oracle writes to it

	steep      []float64 // the best point whose subgradient is not finite, and so gives no plane
	steepValue float64
}

// New tracks f over s, which may be nil, from a feasible start. The given lower bound may be -Inf.
func New(f func(grad, x []float64) (float64, error), s set.Set, start []float64, given float64) *Tracker {
	return &Tracker{
		BestValue: math.Inf(1), Bound: given, f: f, set: s, given: given,
		start: start, argument: make([]float64, len(start)), bestGrad: make([]float64, len(start)),
	}
}

// LeaveProofToCaller turns off the tracker's own bounds, and its checks of convexity
// and of the given bound. It must come before the first evaluation.
func (t *Tracker) LeaveProofToCaller() { t.passive = true }

// Project moves x into the feasible set.
func (t *Tracker) Project(x []float64) error {
	if t.set == nil {
		return nil
	}
	if err := t.set.Project(x); err != nil {
		return fmt.Errorf("%w: %w", ErrSet, err)
	}
	return nil
}

// Separable reports whether the set treats each coordinate by itself, so that
// its projection is the same in any diagonal metric.
func (t *Tracker) Separable() bool {
	switch t.set.(type) {
	case nil, set.Box, *set.Box:
		return true
	}
	return false
}

// Eval returns the value at a feasible x, and sets grad to a subgradient.
func (t *Tracker) Eval(ctx context.Context, grad, x []float64) (float64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if j := slices.IndexFunc(x, notFinite); j >= 0 {
		return 0, fmt.Errorf("%w: the steps overflowed x[%d]", ErrNonFinite, j)
	}
	t.Calls++
	copy(t.argument, x)
	clear(grad)
	value, err := t.f(grad, t.argument)
	switch {
	case err != nil && ctx.Err() != nil:
		return 0, ctx.Err()
	case err != nil:
		return 0, fmt.Errorf("%w at evaluation %d: %w", ErrOracle, t.Calls, err)
	case math.IsInf(value, -1):
		return 0, fmt.Errorf("%w: evaluation %d gave -Inf", ErrUnbounded, t.Calls)
	case notFinite(value):
		return value, fmt.Errorf("%w: evaluation %d gave the value %v", kindOf(value, grad), t.Calls, value)
	}

	if Swapped(grad, t.argument, x) {
		return 0, fmt.Errorf("%w at evaluation %d: %w", ErrOracle, t.Calls, ErrSwapped)
	}
	if j := slices.IndexFunc(grad, notFinite); j >= 0 {
		if t.steep == nil || value < t.steepValue {
			t.steep, t.steepValue = append(t.steep[:0], x...), value
		}
		return value, fmt.Errorf("%w: evaluation %d gave %v in entry %d of the subgradient", kindOf(value, grad), t.Calls, grad[j], j)
	}
	if t.Best == nil {
		t.first = value
	} else if !t.passive {
		err = t.checkAgainstBest(value, grad, x)
	}
	if value < t.BestValue {
		t.Best, t.BestValue = append(t.Best[:0], x...), value
		copy(t.bestGrad, grad)
	}
	if err == nil && !slices.ContainsFunc(grad, func(g float64) bool { return g != 0 }) {
		t.takeLevelPlane(value)
	}
	return value, cmp.Or(err, t.checkBound())
}

// kindOf classes an answer that is not finite. Beside an infinite slope, NaN is the 0·∞ of such terms as x·log x.
func kindOf(value float64, grad []float64) error {
	if math.IsInf(value, 1) || slices.ContainsFunc(grad, func(g float64) bool { return math.IsInf(g, 0) }) {
		return ErrOutside
	}
	return ErrNonFinite
}

// takeLevelPlane raises the bound to a value whose subgradient is 0. Other minimisers
// may have values that round lower, so it allows for the rounding of both.
func (t *Tracker) takeLevelPlane(value float64) {
	t.Level = true
	if t.passive {
		return
	}
	allowance := 2 * twofold.Gamma(ValueRoundings+len(t.start)) * math.Abs(value)
	t.Bound = max(t.Bound, value-allowance)
}

// ErrSwapped explains [Swapped].
var ErrSwapped = errors.New("it changed x and left grad at 0, and its arguments are grad and then x")

// Swapped reports an oracle that put its subgradient into its copy of x. The zeros in grad would pass for a proof.
func Swapped(grad, argument, x []float64) bool {
	return !slices.ContainsFunc(grad, func(g float64) bool { return g != 0 }) && !slices.Equal(argument, x)
}

func notFinite(v float64) bool { return v-v != 0 }

// checkAgainstBest requires the planes at x and at the best point to lie below each other's values.
func (t *Tracker) checkAgainstBest(value float64, grad, x []float64) error {
	var rise, bestRise, terms, bestTerms float64
	for j, v := range x {
		step, size := t.Best[j]-v, math.Abs(t.Best[j])+math.Abs(v)
		rise += grad[j] * step
		terms += math.Abs(grad[j]) * size
		bestRise -= t.bestGrad[j] * step
		bestTerms += math.Abs(t.bestGrad[j]) * size
	}
	excess := max(value+rise-t.BestValue-contradiction*terms, t.BestValue+bestRise-value-contradiction*bestTerms)
	// The first value stands for the terms that may cancel inside the oracle.
	if excess > contradiction*(math.Abs(value)+math.Abs(t.BestValue))+resolution*math.Abs(t.first) {
		t.Bound = math.Inf(-1)
		return fmt.Errorf("%w: of evaluation %d and the best before it, "+
			"one has a tangent plane %.3g above the other's value",
			ErrNotConvex, t.Calls, max(value+rise-t.BestValue, t.BestValue+bestRise-value))
	}
	return nil
}

// checkBound notes a bound above the best value, and fails if rounding cannot explain it.
func (t *Tracker) checkBound() error {
	const rounding = 1e-9 // a bound that the user worked out may be this far off
	if t.Bound <= t.BestValue {
		return nil
	}
	t.Contradicted = true
	if t.passive {
		return nil
	}
	bound, zero := t.Bound, t.Zero()
	switch {
	case t.given-t.BestValue > rounding*math.Abs(t.BestValue)+zero:
		t.Bound = math.Inf(-1)
		return fmt.Errorf("%w: it is %v, and evaluation %d gave %v", ErrBadBound, t.given, t.Calls, t.BestValue)
	case bound-t.BestValue > contradiction*math.Abs(t.BestValue)+zero:
		t.Bound = math.Inf(-1)
		return fmt.Errorf("%w: their planes lie above %v, and a value is %v", ErrNotConvex, bound, t.BestValue)
	}
	return nil
}

// BelowGiven reports whether the best value lies below the given lower bound.
func (t *Tracker) BelowGiven() bool { return t.BestValue < t.given }

// Noise returns what the best value would change by if each coordinate were rounded a few times.
func (t *Tracker) Noise() (size float64) {
	const roundings = 4
	for j, v := range t.Best {
		size += math.Abs(t.bestGrad[j] * v)
	}
	return roundings * linalg.Eps * size
}

// Zero returns the size up to which the best value is indistinguishable from 0: what it would change by if each
// coordinate moved by its resolution. A minimiser at 0 has no size of its own, so the start's stands in. That may
// be far too large, as a slope of 1 is for timestamps, so it counts only once the value has fallen by resolution².
func (t *Tracker) Zero() float64 {
	var own, borrowed float64
	for j, v := range t.Best {
		own += math.Abs(t.bestGrad[j] * v)
		borrowed += math.Abs(t.bestGrad[j] * t.start[j])
	}
	return resolution * (own + min(borrowed, resolution*math.Abs(t.first)))
}

// Result returns the point of least finite value, whatever its subgradient.
func (t *Tracker) Result() ([]float64, float64) {
	if t.steep != nil && t.steepValue < t.BestValue {
		return t.steep, t.steepValue
	}
	return t.Best, t.BestValue
}

// Travel returns the distance from the start to the best point.
func (t *Tracker) Travel() float64 { return floats.Distance(t.Best, t.start, 2) }

// BestGrad returns the subgradient at the best point. It must not be changed.
func (t *Tracker) BestGrad() []float64 { return t.bestGrad }
