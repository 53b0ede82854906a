package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/order"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/terms"
)

func (b Bootstrap) estimate(ctx context.Context, f *fitted) (variation, error) {
	const (
		maxReplicates = 1_000_000
		few           = 30 // replicates give errors that are 13% off
	)
	count := cmp.Or(b.Replicates, 200)
	if count < 2 || count > maxReplicates {
		return variation{}, fmt.Errorf("the bootstrap needs from 2 to %d replicates, not %d", maxReplicates, count)
	}
	replicates, err := f.replicate(ctx, count)
	if err != nil {
		return variation{}, err
	}
	v, wild := variation{replicates: replicates}, make([]bool, replicates.Cols)
	for k := range replicates.Cols {
		var scale float64
		scale, wild[k] = standardise(replicates, k)
		v.scale = append(v.scale, scale)
	}
	if f.loss.Classifies() {
		f.qualify(f.where(func(k int) bool { return wild[k] }), true,
			"each is huge in a few replicates, as when those separate the classes: "+f.bootstrapRemedy())
	}
	f.draws = min(f.draws, count-1)
	if count < few {
		f.doubt(fmt.Sprintf("there are only %d replicates", count))
	}
	return v, nil
}

func (f *fitted) bootstrapRemedy() string {
	if convex.HasSandwich(f.loss) {
		return "try the sandwich (`se` ker)"
	}
	return "try the logistic or the squared loss, which have a sandwich"
}

// draw returns the weight of each of the problem's rows in a replicate. A row that was not drawn counts least times.
func (f *fitted) draw(replicate int, least float64) []float64 {
	rng := rand.New(rand.NewPCG(f.options.Seed, uint64(replicate)))
	counts := make([]float64, cmp.Or(f.clusterCount, len(f.weights)))
	for range counts {
		counts[rng.IntN(len(counts))]++
	}
	weights := make([]float64, len(f.problem.Y))
	for i := range f.weights {
		weights[f.original(i)] = max(counts[f.unit(i)], least) * f.problem.weight(f.original(i))
	}
	return weights
}

// replicate returns a row of entries for each replicate. One that loses all the rows of a level keeps a trace
// of the rows that it did not draw, so that every coefficient keeps its meaning.
func (f *fitted) replicate(ctx context.Context, count int) (entries linalg.Matrix, err error) {
	const trace = 0.01 // which changes the variance of the weights by under 1%
	o := f.options
	if o.Tol > defaultTol { // a looser one would end a replicate where it starts
		o.Tol = defaultTol
	}
	tries := []float64{0, trace}
	if len(f.lone)+len(f.nested) > 0 { // then many replicates would lose a level
		tries = tries[1:]
	}
	entries = linalg.New(count, len(f.sample.entries))
	errs := make([]error, count)
	sideBySide(&o, count).For(count, func(_, r int) {
		for _, least := range tries {
			if ctx.Err() != nil {
				return
			}
			var fit *Result
			fit, errs[r] = f.refit(ctx, f.draw(r, least), o)
			if errs[r] != nil {
				return
			}
			copy(entries.Row(r), terms.Pick(fit.X, f.sample.entries))
			if slices.Equal(fit.Dependent, f.sample.dependent) {
				return
			}
		}
	})
	return entries, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

func (f *fitted) refit(ctx context.Context, weights []float64, o rsg.Options) (*Result, error) {
	p := f.problem
	p.Loss, p.Start, p.Weights = f.loss, &f.result.Model, weights
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s, err := newSeries(p, o)
	if err != nil {
		return nil, err
	}
	// A replicate's residuals differ from the fit's by about this share of their size.
	s.distance = math.Sqrt(float64(len(f.Estimates))/float64(len(f.weights))) / 2
	fit, err := s.fit(ctx)
	switch {
	case err != nil:
		return nil, err
	case !f.isSolved(fit) && f.isSolved(f.result):
		return nil, errors.New("a replicate could not be solved to the tolerance: " + f.bootstrapRemedy())
	case f.loss.Classifies() && fit.Bound == 0:
		return nil, errors.New("some replicates separate the classes, and so have no finite estimate: " + f.bootstrapRemedy())
	}
	return fit, nil
}

// standardise centres a column of replicates, and scales it so that its squares sum to its variance
// over scale². It reports whether a few of them make up most of that variance.
func standardise(replicates linalg.Matrix, k int) (scale float64, wild bool) {
	const mostExcess = 2 // of the standard deviation over a robust estimate of it
	values := make([]float64, replicates.Rows)
	for r := range values {
		values[r] = *replicates.At(r, k)
	}
	scale = max(floats.Norm(values, math.Inf(1)), 0x1p-1000) // so that no square overflows
	floats.Scale(1/scale, values)
	mean, deviation := stat.MeanStdDev(values, nil)
	for r, value := range values {
		*replicates.At(r, k) = (value - mean) / math.Sqrt(float64(len(values)-1))
	}
	robust := (order.Quantile(values, 0.9) - order.Quantile(values, 0.1)) / (2 * distuv.UnitNormal.Quantile(0.9))
	return scale, deviation > mostExcess*robust
}
