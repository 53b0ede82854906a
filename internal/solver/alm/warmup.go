package alm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/newton"
	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/stage"
)

// subgradientStage is a stage of the warm-up.
func (r *routine) subgradientStage(ctx context.Context, step float64, iters int) rsg.Outcome {
	w := r.warmUp
	steps := w.stage(ctx, step/r.slopeJump, iters)
	r.passes += float64(steps+1) * r.share(w.data.X)
	out := rsg.Outcome{Routine: "subgradient", Iterations: steps, Rows: len(w.data.Y)}
	if !w.finished(step) {
		return out
	}
	r.slopeJump = r.jumpAcross(step)
	sampled := w.coords == nil
	if sampled { // the sample's own error is left
		r.screen.learn(bandSteps*step, false, false)
	}
	if sampled && w.rarerSide() >= tailPerColumn*len(w.move) {
		r.keepSample(step)
	} else {
		r.check(ctx, &out)
	}
	return out
}

// keepSample makes the warm-up's sample the first working set. The point is still further
// from the optimum than the sample's own is, so a full pass there would tell nothing.
func (r *routine) keepSample(step float64) {
	w := r.warmUp
	r.move(r.coords.ToPoint(w.move))
	r.phase, r.warmUp = solving, nil
	r.full.value = w.eval(nil, w.move)
	r.screen.band = bandMoves * bandSteps * step

	r.set = &workingSet{choice: w.sample, z: w.data.X, before: make([]float64, len(w.move))}
	r.set.radius = trustShare * r.screen.band
	for k, residual := range w.residuals {
		w.slopes[k] = midSlope(r.Loss, residual, step/alpha)
	}
	p := newton.Problem{
		Z: w.data.X, Loss: r.Loss, Weight: w.sample.weight, Team: r.Data.Team, Residual: w.residuals,
		Grad: make([]float64, len(w.move)), Base: make([]float64, len(w.residuals)),
	}
	p.Terms, _ = r.coords.Restrict(r.Terms)
	r.set.solver = newton.New(p, w.slopes, nil)
}

// warmUp runs subgradient stages on a sample or on all rows, while the step is as large as
// the residuals. They need no curvature, and outliers do not mislead them.
type warmUp struct {
	data   *rows.Data
	pass   *rows.Pass
	coords precond.Coordinates // nil for a sample, which is gathered in them
	sample choice
	origin []float64
	move   []float64 // from the start, in preconditioned coordinates
	value  float64
	stages int

	point, grad       []float64 // as a pass takes and gives them, with an intercept
	residuals, slopes []float64
}

// warmUpPays reports whether subgradient stages should cost less than the Newton steps that they save. They
// do on a sample. On all rows they do only if a Gram matrix costs many passes.
var warmUpPays = func(sampled bool, x rows.Matrix) bool {
	n, _ := x.Dims()
	return sampled || x.Entries() >= minWarmUpEntries*n
}

// newWarmUp returns nil if one would not pay.
func (r *routine) newWarmUp() *warmUp {
	if !warmUpPays(r.screen.samples(), r.Data.X) {
		return nil
	}
	w := &warmUp{data: r.Data, coords: r.coords, origin: r.anchor}
	if r.screen.samples() {
		sample := r.screen.sample()
		y := make([]float64, len(sample.index))
		for k, i := range sample.index {
			y[k] = r.Data.Sign(i) * (r.Data.Y[i] - r.targets.centre)
		}
		w = &warmUp{data: rows.NewData(r.coords.Gather(sample.index), y, sample.weight, r.Data.Team), sample: sample}
	}
	m, d := w.data.X.Dims()
	w.move, w.point, w.grad = make([]float64, r.coords.Dim()), make([]float64, d+1), make([]float64, d+1)
	w.residuals, w.slopes, w.pass = make([]float64, m), make([]float64, m), rows.NewPass(w.data, r.Loss)
	w.value = w.eval(nil, w.move)
	return w
}

// eval returns the objective after a move, and sets grad, which may be nil, to a subgradient.
func (w *warmUp) eval(grad, move []float64) float64 {
	if w.coords == nil {
		copy(w.point, move)
		value := w.pass.Record(w.grad, w.residuals, w.slopes, w.point)
		copy(grad, w.grad)
		return value
	}
	floats.AddTo(w.point, w.origin, w.coords.ToPoint(move))
	value := w.pass.Record(w.grad, w.residuals, w.slopes, w.point)
	copy(grad, w.coords.Gradient(w.grad))
	return value
}

// stage runs Algorithm 1, keeps its result if that is better, and returns the steps taken.
func (w *warmUp) stage(ctx context.Context, step float64, iters int) int {
	// The only error is that of ctx, which the driver sees too.
	average, done, _ := stage.Subgradient(stage.Problem{
		Subgradient: func(grad, move []float64) error {
			w.eval(grad, move)
			return ctx.Err()
		},
		Project: func([]float64) error { return nil },
	}, w.move, step, iters)
	value := w.eval(nil, average)
	if value < w.value {
		w.move, w.value = average, value
	}
	w.stages++
	return done
}

// rarerSide counts the rows on the side of 0 that has fewer. They decide how good the sample's optimum is.
func (w *warmUp) rarerSide() int {
	above := floats.Count(func(r float64) bool { return r > 0 }, w.residuals)
	return min(above, len(w.residuals)-above)
}

// finished reports whether the step has fallen below most residuals, so that
// the next stages can tell the rows near a kink from the rest.
func (w *warmUp) finished(step float64) bool {
	var near, all float64
	for i, r := range w.residuals {
		all += w.data.Weight(i)
		if math.Abs(r) <= step/alpha {
			near += w.data.Weight(i)
		}
	}
	return near <= all/2 || w.stages == maxWarmUps
}
