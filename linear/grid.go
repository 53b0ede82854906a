package linear

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/penalty"
)

// grid returns the path's own strengths, or else those from the top down.
func (w *walk) grid(ctx context.Context) ([]float64, error) {
	if len(w.path.Strengths) > 0 {
		return w.path.Strengths, nil
	}
	options := w.options
	w.options = rsg.Options{Seed: options.Seed}
	top, err := w.top(ctx)
	w.options = options
	strengths := make([]float64, w.path.Count)
	for k := range strengths {
		strengths[k] = top * math.Pow(w.path.Ratio, float64(k)/float64(max(w.path.Count-1, 1)))
	}
	return strengths, err
}

var errNoPath = errors.New("the penalty makes no difference to this fit, " +
	"or the constraints keep it from 0: give the strengths")

// top comes down from a strength that surely holds the penalty at 0, until one does not.
// A kink in the loss leaves no formula for where that is. But each fit w shows that it is
// at least (what w gains)/(w's penalty), so the search goes back up to that
// (Dinkelbach, "On nonlinear fractional programming", Management Sci. 13, 1967).
func (w *walk) top(ctx context.Context) (float64, error) {
	const maxFits, descent, margin, ridgeGain = 40, 4, 1.01, 0.01
	f, d := newObjective(w.Problem), len(w.Columns.Mean)
	origin := make([]float64, d+1)
	level := f.eval(make([]float64, d+1), origin)
	slope := f.lossLipschitz(level)
	strength := max(slope*math.Sqrt(float64(d)), 1e-100)
	_, ridge := w.unit.(penalty.L2)
	_, lasso := w.unit.(penalty.L1)
	inexact := !lasso || len(w.Terms.Linear) > 0 // other penalties may be 0 only to the tolerance
	if ridge {
		strength = max(slope*slope/max(level, 1e-100), 1e-100) / ridgeGain
	}

	held, moved := math.NaN(), false // the objective where the penalty is 0, and whether a fit has left there
	var ceiling float64              // of the top
	for range maxFits {
		fit, err := w.at(ctx, strength)
		if err != nil || fit.Status == rsg.Limit || fit.Status == rsg.Cancelled {
			return strength, err
		}
		size := w.unit.Value(w.FromUser(w.start)[:d])
		if inexact && strength*size <= rsg.DefaultTol*fit.Objective {
			size = 0
		}
		gain := held - fit.Objective
		switch {
		case math.IsNaN(held) && size > 0 && !ridge:
			strength *= descent
		case math.IsNaN(held):
			ceiling = w.heldAt(strength)
			held, strength = fit.Objective, min(strength/descent, ceiling/margin)
		case ridge && gain > ridgeGain*held:
			return strength * descent, nil
		case size > 0 && !ridge:
			next := strength + max(gain, 0)/size
			if strength < ceiling { // huge targets leave the gain to rounding
				next = min(next, ceiling)
			}
			strength, moved = margin*next, true
		case moved:
			return strength, nil
		default:
			strength /= descent
		}
	}
	if moved {
		return strength, nil
	}
	return 0, errNoPath
}

// heldAt returns the least strength at which the last fit's dual variables would still hold a lasso at 0. Under
// a smooth loss that is the top itself. For another penalty it returns the strength of the fit.
func (w *walk) heldAt(strength float64) float64 {
	weights, isLasso := w.Terms.Lasso()
	if !isLasso || w.last == nil || len(w.last.FormDual) != w.Terms.Len() {
		return strength
	}
	var share float64
	for f, j := range w.Terms.Columns(w.Terms.Spans[0]) {
		share = max(share, math.Abs(w.last.FormDual[f])/weights[j])
	}
	return cmp.Or(share, 1) * strength
}
