package linear_test

import (
	"flag"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/synth"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

var awkwardCount = flag.Int("awkward", 200, "how many awkward problems to fit")

// awkward draws a loss, penalties and any mix of the traits, on data that may be tall or wide.
func awkward(seed int) linear.Problem {
	losses := append(slices.Clone(synth.Losses), loss.Huber(1e-4), loss.Power(1.05), loss.Quantile(0.01))
	penalties, constraints := slices.Sorted(maps.Keys(synth.Penalties)), slices.Sorted(maps.Keys(synth.Constraints))
	rng := rand.New(rand.NewPCG(uint64(seed), 99))
	n, d := 30+rng.IntN(300), 2+rng.IntN(15)
	switch rng.IntN(8) {
	case 0:
		n, d = 3000+rng.IntN(9000), 2+rng.IntN(8)
	case 1:
		n, d = 8+rng.IntN(30), 40+rng.IntN(80)
	}
	traits := synth.Trait(rng.Uint64()) & synth.All
	if rng.IntN(3) > 0 {
		traits &^= synth.Exact
	}
	p := synth.New(rng, n, d, traits).Problem(losses[seed%len(losses)])
	p.NoIntercept = rng.IntN(5) == 0
	for range rng.IntN(3) {
		draw := synth.Penalties[penalties[rng.IntN(len(penalties))]]
		p.Penalties = append(p.Penalties, draw(rng, []float64{1e-4, 1e-3, 1e-2, 0.1, 1}[rng.IntN(5)], d))
	}
	if rng.IntN(3) == 0 {
		p.Constraints = append(p.Constraints, synth.Constraints[constraints[rng.IntN(len(constraints))]](rng, d))
	}
	return p
}

// proves fits with no budget, so that a run without end shows. No stage's bound may exceed the best objective.
func proves(t *testing.T, seed int) bool {
	got, err := linear.Fit(t.Context(), awkward(seed), rsg.Options{Threads: 1})
	if err != nil || got.Bound > got.Objective*(1+1e-12) {
		t.Fatalf("seed %d: %v (%v)", seed, got, err)
	}
	if got.Status != rsg.Optimal {
		t.Logf("seed %d: %s at a gap of %.1e", seed, got.Status, got.Gap)
	}
	return got.Status == rsg.Optimal
}

func TestEachKindOfStallIsOvercome(t *testing.T) {
	for kind, seeds := range map[string][]int{
		"directions that no row sees":                {391, 899, 1980},
		"an objective that falls by many orders":     {490, 890, 5531},
		"weak links between heavy and light columns": {1851, 6181, 8641},
	} {
		for _, seed := range seeds {
			if !proves(t, seed) {
				t.Error(kind)
			}
		}
	}
}

func TestNearlyAllAwkwardProblemsAreProven(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	unproven := 0
	for k := range *awkwardCount {
		if !proves(t, 20_000+k) {
			unproven++
		}
	}
	if t.Logf("%d of %d are not proven", unproven, *awkwardCount); unproven > 2+*awkwardCount/200 {
		t.Fail()
	}
}

func TestWellSeparatedClassesTakeFewPasses(t *testing.T) {
	for seed := range map[bool]uint64{true: 1, false: 8}[testing.Short()] {
		rng := rand.New(rand.NewPCG(seed, 5))
		data := synth.New(rng, 30000, 3, synth.Exact)
		for i := range data.Y {
			data.Y[i] += 0.02 * rng.NormFloat64()
		}
		if got := fit(t, data.Problem(loss.Logistic()), rsg.Options{MaxIters: 500}); got.Status != rsg.Optimal || got.Passes > 100 {
			t.Errorf("seed %d: %s after %v passes", seed, got.Status, got.Passes)
		}
	}
}

func TestAnOutlyingFeatureDoesNotKeepAFitFromItsOptimum(t *testing.T) {
	for seed := range map[bool]uint64{true: 1, false: 6}[testing.Short()] {
		p := synth.New(rand.New(rand.NewPCG(seed, 6)), 30000, 3, synth.Tied).Problem(loss.Hinge())
		want := fit(t, p, rsg.Options{})
		p.X.(linear.Rows)[7][0] = math.Copysign(1e9, want.Coef[0]*p.Y[7])
		if got := fit(t, p, rsg.Options{MaxIters: 2000}); got.Status == rsg.Limit || got.Objective > want.Objective*(1+1e-6) {
			t.Errorf("seed %d: %s at %v, and without the outlier %v", seed, got.Status, got.Objective, want.Objective)
		}
	}
}
