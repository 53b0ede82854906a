package oracle

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
)

// EvalInside is [Tracker.Eval] for a method that backs away from [ErrOutside]. A slope is often infinite on the edge
// of the set, where projections land. So once it has met such a slope, it first moves x a few roundings towards the start.
func (t *Tracker) EvalInside(ctx context.Context, grad, x []float64) (float64, error) {
	const margin = 4 * linalg.Eps
	for j, inner := range t.anchor {
		x[j] = math.Nextafter(x[j]+margin*(inner-x[j]), inner)
	}
	value, err := t.Eval(ctx, grad, x)
	if errors.Is(err, ErrOutside) && t.set != nil && !math.IsInf(value, 1) {
		t.anchor = t.start
	}
	return value, err
}

// MetEdge reports whether [Tracker.EvalInside] has met an infinite slope.
func (t *Tracker) MetEdge() bool { return t.anchor != nil }

// Enter moves a start that has infinite slopes down them, and into the domain. It calls the oracle at most limit times.
// If that fails it returns the cause, which is the start's own error.
func (t *Tracker) Enter(ctx context.Context, cause error, limit int) error {
	const factor, tries = 16, 12
	down, grad, x := make([]float64, len(t.start)), make([]float64, len(t.start)), slices.Clone(t.start)
	if !errors.Is(cause, ErrOutside) || limit < 2 {
		return cause
	}
	if _, err := t.Eval(ctx, down, x); !errors.Is(err, ErrOutside) {
		return cause
	}
	for j, g := range down {
		down[j] = 0
		if math.IsInf(g, 0) {
			down[j] = -math.Copysign(max(math.Abs(x[j]), 1), g)
		}
	}
	for range min(tries, limit-1) {
		floats.Scale(1.0/factor, down)
		if err := t.Project(floats.AddTo(x, t.start, down)); err != nil || slices.Equal(x, t.start) {
			return cause
		}
		if _, err := t.Eval(ctx, grad, x); !errors.Is(err, ErrOutside) {
			t.start = x
			return err
		}
	}
	return cause
}
