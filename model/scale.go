package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/order"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

// autoMultiples holds each parameter that can be set from the residuals, in standard deviations of normal noise.
var autoMultiples = map[string]float64{
	"delta":   1.345, // Huber's estimator then has 95% of the efficiency of least squares
	"epsilon": 0.612, // the most efficient width for that loss
}

// setAutoParameter sets the loss's parameter from a robust scale of the residuals of a median regression.
func (j *job) setAutoParameter(ctx context.Context, o rsg.Options) error {
	const (
		normalMAD = 0.6744897501960817 // Φ⁻¹(3/4)
		rounding  = 1e-12              // of the median target
	)
	pilot := j.problem
	pilot.Loss = loss.Absolute()
	o.Method, o.Tol, o.MaxIters, o.Progress, o.Stop = nil, 0, 0, nil, nil
	fit, err := linear.Fit(ctx, pilot, o)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	if fit.Status == rsg.Limit {
		return context.DeadlineExceeded
	}
	sizes, err := residualSizes(pilot, fit.Model)
	if err != nil {
		return err
	}

	// The fit passes through a row for each coefficient in use, and those rows say nothing of the noise.
	through, scale := 0, 0.0
	for _, w := range fit.X {
		if w != 0 {
			through++
		}
	}
	if through < len(sizes) {
		order.Select(sizes, through)
		scale = order.Quantile(sizes[through:], 0.5) / normalMAD
	}
	if scale <= rounding*max(math.Abs(order.Quantile(slices.Clone(pilot.Y), 0.5)), fit.Objective) {
		return fmt.Errorf("`%s` auto finds no scale, since most residuals are 0: give a number", j.Auto)
	}
	j.named.Parameters = map[string]float64{j.Auto: autoMultiples[j.Auto] * scale}
	j.loss, err = j.named.Build()
	j.problem.Loss = j.loss
	return err
}

// residualSizes returns |y - x·w - b| for the rows of positive weight.
func residualSizes(p linear.Problem, m linear.Model) (sizes []float64, err error) {
	z := slices.Repeat([]float64{m.Intercept}, len(p.Y))
	if p.X != nil {
		z, err = m.Predict(p.X)
	}
	for i, value := range z {
		if p.Weights == nil || p.Weights[i] > 0 {
			sizes = append(sizes, math.Abs(p.Y[i]-value))
		}
	}
	return sizes, err
}
