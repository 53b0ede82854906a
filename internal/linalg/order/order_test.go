package order_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rsg/rsg/internal/linalg/order"
)

func TestSelectAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		values, levels := make([]float64, 1+rng.IntN(40)), 1+rng.IntN(50)
		for i := range values {
			values[i] = float64(rng.IntN(levels))
		}
		sorted, k := slices.Sorted(slices.Values(values)), rng.IntN(len(values))
		got := order.Select(values, k)
		if got != sorted[k] || slices.Max(values[:k+1]) != got || slices.Min(values[k:]) != got {
			t.Fatalf("place %d of %v is %v, in %v", k, sorted, got, values)
		}
	}
}

func TestQuantilesInterpolate(t *testing.T) {
	for share, want := range map[float64]float64{0: 1, 0.25: 1.75, 0.5: 3, 1: 10} {
		if got := order.Quantile([]float64{10, 2, 1, 4}, share); got != want {
			t.Errorf("the quantile %v is %v, want %v", share, got, want)
		}
	}
	if got := order.WeightedQuantile([]float64{10, 2, 1, 4}, []float64{5, 1, 1, 1}, 0.5); got != 10 {
		t.Errorf("the weighted median is %v, want 10", got)
	}
	if got := order.MAD([]float64{10, 2, 1, 4}, nil); got != 1.5 {
		t.Errorf("the MAD is %v, want 1.5", got)
	}
}

func TestManyQuantilesAreThoseOfEachAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for n := 1; n < 200; n += 7 {
		values, shares := make([]float64, n), []float64{1, 0.5, 0, 0.5, random.Float64(), random.Float64()}
		for i := range values {
			values[i] = float64(random.IntN(n))
		}
		for k, got := range order.Quantiles(slices.Clone(values), shares) {
			if want := order.Quantile(slices.Clone(values), shares[k]); got != want {
				t.Errorf("the quantile %v of %d values is %v, want %v", shares[k], n, got, want)
			}
		}
	}
}
