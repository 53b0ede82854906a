// Package metrics scores predictions against true values. The error of each function
// is for slices that are empty, differ in length or hold NaN.
package metrics

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func check(truth, predicted []float64) error {
	if len(truth) != len(predicted) || len(truth) == 0 {
		return fmt.Errorf("a score needs a prediction for each of some true values, not %d for %d", len(predicted), len(truth))
	}
	for i, y := range truth {
		if math.IsNaN(y) || math.IsNaN(predicted[i]) {
			return fmt.Errorf("row %d has the true value %v and the prediction %v", i, y, predicted[i])
		}
	}
	return nil
}

func mean(truth, predicted []float64, term func(y, z float64) float64) (sum float64, err error) {
	if err := check(truth, predicted); err != nil {
		return math.NaN(), err
	}
	for i, y := range truth {
		sum += term(y, predicted[i])
	}
	return sum / float64(len(truth)), nil
}

func count(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// MAE is the mean absolute error.
func MAE(truth, predicted []float64) (float64, error) {
	return mean(truth, predicted, func(y, z float64) float64 { return math.Abs(y - z) })
}

// RMSE is the root of the mean squared error.
func RMSE(truth, predicted []float64) (float64, error) {
	if err := check(truth, predicted); err != nil {
		return math.NaN(), err
	}
	return floats.Distance(truth, predicted, 2) / math.Sqrt(float64(len(truth))), nil
}

// Pinball is the mean quantile loss.
func Pinball(truth, predicted []float64, tau float64) (float64, error) {
	if !(0 <= tau && tau <= 1) {
		return math.NaN(), fmt.Errorf("tau must lie between 0 and 1, not %v", tau)
	}
	return mean(truth, predicted, func(y, z float64) float64 { return (y - z) * (tau - count(y < z)) })
}

// Coverage is the share of the true values that are at most their prediction.
func Coverage(truth, predicted []float64) (float64, error) {
	return mean(truth, predicted, func(y, z float64) float64 { return count(y <= z) })
}

// Accuracy is the share of the labels that equal their prediction.
func Accuracy(truth, predicted []float64) (float64, error) {
	return mean(truth, predicted, func(y, z float64) float64 { return count(y == z) })
}

// AUC is the chance that a row with a positive label outscores one without, where
// a tie counts half. It needs rows of both kinds.
func AUC(labels, scores []float64) (float64, error) {
	if err := check(labels, scores); err != nil {
		return math.NaN(), err
	}
	positives := float64(floats.Count(func(y float64) bool { return y > 0 }, labels))
	pairs := positives * (float64(len(labels)) - positives)
	if pairs == 0 {
		return math.NaN(), errors.New("the AUC needs labels that are positive, and labels that are not")
	}
	sorted, order := slices.Clone(scores), make([]int, len(scores))
	floats.Argsort(sorted, order)
	var ranks float64
	for lo, hi := 0, 0; lo < len(order); lo = hi {
		for hi++; hi < len(order) && sorted[hi] == sorted[lo]; {
			hi++
		}
		for _, i := range order[lo:hi] {
			ranks += count(labels[i] > 0) * float64(lo+hi+1) / 2
		}
	}
	return (ranks - positives*(positives+1)/2) / pairs, nil
}
