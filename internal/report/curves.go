package report

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// curves draws the fits along each column in which they may bend, or along the only one.
func (s *Study) curves() (charts []*chart, err error) {
	const maxCharts = 12
	d := s.Encoding.Formula
	switch {
	case d == nil && len(s.Names) == 1 && s.Fits[0].Positive == "":
		return []*chart{s.lines()}, nil
	case d == nil:
		return nil, nil
	}
	columns := d.Curved()
	if len(columns) == 0 && len(s.Encoding.Columns) == 1 {
		columns = s.Encoding.ColumnNames()
	}
	for _, column := range columns[:min(len(columns), maxCharts)] {
		if s.Table.Columns[column].Words != nil {
			continue
		}
		c, err := s.curve(column)
		if err != nil {
			return nil, err
		}
		charts = append(charts, c)
	}
	return charts, nil
}

// curve draws the fits of a typical row along a column. Each dot is a row's residual, added to the curve of the middle fit.
func (s *Study) curve(column string) (*chart, error) {
	const resolution = 150
	d, y := s.Encoding.Formula, s.Fits[0].Problem.Y
	at := thinned(len(y))
	x := each(at, func(i int) float64 { return s.Table.Columns[column].Cells[i] })
	grid, features, err := d.Curve(s.Table, column, resolution, x)
	if err != nil {
		return nil, err
	}
	c := newChart("The fitted curves over the data.", column, cmp.Or(s.Target, "target"))
	c.Title = column
	if len(s.Encoding.Columns) > 1 {
		c.Caption = "The fit with each other column at its median or commonest level, and the partial residuals."
	}
	c.x.dates = s.Table.Columns[column].Date
	curves := make([][]float64, len(s.Fits))
	for k, fit := range s.Fits {
		curves[k] = slices.Repeat([]float64{fit.Intercept}, len(grid))
		for i := range grid {
			for e := features.Start[i]; e < features.Start[i+1]; e++ {
				curves[k][i] += features.Value[e] * fit.Coef[features.Index[e]]
			}
		}
	}
	if middle := (len(s.Fits) - 1) / 2; s.Fits[middle].Positive == "" {
		z, err := s.Fits[middle].scores()
		if err != nil {
			return nil, err
		}
		partial := make([]float64, len(at))
		for k, i := range at {
			partial[k] = y[i] - z[i] + curves[middle][max(slices.Index(grid, x[k]), 0)]
		}
		c.dots(faint, x, partial)
		c.Caption += thinning(len(y))
	} else {
		c.Caption, c.y.label = "The score, with each other column at its median or commonest level.", "score"
	}
	s.drawFits(c, grid, func(k int) []float64 { return curves[k] })
	return c, nil
}

// lines draws the fits of one feature over the data.
func (s *Study) lines() *chart {
	p := s.Fits[0].Problem
	c := newChart("The fitted lines over the data."+thinning(len(p.Y)), s.Names[0], cmp.Or(s.Target, "target"))
	at := thinned(len(p.Y))
	x := each(at, func(i int) float64 { return p.X.At(i, 0) })
	c.dots(faint, x, each(at, func(i int) float64 { return p.Y[i] }))
	ends := []float64{floats.Min(x), floats.Max(x)}
	s.drawFits(c, ends, func(k int) []float64 {
		return each(ends, func(x float64) float64 { return s.Fits[k].Intercept + x*s.Fits[k].Coef[0] })
	})
	return c
}

// drawFits names a few of them, from first to last.
func (s *Study) drawFits(c *chart, x []float64, values func(k int) []float64) {
	last := len(s.Fits) - 1
	for k, fit := range s.Fits {
		name, colour := "", color.NRGBA{170, 205, 228, 255}
		if k == 0 || k == last/2 || k == last {
			name, colour = s.title(fit), Palette[len(c.Legend)]
		}
		c.line(name, colour, x, values(k))
	}
}
