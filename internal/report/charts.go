package report

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

// maxPoints is as many as a chart draws of its rows or stages.
const maxPoints = 1000

func each[T any](items []T, value func(T) float64) (values []float64) {
	for _, item := range items {
		values = append(values, value(item))
	}
	return values
}

// thinned returns evenly spaced positions among n, with the last.
func thinned(n int) (positions []int) {
	count := min(n, maxPoints)
	for k := range count {
		positions = append(positions, k*(n-1)/max(count-1, 1))
	}
	return positions
}

func convergence(stages []rsg.Stage) []*chart {
	at := thinned(len(stages))
	x := each(at, func(k int) float64 { return float64(k + 1) })
	objective := each(at, func(k int) float64 { return stages[k].Objective })
	gap := each(at, func(k int) float64 { return math.Log10(max(stages[k].Gap, 1e-16)) })
	values := newChart("Objective and lower bound. Each dot is a restart, and each dashed line a round of longer stages.",
		"stage", "")
	values.line("objective", Palette[0], x, objective)
	values.dots(Palette[0], x, objective)
	values.line("lower bound", Palette[1], x, each(at, func(k int) float64 { return stages[k].Bound }))
	for n, k := range at {
		if n > 0 && stages[k].Round > stages[at[n-1]].Round {
			values.marks = append(values.marks, x[n])
		}
	}
	gaps := newChart("The proven gap.", "stage", "log10 of the gap")
	gaps.line("", Palette[0], x, gap)
	gaps.dots(Palette[0], x, gap)
	return []*chart{values, gaps}
}

// byQuantile draws the first entries of the table against τ, beside 0 and the estimate of least squares.
func (s *Study) byQuantile() (charts []*chart) {
	const maxCharts = 24
	taus, mean := each(s.Fits, func(f Fit) float64 { return f.Setting("tau") }), s.leastSquares()
	ends := []float64{taus[0], taus[len(taus)-1]}
	entries, _ := s.shown(s.Fits...)
	for _, j := range entries[:min(len(entries), maxCharts)] {
		c := newChart("", "τ", "coefficient")
		c.Title = s.name(j)
		var x, lower, upper []float64
		for k, fit := range s.Fits {
			if fit.Inference != nil && !math.IsNaN(fit.Inference.StdErrs[j]) {
				lo, hi := fit.Inference.Interval(j, Confidence)
				x, lower, upper = append(x, taus[k]), append(lower, lo), append(upper, hi)
				c.Caption = "The band is the 95% interval at each τ."
			}
		}
		c.band(x, lower, upper)
		c.line("", grey, ends, []float64{0, 0})
		c.line("quantile", Palette[0], taus, each(s.Fits, func(f Fit) float64 { return f.X[j] }))
		if mean != nil {
			c.line("least squares", Palette[1], ends, []float64{mean[j], mean[j]})
		}
		charts = append(charts, c)
	}
	return charts
}

// leastSquares returns the entries of that fit, or nil. Under a penalty the two losses would not be comparable.
func (s *Study) leastSquares() []float64 {
	p := s.Fits[0].Problem
	if len(s.Fits[0].Penalties) > 0 {
		return nil
	}
	p.Loss, p.Start = loss.Squared(), nil
	fit, err := linear.Fit(context.Background(), p, rsg.Options{TimeLimit: time.Minute})
	if err != nil || fit.Status != rsg.Optimal {
		return nil
	}
	return fit.X
}

func (s *Study) path() *chart {
	const maxLines = 60
	c := newChart("The coefficients along the path. The largest are named.", "log10 of "+s.Varied, "coefficient")
	last := s.Fits[len(s.Fits)-1].Coef
	x, named := each(s.Fits, func(f Fit) float64 { return math.Log10(f.Setting(s.Varied)) }), largest(last, len(Palette))
	for _, j := range largest(last, maxLines) {
		name, colour := "", grey
		if len(named) > 0 && named[0] == j {
			name, colour, named = s.Names[j], Palette[len(c.Legend)], named[1:]
		}
		c.line(name, colour, x, each(s.Fits, func(f Fit) float64 { return f.Coef[j] }))
	}
	return c
}

func (s *Study) validation() *chart {
	v := s.Validation
	c := newChart("The loss on held rows, ± one standard error. The dashed lines are the min and 1se rules.",
		"log10 of "+s.Varied, "mean loss")
	x := each(v.Strengths, math.Log10)
	lower := floats.SubTo(make([]float64, len(x)), v.Mean, v.StdErr)
	upper := floats.AddTo(make([]float64, len(x)), v.Mean, v.StdErr)
	c.band(x, lower, upper)
	c.line("", Palette[0], x, v.Mean)
	c.marks = []float64{x[v.Best], x[v.OneStdErr]}
	return c
}

var faint = color.NRGBA{110, 110, 110, 130}

func thinning(n int) string {
	if n > maxPoints {
		return fmt.Sprintf(" It shows %d of the %d rows.", maxPoints, n)
	}
	return ""
}

func residuals(y, z []float64) *chart {
	c, at := newChart("Residuals against predictions."+thinning(len(y)), "prediction", "residual"), thinned(len(y))
	c.dots(faint, each(at, func(i int) float64 { return z[i] }), each(at, func(i int) float64 { return y[i] - z[i] }))
	return c
}
