// Package order finds order statistics by selection, in linear time. Its functions permute their
// arguments, which must not be empty or hold NaN.
package order

import (
	"math"
	"math/rand/v2"
	"slices"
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
		if k >= left {
			lo = left
		} else if k <= right {
			hi = right
		} else {
			break
		}
	}
	return values[k]
}

// Quantile interpolates between order statistics, as R does by default. The share is from 0 to 1.
func Quantile(values []float64, share float64) float64 {
	whole, part := math.Modf(share * float64(len(values)-1))
	below := Select(values, int(whole))
	if part == 0 {
		return below
	}
	return (1-part)*below + part*slices.Min(values[int(whole)+1:])
}

// MAD returns the median absolute deviation from the median, with no factor. It overwrites the values.
func MAD(values []float64) float64 {
	median := Quantile(values, 0.5)
	for i, v := range values {
		values[i] = math.Abs(v - median)
	}
	return Quantile(values, 0.5)
}
