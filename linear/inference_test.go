package linear_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/testkit/synth"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

func infer(t *testing.T, p linear.Problem, e linear.Estimator) (*linear.Inference, error) {
	t.Helper()
	return linear.Infer(t.Context(), p, fit(t, p, rsg.Options{}), e, rsg.Options{})
}

// The references are from R's quantreg 5.94: the slope, and then the intercept.
func TestSandwichesOnEngel(t *testing.T) {
	content, err := os.ReadFile("../examples/data/engel.csv")
	if err != nil {
		t.Fatal(err)
	}
	var x linear.Rows
	var y []float64
	for line := range strings.Lines(string(content)) {
		var income, food float64
		if _, err := fmt.Sscanf(line, "%g,%g", &income, &food); err == nil {
			x, y = append(x, []float64{income}), append(y, food)
		}
	}
	for tau, want := range map[float64][2][2]float64{
		0.1: {{0.040240168, 29.397679}, {0.03989688, 29.296543}},
		0.5: {{0.02827721, 19.25066}, {0.037317035, 30.215316}},
		0.9: {{0.028490722, 22.395383}, {0.027960233, 22.569195}},
	} {
		for k, e := range []linear.Estimator{linear.NID{}, linear.Kernel{}} {
			in, err := infer(t, linear.Problem{X: x, Y: y, Loss: loss.Quantile(tau)}, e)
			if err != nil || math.Abs(in.StdErrs[0]/want[k][0]-1)+math.Abs(in.StdErrs[1]/want[k][1]-1) > 1e-6 {
				t.Errorf("tau %v, %T: got %+v (%v), want %v", tau, e, in, err, want[k])
			}
		}
	}
}

func TestNoStandardErrorsSaysWhy(t *testing.T) {
	x, y := linear.Rows{{1, 2}, {2, 4}, {3, 6}, {4, 8}, {5, 10}, {6, 12}, {7, 14}, {8, 16}, {9, 18}}, []float64{3, 1, 4, 1, 5, 9, 2, 6, 5}
	for want, p := range map[string]linear.Problem{
		"too few rows":           {X: x[:4], Y: y[:4], Loss: loss.Absolute()},
		"a penalty":              {X: x, Y: y, Loss: loss.Absolute(), Penalties: []penalty.Penalty{penalty.L2{Strength: 1}}},
		"use the bootstrap":      {Y: y, Loss: loss.Epsilon(0.1)},
		"the target is constant": {Y: make([]float64, 20), Loss: loss.Absolute()},
	} {
		for _, e := range []linear.Estimator{linear.NID{}, linear.Kernel{}} {
			if _, err := infer(t, p, e); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%T: got %v, want %q", e, err, want)
			}
		}
	}
}

func TestErrorsThatWouldMisleadAreRefused(t *testing.T) {
	p := synth.New(rand.New(rand.NewPCG(3, 3)), 2000, 2, 0).Problem(loss.Quantile(0.9))
	upper := fit(t, p, rsg.Options{})
	p.Loss = loss.Absolute()
	if _, err := linear.Infer(t.Context(), p, upper, linear.Kernel{}, rsg.Options{}); err == nil || !strings.Contains(err.Error(), "another problem") {
		t.Errorf("the fit of another quantile gave %v", err)
	}
	if _, err := linear.Infer(t.Context(), p, nil, linear.Kernel{}, rsg.Options{}); err == nil {
		t.Error("no fit gave no error")
	}

	p.NoIntercept = true
	if _, err := linear.Infer(t.Context(), p, fit(t, p, rsg.Options{}), linear.NID{}, rsg.Options{}); err == nil || !strings.Contains(err.Error(), "coincide") {
		t.Errorf("without a constant, got %v", err)
	}
	for _, row := range p.X.(linear.Rows) {
		row[0] = 1
	}
	if _, err := linear.Infer(t.Context(), p, fit(t, p, rsg.Options{}), linear.NID{}, rsg.Options{}); err != nil {
		t.Errorf("with a column of ones, got %v", err)
	}
}
