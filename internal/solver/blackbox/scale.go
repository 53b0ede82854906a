// Package blackbox holds the stages of the default method for a function known
// only by its oracle. They learn their own scale, and a preconditioner.
package blackbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/oracle"
)

// runaway is how many times its first guess the scale search goes, or the
// stages move beside the scale, before the problem counts as unbounded.
const runaway = 1e30

// FindScale returns about how far f falls along the first subgradient, from the
// tracker's best point. It calls the oracle at most limit times. Lengths are in any units of the variables.
func FindScale(ctx context.Context, t *oracle.Tracker, units []float64, limit int) (float64, error) {
	const (
		factor     = 4  // between trials: the stages mend an error of that size
		maxShrinks = 40 // at a kink, no step may descend
	)
	start, value := append([]float64(nil), t.Best...), t.BestValue
	units = slices.Clone(units)
	down := inUnits(slices.Clone(t.BestGrad()), units)
	norm := floats.Norm(down, 2)
	if norm == 0 {
		return 1, nil
	}
	floats.Scale(-1/norm, down)
	inUnits(down, units)
	measure := func(v []float64) float64 {
		if units != nil {
			v = slices.Clone(v)
			for j, unit := range units {
				v[j] /= cmp.Or(unit, math.Inf(1))
			}
		}
		return floats.Norm(v, 2)
	}

	// The way to f = 0 and the size of the start both follow the problem's units.
	guess := measure(start)
	if toZero := math.Abs(value) / norm; toZero > 0 && (guess == 0 || toZero < guess) {
		guess = toZero
	}
	if !(guess > tiny && guess < 1e250) {
		guess = 1
	}

	x, grad := make([]float64, len(start)), make([]float64, len(start))
	length, reached, shrinks := guess, 0.0, 0
	for range limit {
		if err := t.Project(floats.AddScaledTo(x, start, length, down)); err != nil {
			return guess, err
		}
		moved := measure(floats.SubTo(grad, x, start))
		if reached > 0 && moved < 1.5*reached { // the set is in the way
			return moved, nil
		}
		trial, err := t.EvalInside(ctx, grad, x)
		switch {
		case errors.Is(err, oracle.ErrNonFinite) && reached > 0:
			return reached, nil
		case errors.Is(err, oracle.ErrNonFinite) && shrinks < maxShrinks: // a blind guess may overflow
			length /= factor * factor
			shrinks++
			continue
		case err != nil:
			return guess, err
		}
		floats.Sub(x, start)
		switch falling := floats.Dot(grad, x) < 0; {
		case moved == 0 && (t.Level || t.Bound >= value), moved == 0 && length > factor*factor*guess:
			return guess, nil
		case moved == 0:
			length *= factor * factor
		case falling && shrinks == 0 && length > runaway*guess:
			return guess, errRunaway(moved)
		case falling && shrinks == 0:
			length, reached = length*factor, moved
		case trial-value <= norm*moved*factor*factor || reached > 0 || shrinks >= maxShrinks:
			return moved, nil // past the minimum, and not up a far steeper wall
		default:
			length = moved / factor
			shrinks++
		}
	}
	return length, nil
}

func errRunaway(distance float64) error {
	return fmt.Errorf("%w: the objective still falls at a distance of %.1e", oracle.ErrUnbounded, distance)
}
