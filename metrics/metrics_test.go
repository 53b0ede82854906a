package metrics_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/rsg/rsg/metrics"
)

func TestByHand(t *testing.T) {
	truth, predicted := []float64{1, -1, 1, -1}, []float64{1, 1, 3, -2}
	pinball := func(truth, predicted []float64) (float64, error) { return metrics.Pinball(truth, predicted, 0.75) }
	for want, score := range map[float64]func(truth, predicted []float64) (float64, error){
		1.25: metrics.MAE, 1.5: metrics.RMSE, 1.75 / 4: pinball, 0.75: metrics.Coverage, 0.25: metrics.Accuracy, 3.5 / 4: metrics.AUC,
	} {
		if got, err := score(truth, predicted); got != want || err != nil {
			t.Errorf("got %v (%v), want %v", got, err, want)
		}
		if got, err := score(truth, []float64{1, math.NaN(), 1, 1}); err == nil {
			t.Errorf("NaN scored %v", got)
		}
		if got, err := score(truth, predicted[1:]); err == nil {
			t.Errorf("slices of two lengths scored %v", got)
		}
	}
	if got, err := metrics.AUC(truth[:1], predicted[:1]); err == nil {
		t.Errorf("the AUC of one class is %v", got)
	}
}

func ExampleCoverage() {
	fmt.Println(metrics.Coverage([]float64{1, 2, 3, 9}, []float64{2, 3, 4, 5}))
	// Output: 0.75 <nil>
}
