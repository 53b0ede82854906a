package alm_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

func solved(t *testing.T, p linear.Problem, o rsg.Options) *linear.Result {
	t.Helper()
	fit, err := linear.Fit(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// Most hostile problems are so small that they would go to the simplex stages.
func TestExactArithmeticFindsNoFaultInNewtonStages(t *testing.T) {
	judgeExactly(t, "newton", keepPenalties())
}

// levels has a factor of four levels, in other units for each scale. Its medians are not unique.
func levels(seed uint64, scale float64) linear.Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	var x linear.Rows
	p := linear.Problem{Loss: loss.Absolute()}
	for i := range 40 {
		row := make([]float64, 4)
		row[i%4] = scale
		x, p.Y = append(x, row[1:]), append(p.Y, rng.NormFloat64())
	}
	p.X = x
	return p
}

func TestRoundingDoesNotChooseAmongOptima(t *testing.T) {
	for seed := range uint64(50) {
		one, other := solved(t, levels(seed, 1), rsg.Options{}), solved(t, levels(seed, 0.1), rsg.Options{})
		if one.Status != rsg.Optimal || ran(one, "newton") || one.Iterations > 30 {
			t.Fatalf("seed %d: %s after %d steps", seed, one.Status, one.Iterations)
		}
		for j, w := range one.Coef {
			if math.Abs(w-0.1*other.Coef[j]) > 1e-12 {
				t.Fatalf("seed %d: %v, and in other units %v", seed, one.X, other.X)
			}
		}
	}
}

// tall has 60,000 rows. Its last column is of a kind that every kth row may misjudge.
func tall(last func(rng *rand.Rand, i int) float64) linear.Problem {
	rng := rand.New(rand.NewPCG(1, 3))
	var x linear.Rows
	p := linear.Problem{Loss: loss.Quantile(0.7)}
	for i := range 60_000 {
		row := []float64{rng.NormFloat64(), rng.ExpFloat64(), last(rng, i)}
		x, p.Y = append(x, row), append(p.Y, row[0]+math.Tanh(row[2])+rng.NormFloat64())
	}
	p.X = x
	return p
}

func TestASampleOfTheRowsNeverMisleads(t *testing.T) {
	when := func(holds bool, v float64) float64 {
		if holds {
			return v
		}
		return 0
	}
	for name, last := range map[string]func(*rand.Rand, int) float64{
		"plain":      func(rng *rand.Rand, _ int) float64 { return rng.Float64() },
		"rare level": func(_ *rand.Rand, i int) float64 { return when(i%20_000 == 1, 1) },
		"sentinel":   func(rng *rand.Rand, i int) float64 { return rng.Float64() + when(i == 1, 1e9) },
		"periodic":   func(_ *rand.Rand, i int) float64 { return float64(i % (3 * 5 * 7 * 13)) },
	} {
		t.Run(name, func(t *testing.T) {
			p := tall(last)
			fit := solved(t, p, rsg.Options{})
			if fit.Status != rsg.Optimal || len(fit.Dependent) > 0 || fit.Passes > 20 {
				t.Errorf("%s after %.0f passes, with %v dependent", fit.Status, fit.Passes, fit.Dependent)
			}
			early := solved(t, p, rsg.Options{MaxIters: 30})
			alm.Force(t, "simplex")
			optimum := solved(t, p, rsg.Options{}).Objective
			if max(fit.Bound, early.Bound) > optimum || fit.Objective > (1+1e-6)*optimum {
				t.Errorf("the optimum is %v, the fit %v, and the bounds %v and %v", optimum, fit.Objective, fit.Bound, early.Bound)
			}
		})
	}
}

func TestAnExactFitHasExactCoefficients(t *testing.T) {
	for slope := 1.0; slope < 40; slope++ {
		var x linear.Rows
		p := linear.Problem{Loss: loss.Quantile(0.3)}
		for i := range 30 {
			v := float64(i * i % 17)
			x, p.Y = append(x, []float64{v}), append(p.Y, 3+slope*v)
		}
		p.X = x
		if fit := solved(t, p, rsg.Options{}); fit.Coef[0] != slope || fit.Intercept != 3 {
			t.Errorf("got %v, want %v and 3", fit.X, slope)
		}
	}
}
