package linear_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/set"
)

// A box that does not bind leaves out the smoothed steps, and so gives a second opinion.
func TestTallQuantilesThatCrossAreOrderedOnFewRows(t *testing.T) {
	const n = 6000
	taus := []float64{0.1, 0.3, 0.5, 0.9}
	for kind, name := range []string{"plain", "a rare level", "weights", "tied targets", "an offset"} {
		rng := rand.New(rand.NewPCG(1, uint64(kind)))
		x, p := make(linear.Rows, n), linear.Problem{Y: make([]float64, n), Weights: make([]float64, n)}
		for i := range x {
			x[i] = []float64{rng.NormFloat64(), rng.NormFloat64(), rng.Float64()}
			p.Y[i], p.Weights[i] = x[i][1]+math.Exp(x[i][0])*rng.NormFloat64(), 1
			switch name {
			case "a rare level":
				x[i][2] = math.Floor(x[i][2] + 0.001)
			case "weights":
				p.Weights[i] = math.Exp(2 * rng.NormFloat64())
			case "tied targets":
				p.Y[i] = math.Round(p.Y[i])
			case "an offset":
				x[i][2] += 1e6
			}
		}
		p.X = x
		fit, err := linear.FitNonCrossing(t.Context(), p, taus, rsg.Options{})
		p.Constraints = []set.Set{set.Box{Lower: []float64{-1e3}}}
		other, otherErr := linear.FitNonCrossing(t.Context(), p, taus, rsg.Options{})
		if err != nil || otherErr != nil {
			t.Fatal(name, err, otherErr)
		}
		if fit.Status != rsg.Optimal || !fit.Crossed || fit.Bound > other.Objective || other.Bound > fit.Objective {
			t.Errorf("%s: %v in [%v, %v], beside [%v, %v]", name, fit.Status, fit.Bound, fit.Objective, other.Bound, other.Objective)
		}
		if rows := fit.Stages[len(fit.Stages)-1].Rows; name == "plain" && rows > n/4 {
			t.Errorf("the last relaxation has %d rows", rows)
		}
		last := make([]float64, n)
		for k, quantile := range fit.Fits {
			predictions, _ := quantile.Predict(x)
			for i, z := range predictions {
				if k > 0 && z < last[i] {
					t.Fatalf("%s: quantile %d is below the last in row %d", name, k, i)
				}
			}
			last = predictions
		}
	}
}
