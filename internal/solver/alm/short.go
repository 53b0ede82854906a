package alm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/rows"
)

// The stages for a lasso on few rows work on all rows, and on some centred and scaled columns.

// isShort reports whether a dense factor of the rows is small, and the columns so many that most are held at 0.
var isShort = func(n, d int) bool { return n <= maxSimplexRows && d >= max(n, minStackColumns) }

func (p Problem) isShortLasso() bool {
	if !isShort(p.Data.X.Dims()) {
		return false
	}
	_, isLasso := p.Terms.Lasso()
	return isLasso
}

// startShort scales the columns, and makes a full pass unless the stages go on from the last fit.
func (r *routine) startShort(ctx context.Context, out *rsg.Outcome, resumed bool) {
	if r.pre == nil {
		_ = r.precondition(ctx) // only whitening can fail
	}
	if !resumed {
		r.full.run(r.anchor, nil, false)
		r.report(ctx, out, false)
	}
}

// shortRows returns the signed residuals at the centre of the targets, the weights, and the intercept's column.
func (r *routine) shortRows() (targets, weights, signs []float64) {
	n := len(r.Data.Y)
	targets, weights, signs = make([]float64, n), make([]float64, n), make([]float64, n)
	for i, y := range r.Data.Y {
		targets[i], weights[i], signs[i] = r.Data.Sign(i)*(y-r.targets.centre), r.Data.Weight(i), r.Data.Sign(i)
	}
	return targets, weights, signs
}

func (r *routine) scaledColumn(dst []float64, j int) []float64 {
	for i, v := range rows.CopyColumn(dst, r.Data.X, j) {
		dst[i] = r.Data.Sign(i) * (v - r.pre.Shift(j)) / r.pre.Spread(j)
	}
	return dst
}

// addScaled adds the coefficient of a scaled column, or of the intercept, to a point that lacks it.
func (r *routine) addScaled(point []float64, j int, w float64) {
	d := len(point) - 1
	if j == d {
		point[d] += w
		return
	}
	point[j] = w / r.pre.Spread(j)
	point[d] -= r.pre.Shift(j) * point[j]
}

// correlations returns the product of the rows' multipliers with each scaled column.
func (r *routine) correlations(multipliers []float64) []float64 {
	n, d := r.Data.X.Dims()
	signed, correlation := make([]float64, n), make([]float64, d)
	for i, multiplier := range multipliers {
		signed[i] = r.Data.Sign(i) * multiplier
	}
	rows.AddMulT(r.Data.Team, correlation, r.Data.X, signed)
	r.passes += 0.5
	return r.scaleCorrelations(correlation, kernel.Sum(signed))
}

// scaleCorrelations turns the products with the columns as they are into those with the scaled ones, given that with 1.
func (r *routine) scaleCorrelations(correlation []float64, total float64) []float64 {
	for j := range correlation {
		if r.pre.Spread(j) == 0 {
			correlation[j] = 0
		} else {
			correlation[j] = (correlation[j] - r.pre.Shift(j)*total) / r.pre.Spread(j)
		}
	}
	return correlation
}

// toAdmit returns as many of the candidates as may join at once, from the one that most breaks the KKT conditions.
func (r *routine) toAdmit(candidates []int, correlation, strengths []float64) []int {
	excess := func(j int) float64 { return math.Abs(correlation[j]) - strengths[j] }
	slices.SortStableFunc(candidates, func(i, j int) int { return cmp.Compare(excess(j), excess(i)) })
	return candidates[:min(len(candidates), max(leastAdmitted, len(r.Data.Y)/rowsPerAdmitted))]
}

// judgeLasso has the certificate evaluate a point, with the rows' dual variables as they have been set.
func (r *routine) judgeLasso(point []float64) {
	copy(r.anchor, point)
	clear(r.full.formDual)
	r.full.runWithDual(r.anchor)
	// Each form takes up what it can of its column's correlation, as if its coefficient were 0.
	r.Terms.Absorb(r.full.formDual, r.full.dualResidual, make([]float64, r.Terms.Len()))
}
