package alm_test

import (
	"math/rand/v2"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/internal/testkit/synth"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/penalty"
)

func TestExactArithmeticFindsNoFaultInCoordinateStages(t *testing.T) {
	judgeExactly(t, "dual coordinate", func(p *exact.Problem) {
		p.Penalties = []exact.Penalty{{Name: "l2", Strength: []float64{1e-4, 1e-2, 1}[len(p.Y)%3]}}
		p.Boxes, p.L1Balls = nil, nil
	})
}

func TestCoordinateStagesProveWideProblemsAlone(t *testing.T) {
	for k, l := range synth.Losses {
		for _, noIntercept := range []bool{false, true} {
			p := synth.New(rand.New(rand.NewPCG(uint64(k), 17)), 60, 1200, 0).Problem(l)
			p.NoIntercept, p.Penalties = noIntercept, []penalty.Penalty{penalty.L2{Strength: 0.5}}
			fit, err := linear.Fit(t.Context(), p, rsg.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if fit.Status != rsg.Optimal || ran(fit, "newton") || fit.Passes > 200 {
				t.Errorf("%v, no intercept %v: %s after %v passes", l, noIntercept, fit.Status, fit.Passes)
			}
		}
	}
}
