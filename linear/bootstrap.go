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

	"github.com/rsg/rsg/internal/linalg"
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
	replicates, lostLevels, err := f.replicate(ctx, count)
	if err != nil {
		return variation{}, err
	}

	// A replicate that lost all the rows of a level says nothing of the entries that need them.
	for r, lost := range lostLevels {
		if !lost {
			continue
		}
		bread, err := f.design.NewBread(ctx, f.draw(r))
		if err != nil {
			return variation{}, err
		}
		for k, j := range f.sample.entries {
			if _, found := slices.BinarySearch(bread.Unidentified, j); found {
				*replicates.At(r, k) = math.NaN()
			}
		}
	}
	v := variation{replicates: replicates}
	for k := range replicates.Cols {
		v.scale = append(v.scale, standardise(replicates, k))
	}
	f.qualify(f.where(func(k int) bool { return math.IsNaN(v.scale[k]) }), true,
		"most replicates lack the rows that they need")
	f.draws = min(f.draws, count-1)
	if count < few {
		f.doubt(fmt.Sprintf("there are only %d replicates", count))
	}
	return v, nil
}

// draw returns the weight of each row in a replicate.
func (f *fitted) draw(replicate int) []float64 {
	rng := rand.New(rand.NewPCG(f.options.Seed, uint64(replicate)))
	counts := make([]float64, cmp.Or(f.clusterCount, len(f.weights)))
	for range counts {
		counts[rng.IntN(len(counts))]++
	}
	weights := make([]float64, len(f.weights))
	for i := range weights {
		unit := i
		if f.clusters != nil {
			unit = f.clusters[i]
		}
		weights[i] = counts[unit] * f.problem.weight(f.original(i))
	}
	return weights
}

// replicate returns a row of entries for each replicate, and whether it has more dependent columns than the fit.
func (f *fitted) replicate(ctx context.Context, count int) (entries linalg.Matrix, lostLevels []bool, err error) {
	// A replicate's residuals differ from the fit's by about this share of their size.
	distance := math.Sqrt(float64(len(f.Estimates))/float64(len(f.weights))) / 2
	o, p := f.options, f.problem
	p.Loss, p.Start = f.loss, &f.result.Model
	if o.Tol > defaultTol { // a looser one would end a replicate where it starts
		o.Tol = defaultTol
	}
	entries, lostLevels = linalg.New(count, len(f.sample.entries)), make([]bool, count)
	errs := make([]error, count)
	sideBySide(&o, count).For(count, func(_, r int) {
		if ctx.Err() != nil {
			return
		}
		drawn := p
		drawn.Weights = make([]float64, len(p.Y))
		for i, weight := range f.draw(r) {
			drawn.Weights[f.original(i)] = weight
		}
		s, err := newSeries(drawn, o)
		if err != nil {
			errs[r] = err
			return
		}
		s.distance = distance
		fit, err := s.fit(ctx)
		switch {
		case err != nil:
			errs[r] = err
		case !f.isSolved(fit) && f.isSolved(f.result):
			errs[r] = errors.New("a replicate could not be solved to the tolerance: try a sandwich (`se` ker)")
		default:
			for k, j := range f.sample.entries {
				*entries.At(r, k) = fit.X[j]
			}
			lostLevels[r] = !slices.Equal(fit.Dependent, f.sample.dependent)
		}
	})
	return entries, lostLevels, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// standardise centres a column of replicates, in which NaN stands for none, and scales it so that its squares sum to its
// variance over scale². The scale is NaN if most are missing.
func standardise(replicates linalg.Matrix, k int) (scale float64) {
	var present []float64
	for r := range replicates.Rows {
		if value := *replicates.At(r, k); !math.IsNaN(value) {
			present = append(present, value)
		}
	}
	count := float64(len(present))
	enough := len(present) >= max(replicates.Rows/2, 2)
	scale = max(floats.Norm(present, math.Inf(1)), 0x1p-1000) // so that no square overflows
	floats.Scale(1/scale, present)
	mean := floats.Sum(present) / count
	for r := range replicates.Rows {
		value := replicates.At(r, k)
		*value = (*value/scale - mean) / math.Sqrt(count-1)
		if math.IsNaN(*value) || !enough {
			*value = 0
		}
	}
	if !enough {
		return math.NaN()
	}
	return scale
}
