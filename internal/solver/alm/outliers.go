package alm

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
)

// sharpen solves again where a few huge residuals make up the objective, so that a small relative gap says little
// of the coefficients. If the loss is linear far out, to bring those targets nearer leaves the optimum where it is.
// The new point stands only if the certificate finds it as good on the true targets.
func sharpen(ctx context.Context, p Problem, q Request, fit *Fit) (*Fit, error) {
	spread := fit.routine.targets.spread
	limit := outlying * spread
	linear := p.Loss.Slope(limit) == p.Loss.Slope(math.Inf(1)) && p.Loss.Slope(-limit) == p.Loss.Slope(math.Inf(-1))
	if p.Data.Signed || !linear || q.MaxIters > 0 ||
		fit.Objective <= swamping*min(p.Loss.Value(spread), p.Loss.Value(-spread)) {
		return fit, nil
	}
	point, y, moved := p.FromUser(fit.X), slices.Clone(p.Data.Y), 0
	predictions := p.Data.WithTargets(make([]float64, len(y))).Residuals(point) // negated
	for i, z := range predictions {
		if r := y[i] + z; math.Abs(r) > limit {
			y[i] = math.Copysign(limit, r) - z
			moved++
		}
	}
	if moved == 0 || 2*moved > len(y) {
		return fit, nil
	}

	near := p
	near.Data = p.Data.WithTargets(y)
	if p.ownData != nil {
		near.ownData = p.ownData.WithTargets(y)
	}
	q.Start, q.Distance, q.After, q.Progress, q.Stop = fit.X, roundsDistance, nil, nil, nil
	again, err := solve(ctx, near, q)
	if err != nil || again.Status != rsg.Optimal {
		return fit, err
	}
	run := fit.Result
	run.X, run.Passes = again.X, run.Passes+again.Passes
	judged, err := fit.Prover().Conclude(run, q.Options)
	if err == nil && judged.Status == rsg.Optimal && judged.Objective <= (1+finestTol)*fit.Objective {
		fit.Verdict, fit.RowDual, fit.FormDual = judged, again.RowDual, again.FormDual
	}
	return fit, err
}
