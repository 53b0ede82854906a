package linear

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/sandwich"
	"github.com/rsg/rsg/internal/sys/par"
)

// Separating finds quasi-separation in the fit of a classifier without penalties: it lists the columns, and last the
// intercept, that set apart some rows which are all classified without error. Their coefficients can grow at no cost, so
// they have no finite or unique estimate (Albert and Anderson, Biometrika 71, 1984).
func Separating(ctx context.Context, p Problem, fit *Result, o rsg.Options) (entries []int, err error) {
	defer par.Recover(&err)
	if fit == nil {
		return nil, errNoFit
	}
	p.Start = &fit.Model
	s, err := newSeries(p, o)
	if err != nil || !p.Loss.Classifies() || !s.Terms.IsZero() {
		return nil, err
	}
	// Where there can be no factor, single columns are still tested.
	design, _ := sandwich.NewDesign(ctx, s.Data, s.Columns, s.Intercept, fit.Dependent, nil)
	return separating(ctx, s.prepared, design, s.start, fit.Dependent)
}

// separating joins two tests. One is exact, for single columns. The other finds
// the entries that only rows of no loss determine, if there is a design.
func separating(ctx context.Context, p prepared, design *sandwich.Design, point []float64, dependent []int) ([]int, error) {
	const (
		flat     = 1e-7 // the slope of a row that is classified for certain
		rounding = 1e-6 // keeps the rows that are on the hinge
	)
	entries := slices.DeleteFunc(thresholdColumns(p), func(j int) bool { return slices.Contains(dependent, j) })
	weights := p.Data.Residuals(point)
	for i, r := range weights {
		weights[i] = 0
		if p.Loss.Slope(r+rounding) > flat {
			weights[i] = p.Data.Weight(i)
		}
	}
	if design == nil || slices.Min(weights) > 0 || slices.Max(weights) == 0 {
		return entries, ctx.Err()
	}
	bread, err := design.NewBread(ctx, weights)
	if err != nil {
		return nil, err
	}
	return slices.Compact(slices.Sorted(slices.Values(append(entries, bread.Unidentified...)))), nil
}

// thresholdColumns lists the columns in which no value of one class passes any value of the other.
func thresholdColumns(p prepared) (list []int) {
	type extent struct {
		lo, hi float64
		stored int
	}
	var classes [2][]extent
	var counts [2]int
	for side := range classes {
		classes[side] = slices.Repeat([]extent{{lo: math.Inf(1), hi: math.Inf(-1)}}, len(p.Columns.Mean))
	}
	for i, label := range p.Data.Y {
		side := rows.Side(label)
		counts[side]++
		columns, values := p.Data.X.Row(i)
		for k, value := range values {
			e := &classes[side][rows.Column(columns, k)]
			*e = extent{min(e.lo, value), max(e.hi, value), e.stored + 1}
		}
	}
	for j := range p.Columns.Mean {
		for side := range classes {
			// Without an intercept the threshold must be 0.
			if e := &classes[side][j]; e.stored < counts[side] || !p.Intercept {
				e.lo, e.hi = min(e.lo, 0), max(e.hi, 0)
			}
		}
		a, b := classes[0][j], classes[1][j]
		if (a.hi <= b.lo || b.hi <= a.lo) && min(a.lo, b.lo) < max(a.hi, b.hi) {
			list = append(list, j)
		}
	}
	return list
}
