package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
		rounding  = 1e-12              // of the usual target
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
	weights, scale := slices.Clone(pilot.Weights), 0.0
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(sizes))
	}
	weights = slices.DeleteFunc(weights, func(weight float64) bool { return weight == 0 })
	if through := floats.Count(func(w float64) bool { return w != 0 }, fit.X); through < len(sizes) {
		least := order.Select(slices.Clone(sizes), through)
		for i, size := range sizes {
			if size < least {
				weights[i] = 0
			}
		}
		scale = order.WeightedQuantile(sizes, weights, 0.5) / normalMAD
	}
	usual := max(-order.WeightedQuantile(pilot.Y, nil, 0.25), order.WeightedQuantile(pilot.Y, nil, 0.75))
	if scale <= rounding*usual {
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
