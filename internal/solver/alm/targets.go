package alm

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/rows"
)

// targets holds what the targets alone say about a problem.
type targets struct {
	labels    bool
	centre    float64 // about the best intercept for zero coefficients
	spread    float64 // a positive size of residual from there, which outliers do not sway
	deviation float64 // the mean of |y - centre|

	leastWeight float64
	sizes       certificate.Targets
}

func measureTargets(p Problem) (t targets) {
	t.leastWeight = p.Data.LeastWeight()
	if p.Data.Signed {
		t.labels, t.spread, t.deviation = true, 1, 1
		t.sizes = certificate.Targets{Spread: 1, Small: 1}
		return t
	}
	// Rows at even steps of cumulative weight stand for all, with equal weights.
	count := math.Round(min(targetSample, 1/t.leastWeight))
	sample := make([]float64, 0, int(count)+1)
	credit := 0.5 / count
	p.Data.Blocks(0, len(p.Data.Y), func(lo, hi int, weights []float64) {
		if total := kernel.Sum(weights); total < credit {
			credit -= total
			return
		}
		for k, y := range p.Data.Y[lo:hi] {
			for credit -= weights[k]; credit < 0; credit += 1 / count {
				sample = append(sample, y)
			}
		}
	})
	slices.Sort(sample)
	t.sizes = certificate.MeasureTargets(sample)
	kink, kinked := rows.KinkOf(p.Loss)
	switch {
	case !p.Intercept:
	case kinked:
		t.centre = sample[min(int(float64(len(sample))*kink.Hi/(kink.Hi-kink.Lo)), len(sample)-1)]
	default:
		t.centre = sample[sort.Search(len(sample)-1, func(k int) bool {
			var slope float64
			for _, y := range sample {
				slope += p.Loss.Slope(y - sample[k])
			}
			return slope <= 0
		})]
	}

	p.Data.Blocks(0, len(p.Data.Y), func(lo, hi int, weights []float64) {
		off, centre := 0.0, t.centre
		for k, y := range p.Data.Y[lo:hi] {
			off += weights[k] * math.Abs(y-centre)
		}
		t.deviation += off
	})

	t.spread = cmp.Or(upperQuartileFrom(t.centre, sample), t.deviation, 1)
	return t
}

// upperQuartileFrom returns that of the distances of sorted values from a centre. The furthest lie at the ends.
func upperQuartileFrom(centre float64, sorted []float64) float64 {
	for keep := len(sorted)*3/4 + 1; len(sorted) > keep; {
		if last := len(sorted) - 1; centre-sorted[0] > sorted[last]-centre {
			sorted = sorted[1:]
		} else {
			sorted = sorted[:last]
		}
	}
	return max(centre-sorted[0], sorted[len(sorted)-1]-centre)
}
