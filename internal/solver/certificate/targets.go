package certificate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Targets holds two sizes of the targets, beside which a residual may be negligible.
type Targets struct {
	Spread float64 // half the interquartile range or, if that is 0, the mean distance from the median
	Small  float64 // the lowest decile of the sizes that are not 0
}

// MeasureTargets describes the targets by a sample of them.
func MeasureTargets(sample []float64) (t Targets) {
	y := slices.Clone(sample)
	slices.Sort(y)
	n := len(y)
	t.Spread = y[3*n/4]/2 - y[n/4]/2
	if t.Spread == 0 {
		t.Spread = floats.Distance(y, slices.Repeat(y[n/2:][:1], n), 1) / float64(n)
	}
	sizes := make([]float64, 0, n)
	for _, v := range y {
		if v != 0 {
			sizes = append(sizes, math.Abs(v))
		}
	}
	slices.Sort(sizes)
	if len(sizes) > 0 {
		t.Small = sizes[len(sizes)/10]
	}
	return t
}
