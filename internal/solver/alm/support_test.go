package alm_test

import (
	"math/rand/v2"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/internal/testkit/synth"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

func TestActiveSetStagesProveWidePathsAlone(t *testing.T) {
	for k, l := range []loss.Loss{loss.Squared(), loss.Logistic()} {
		for _, noIntercept := range []bool{false, true} {
			p := synth.New(rand.New(rand.NewPCG(uint64(k), 18)), 60, 1200, 0).Problem(l)
			p.NoIntercept, p.Penalties = noIntercept, []penalty.Penalty{penalty.L1{}}
			path, err := linear.FitPath(t.Context(), p, linear.Path{Count: 15}, rsg.Options{})
			if err != nil {
				t.Fatal(err)
			}
			for s, fit := range path.Fits {
				if fit.Status != rsg.Optimal || ran(fit, "newton") || !ran(fit, "active set") {
					t.Errorf("%v, no intercept %v, strength %d: %s after %d steps", l, noIntercept, s, fit.Status, fit.Iterations)
				}
			}
		}
	}
}

func TestExactArithmeticFindsNoFaultInActiveSetStages(t *testing.T) {
	judgeExactly(t, "active set", func(p *exact.Problem) {
		p.Penalties = []exact.Penalty{{Name: "l1", Strength: []float64{1e-4, 1e-2, 1}[len(p.Y)%3]}}
		p.Boxes, p.L1Balls = nil, nil
		p.Loss = exact.Loss{Name: map[bool]string{true: "logistic", false: "squared"}[p.Loss.Classifies()]}
	})
}
