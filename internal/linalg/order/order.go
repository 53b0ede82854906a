// Package order finds order statistics by selection, in linear time. The values must not
// be empty or hold NaN.
package order

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Select returns the value that would be at place k if the values were sorted. It puts that value
// there, with none greater before it and none less after it (Hoare, Comm. ACM 4, 1961).
func Select(values []float64, k int) float64 {
	rng := rand.NewPCG(1, 1)
	for lo, hi := 0, len(values)-1; lo < hi; {
		pivot := values[lo+int(rng.Uint64()%uint64(hi-lo+1))]
		left, right := lo, hi
		for left <= right {
			for values[left] < pivot {
				left++
			}
			for values[right] > pivot {
				right--
			}
			if left <= right {
				values[left], values[right] = values[right], values[left]
				left, right = left+1, right-1
			}
		}
		switch {
		case k >= left:
			lo = left
		case k <= right:
			hi = right
		default:
			return values[k]
		}
	}
	return values[k]
}

// Quantile interpolates between order statistics, as R does by default. It permutes the values.
func Quantile(values []float64, share float64) float64 {
	whole, part := math.Modf(share * float64(len(values)-1))
	below := Select(values, int(whole))
	if part == 0 {
		return below
	}
	return (1-part)*below + part*slices.Min(values[int(whole)+1:])
}

// Quantiles is [Quantile] at each of some shares, in time proportional to the logarithm of their number.
func Quantiles(values, shares []float64) []float64 {
	var places []int
	for _, share := range shares {
		below := int(share * float64(len(values)-1))
		places = append(places, below, min(below+1, len(values)-1))
	}
	selectAll(values, slices.Compact(slices.Sorted(slices.Values(places))), 0)
	quantiles := make([]float64, len(shares))
	for k, share := range shares {
		_, part := math.Modf(share * float64(len(values)-1))
		below, above := values[places[2*k]], values[places[2*k+1]]
		quantiles[k] = min(below+part*(above-below), above)
	}
	return quantiles
}

// selectAll selects each of some rising places, which count from first.
func selectAll(values []float64, places []int, first int) {
	if len(places) == 0 {
		return
	}
	middle := len(places) / 2
	k := places[middle] - first
	Select(values, k)
	selectAll(values[:k], places[:middle], first)
	selectAll(values[k+1:], places[middle+1:], first+k+1)
}

// MAD returns the median absolute deviation from the median, with no factor. The weights may be nil.
func MAD(values, weights []float64) float64 {
	median, distances := WeightedQuantile(values, weights, 0.5), make([]float64, len(values))
	for i, v := range values {
		distances[i] = math.Abs(v - median)
	}
	return WeightedQuantile(distances, weights, 0.5)
}

// WeightedQuantile returns the least value at which the weights of those up to it reach the
// share of their total. With nil weights it is [Quantile]. It permutes nothing.
func WeightedQuantile(values, weights []float64, share float64) float64 {
	sorted := slices.Clone(values)
	if weights == nil {
		return Quantile(sorted, share)
	}
	places := make([]int, len(values))
	floats.Argsort(sorted, places)
	left := share * floats.Sum(weights)
	for k, i := range places {
		left -= weights[i]
		if left <= 0 {
			return sorted[k]
		}
	}
	return sorted[len(sorted)-1]
}
