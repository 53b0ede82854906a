package shard

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/terms"
	"github.com/rsg/rsg/linear"
)

// fitting is the stage routine, and what its methods share. Each stage is one pass on all ranks.
type fitting struct {
	*Cluster
	problem linear.Problem // as the small problems have it
	scales  []float64      // by which those divide the columns; nil unless they are standardised
	terms   *terms.Sum
	tol     float64
	options rsg.Options // of the small problems

	next    func(context.Context, *rsg.Outcome) error // nil before the first stage
	sampled int
	probe   batch // a few of the sampled rows, which stand for all

	best         []float64
	value, bound float64
	dependent    []int
	work         float64 // passes that no stage has reported

	trulyDependent int  // how many columns are; -1 until it is known
	hopeless       bool // no folds will prove a bound
}

// Settle implements [rsg.Routine]. Every stage reports its point.
func (*fitting) Settle() rsg.Outcome { return rsg.Outcome{} }

// Stage implements [rsg.Routine].
func (f *fitting) Stage(ctx context.Context, _ float64, _ int) rsg.Outcome {
	out := rsg.Outcome{Routine: "sample", Iterations: 1}
	var err error
	if f.next == nil {
		err = f.open(ctx)
	}
	if err == nil {
		err = f.next(ctx, &out)
	}
	out.Bound, out.Bounded, out.Passes, f.work = f.bound, true, 1+f.work, 0
	if err != nil && ctx.Err() == nil {
		out.End, out.Err = rsg.OracleError, err
	}
	return out
}

// offer reports the point of a pass, whose slopes have the size pull, and makes it the best if it is
// no worse but for rounding. Where rounding could fake a share of the tolerance, it counts against the point.
func (f *fitting) offer(out *rsg.Outcome, point []float64, sums *totals, pull float64) (better bool, err error) {
	const sumNoise = 1e-13
	value, ulp := sums.loss()+f.penalty(point), f.probe.ulp(point)
	if !(value < math.Inf(1)) {
		if f.best == nil {
			err = errNotFinite
		}
		return false, err
	}
	out.Zero = f.zero(pull, ulp, sums.size())
	if pull*ulp > f.options.Tol*value && value > out.Zero {
		value += pull * ulp
	}
	out.X, out.Objective = point, value
	again := f.best != nil && &point[0] == &f.best[0]
	if better = f.best == nil || again || value <= f.value*(1+sumNoise)+pull*min(ulp, f.probe.ulp(f.best)); better {
		f.best, f.value = point, value
	}
	return better, nil
}

// proven foresees that the driver will end the run, so that a stage can spare the work for the next.
func (f *fitting) proven(out *rsg.Outcome) bool {
	return f.value-f.bound <= f.tol*f.value || out.X != nil && f.value == out.Objective && f.value <= out.Zero
}

func (f *fitting) labelled() bool { return f.problem.Loss.Classifies() }

// zero returns the objective of an exact fit whose slopes have the size pull. The targets'
// own spread and mean size cap it, since the coefficients may be huge, and the probe may
// miss the rows that have most of the weight.
func (f *fitting) zero(pull, ulp, size float64) float64 {
	const forLabels, most, ulps = 1e-12, 1e-8, 16
	if f.labelled() {
		return forLabels
	}
	y := slices.Clone(f.probe.Y)
	return pull * min(ulps*ulp, most*size, most*(quantile(y, 0.75)-quantile(y, 0.25))+ulps*linalg.Eps*math.Abs(quantile(y, 0.5)))
}

// quantile sorts the values.
func quantile(values []float64, share float64) float64 {
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}
