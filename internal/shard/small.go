package shard

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/metric"
	"github.com/rsg/rsg/internal/rows"
	"github.com/rsg/rsg/linear"
)

// scaled returns a copy of a point in the units of the small problems.
func (f *fitting) scaled(point []float64) []float64 {
	point = slices.Clone(point)
	floats.Mul(point[:len(f.scales)], f.scales)
	return point
}

func (f *fitting) penalty(point []float64) float64 { return f.terms.Value(f.terms.At(f.scaled(point))) }

// solve gives a small problem to the ordinary solver. The start may be nil.
func (f *fitting) solve(ctx context.Context, rows batch, start []float64, o rsg.Options) (*linear.Result, error) {
	p, d := f.problem, f.Encoding.Width()
	if p.Start = nil; start != nil {
		p.Start = &linear.Model{Coef: f.scaled(start)[:d], Intercept: start[d]}
	}
	p.X, p.Y, p.Weights = rows.divided(f.scales).matrix(d), rows.Y, rows.Weights
	fit, err := linear.Fit(ctx, p, o)
	if err == nil {
		floats.Div(fit.X[:len(f.scales)], f.scales)
	}
	return fit, err
}

// relax solves a problem of folds, whose sums have a chain of so many additions, and takes over its bound.
func (f *fitting) relax(ctx context.Context, folded batch, pull, chain float64) (*linear.Result, error) {
	const maxIters = 3000 // a small problem that needs more is no use: the next will differ
	o := f.options
	o.MaxIters = maxIters
	fit, err := f.solve(ctx, folded, f.best, o)
	if err == nil {
		f.hopeless, err = f.hidesColumns(ctx, folded)
	}
	if err == nil && !f.hopeless {
		f.bound = max(f.bound, fit.Bound-pull*f.rounding(folded, chain, f.best, fit.X))
	}
	return fit, err
}

// rounding bounds the error in the residuals of some folds near the points, by the longest chain of
// additions in their sums. It takes the worst case, since the errors on rounded data can all have one sign.
func (f *fitting) rounding(rows batch, chain float64, points ...[]float64) (most float64) {
	const beyondSums = 16
	for _, point := range points {
		most = max(most, rows.ulp(point), f.probe.ulp(point)) // the terms of a mean may have cancelled
	}
	return most * (chain + beyondSums)
}

// measure returns the metric of some rows.
func (f *fitting) measure(ctx context.Context, b batch, whiten bool) (*metric.Metric, error) {
	data := rows.NewData(b.rows(f.Encoding.Width()), b.Y, b.shares(), f.local.team)
	if whiten {
		return metric.New(ctx, data, data.Columns(), !f.problem.NoIntercept)
	}
	return metric.NewDiagonal(data, data.Columns(), !f.problem.NoIntercept), nil
}
