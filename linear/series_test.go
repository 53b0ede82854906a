package linear_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/verdict/verdicttest"
	"github.com/rsg/rsg/internal/testkit/synth"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

// agrees requires a fit to be proven, and to agree with one made from nothing.
func agrees(t *testing.T, name string, p linear.Problem, got *linear.Result) {
	t.Helper()
	verdicttest.Check(t, got.Result)
	p.Start = nil
	alone := fit(t, p, rsg.Options{})
	if got.Status != rsg.Optimal || got.Bound > alone.Objective || alone.Bound > got.Objective {
		t.Errorf("%s: %s in [%v, %v], and alone [%v, %v]", name, got.Status, got.Bound, got.Objective, alone.Bound, alone.Objective)
	}
	if value := objective(p, got.Model); !p.Standardize && math.Abs(value-got.Objective) > 1e-8*value+1e-11 {
		t.Errorf("%s: the objective is %v, and recomputed %v", name, got.Objective, value)
	}
}

const moderate = synth.All &^ synth.BadlyScaled &^ synth.Exact

func TestAnyStartGivesTheOptimum(t *testing.T) {
	for seed := range 60 {
		rng := rand.New(rand.NewPCG(uint64(seed), 11))
		d := 2 + rng.IntN(8)
		p := synth.New(rng, 50+rng.IntN(1500), d, synth.Trait(rng.Uint64())&moderate).Problem(synth.Losses[seed%len(synth.Losses)])
		if p.Start = (&linear.Model{Intercept: rng.NormFloat64()}); seed%3 == 0 || p.Loss.Classifies() {
			p.Penalties = []penalty.Penalty{penalty.L1{Strength: 0.01}}
		}
		for range d {
			p.Start.Coef = append(p.Start.Coef, math.Pow(10, float64(seed%7-2))*rng.NormFloat64())
		}
		p.NoIntercept, p.Standardize = seed%4 == 0, seed%9 == 0
		agrees(t, fmt.Sprint("seed ", seed), p, fit(t, p, rsg.Options{}))
	}
}

func TestQuantilesEqualSingleFits(t *testing.T) {
	taus := []float64{0.01, 0.1, 0.15, 0.2, 0.5, 0.95}
	for seed := range 12 {
		rng := rand.New(rand.NewPCG(uint64(seed), 12))
		p := synth.New(rng, 30+rng.IntN(8000), 5, synth.Trait(rng.Uint64())).Problem(loss.Absolute())
		if seed%4 == 0 {
			p = synth.New(rng, 2000, 5, synth.Skewed).Problem(loss.Absolute())
			p.Penalties = []penalty.Penalty{penalty.L1{Strength: 0.01}}
		}
		fits, err := linear.FitQuantiles(t.Context(), p, taus, rsg.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for k, got := range fits {
			p.Loss = loss.Quantile(taus[k])
			agrees(t, fmt.Sprint("seed ", seed, ", tau ", taus[k]), p, got)
		}
	}
}

func TestPathsEqualSingleFitsAndStartAtZero(t *testing.T) {
	for n, name := range slices.Sorted(maps.Keys(synth.Penalties)) {
		for k, l := range []loss.Loss{loss.Quantile(0.8), loss.Hinge(), loss.Squared()} {
			rng := rand.New(rand.NewPCG(uint64(n), uint64(k)))
			d := []int{8, 8, 70}[(n+k)%3]
			p := synth.New(rng, 400, d, synth.Correlated|synth.Skewed).Problem(l)
			at := func(strength float64) linear.Problem {
				p.Penalties = []penalty.Penalty{synth.Penalties[name](rand.New(rand.NewPCG(1, 1)), strength, d)}
				return p
			}
			along, err := linear.FitPath(t.Context(), at(0), linear.Path{Count: 5, Ratio: 0.05}, rsg.Options{})
			if err != nil {
				t.Fatal(name, l, err)
			}
			strengths, fits := along.Strengths, along.Fits
			for s, got := range fits {
				agrees(t, fmt.Sprint(name, ", ", l, ", ", s), at(strengths[s]), got)
			}
			unit := at(1).Penalties[0]
			if below := fit(t, at(0.95*strengths[0]), rsg.Options{Tol: 1e-9}); name != "l2" && (unit.Value(fits[0].Coef) > 1e-9 || unit.Value(below.Coef) < 1e-9) {
				t.Errorf("%s, %v: the penalty is %v at the top, and %v just below", name, l, unit.Value(fits[0].Coef), unit.Value(below.Coef))
			}
		}
	}
}

func TestOrderedValidationEqualsFitsByHand(t *testing.T) {
	data := synth.New(rand.New(rand.NewPCG(1, 13)), 90, 4, synth.Skewed)
	p := linear.Problem{X: data.X, Y: data.Y, Loss: loss.Squared(), Penalties: []penalty.Penalty{penalty.L2{Strength: 0.3}}, Standardize: true}
	v, err := linear.CrossValidate(t.Context(), p, linear.Path{Strengths: []float64{0.3}}, linear.Folds{Count: 2, Ordered: true}, rsg.Options{Tol: 1e-12})
	if err != nil {
		t.Fatal(err)
	}
	var want float64
	for _, end := range []int{30, 60} {
		p.X, p.Y = data.X[:end], data.Y[:end]
		want += objective(linear.Problem{X: data.X[end:][:30], Y: data.Y[end:][:30], Loss: p.Loss}, fit(t, p, rsg.Options{Tol: 1e-12}).Model) / 2
	}
	if math.Abs(v.Mean[0]/want-1) > 1e-5 {
		t.Errorf("got %v, want %v", v.Mean[0], want)
	}
}

func TestValidationIsStratifiedAndRepeatable(t *testing.T) {
	p := synth.New(rand.New(rand.NewPCG(2, 13)), 101, 40, 0).Problem(loss.Logistic())
	p.Penalties = []penalty.Penalty{penalty.L1{}}
	var lopsided atomic.Bool
	folds := linear.Folds{Adapt: func(p linear.Problem) (linear.Problem, error) {
		if math.Abs(floats.Dot(p.Weights, p.Y)) > 2 {
			lopsided.Store(true)
		}
		return p, nil
	}}
	var means [][]float64
	for threads := range 2 {
		v, err := linear.CrossValidate(t.Context(), p, linear.Path{Count: 10}, folds, rsg.Options{Threads: threads + 1})
		if err != nil {
			t.Fatal(err)
		}
		if means = append(means, v.Mean); v.Best == 0 || v.Best == 9 || v.OneStdErr > v.Best || v.Unproven > 0 || lopsided.Load() {
			t.Errorf("got %+v, with lopsided folds: %v", v, lopsided.Load())
		}
	}
	if !slices.Equal(means[0], means[1]) {
		t.Errorf("the threads changed the means: %v", means)
	}
}

func TestAHugeTargetDoesNotMoveTheTopOfALasso(t *testing.T) {
	for seed := range uint64(10) {
		p := synth.New(rand.New(rand.NewPCG(seed, 5)), 40, 6, synth.Skewed).Problem(loss.Absolute())
		p.Penalties = []penalty.Penalty{penalty.L1{}}
		var tops []float64
		for _, y := range []float64{1e3, 1e9} {
			p.Y[0] = y
			along, err := linear.FitPath(t.Context(), p, linear.Path{Count: 1}, rsg.Options{})
			if err != nil {
				t.Fatal(seed, y, err)
			}
			tops = append(tops, along.Strengths[0])
		}
		if math.Abs(tops[1]/tops[0]-1) > 0.1 {
			t.Errorf("seed %d: the tops are %v", seed, tops)
		}
	}
}
