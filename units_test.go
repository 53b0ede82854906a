package rsg_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/testkit/problems"
	"github.com/rsg/rsg/set"
)

func relativeError(got rsg.Result, f problems.Function) float64 {
	return (got.Objective - f.Optimum) / math.Abs(f.Optimum)
}

func draws(d int, draw func() float64) []float64 {
	v := make([]float64, d)
	for j := range v {
		v[j] = draw()
	}
	return v
}

func TestEachVariableMayHaveItsOwnUnits(t *testing.T) {
	count, missed, calls := 500, 0, 0
	if testing.Short() {
		count = 20
	}
	for seed := range uint64(count) {
		rng := rand.New(rand.NewPCG(seed, 7))
		d := 2 + rng.IntN(49)
		f := []problems.Function{
			problems.Deviations(d, 1, seed), problems.ChainedLQ(d), problems.ChainedCB3(d), problems.ChainedCB3II(d),
			problems.MaxQuad(), problems.Goffin(d), problems.MaxQ(d), problems.MxHilb(d),
			problems.Barrier(draws(d, func() float64 { return math.Exp(5 * rng.Float64()) })),
		}[seed%9]
		scales, offsets := problems.Units(len(f.Start), rng)
		f = f.InUnits(scales, offsets)
		p := rsg.Problem{Oracle: f.Oracle}
		if seed%4 == 0 {
			side := func(k float64) []float64 { return floats.AddScaledTo(slices.Clone(offsets), offsets, k, scales) }
			p.Set = set.Box{Lower: side(-60), Upper: side(70)}
		}
		got := minimize(t, p, f.Start, rsg.Options{})
		calls += got.Iterations
		off := relativeError(got, f)
		if off > 1e-5 || got.Err != nil || got.Status == rsg.Limit {
			missed++
			t.Logf("seed %d, %s, d = %d: %s (%v), %.1e off after %d calls", seed, f.Name, d, got.Status, got.Err, off, got.Iterations)
		}
		if got.Bound > f.Optimum || off > 1e-3 && got.Status == rsg.Converged {
			t.Errorf("seed %d: %s with [%v, %v] for %v", seed, got.Status, got.Bound, got.Objective, f.Optimum)
		}
	}
	t.Logf("%d of %d missed, with %d calls on average", missed, count, calls/count)
	if missed > count/100 {
		t.Errorf("%d of %d missed", missed, count)
	}
}

func TestManyVariablesMayHaveTheirOwnUnits(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	const d = 600
	for _, f := range []problems.Function{problems.ChainedLQ(d), problems.ChainedCB3(d)} {
		f = f.InUnits(problems.Units(d, rand.New(rand.NewPCG(5, 6))))
		got := minimize(t, rsg.Problem{Oracle: f.Oracle}, f.Start, rsg.Options{})
		if got.Err != nil || relativeError(got, f) > 1e-3 {
			t.Errorf("%s: %s (%v), %.1e off after %d", f.Name, got.Status, got.Err, relativeError(got, f), got.Iterations)
		}
	}
}

func TestAMedianLineThroughTimestamps(t *testing.T) {
	for _, unit := range []float64{1, 1e3, 1e6} {
		oracle := func(grad, x []float64) (mean float64, _ error) {
			for k, y := range []float64{0, 3, 4, 7, 8} {
				at := unit * (1.7e12 + 6e9*float64(k))
				r := x[0] + x[1]*at - y
				mean, grad[0], grad[1] = mean+math.Abs(r)/5, grad[0]+math.Copysign(0.2, r), grad[1]+math.Copysign(0.2, r)*at
			}
			return mean, nil
		}
		for _, start := range []float64{0, 1} {
			got := minimize(t, rsg.Problem{Oracle: oracle, LowerBound: new(0.0)}, []float64{start, start}, rsg.Options{})
			if got.Status != rsg.Converged || math.Abs(got.Objective-0.4) > 1e-6 {
				t.Errorf("in the unit %v, from %v: %s at %v", unit, start, got.Status, got.Objective)
			}
		}
	}
}

func TestTheEdgeOfTheDomainIsNoFailure(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	unit := set.Box{Lower: []float64{0}, Upper: []float64{1}}
	for _, d := range []int{3, 30, 600} {
		if d > 30 && testing.Short() {
			break
		}
		barrier := problems.Barrier(draws(d, func() float64 { return math.Pow(100, rng.Float64()) }))
		if d == 3 {
			barrier = problems.Barrier([]float64{1, 10, 100})
		}
		costs := draws(d, func() float64 { return 12 * rng.Float64() })
		entropy, fromZero, mixed := problems.Entropy(costs), problems.Entropy(costs), problems.Entropy(costs)
		fromZero.Start = make([]float64, d)
		mixed.Optimum = -math.Log(-math.E * entropy.Optimum)
		roots := problems.Function{Start: barrier.Start, Oracle: func(grad, x []float64) (sum float64, _ error) {
			for j, v := range x {
				sum, grad[j] = sum+(1+costs[j])*v-math.Sqrt(v), 1+costs[j]-0.5/math.Sqrt(v)
			}
			return sum, nil
		}}
		for _, cost := range costs {
			roots.Optimum -= 0.25 / (1 + cost)
		}
		for k, c := range []struct {
			problems.Function
			set.Set
		}{{barrier, nil}, {barrier, set.NonNegative()}, {entropy, nil}, {entropy, unit}, {fromZero, unit}, {mixed, set.Simplex{}}, {roots, set.NonNegative()}} {
			got := minimize(t, rsg.Problem{Oracle: c.Oracle, Set: c.Set}, c.Start, rsg.Options{})
			if got.Err != nil || relativeError(got, c.Function) > 1e-5 || got.Bound > c.Optimum {
				t.Errorf("d = %d, case %d: %s (%v) with [%v, %v] for %v", d, k, got.Status, got.Err, got.Bound, got.Objective, c.Optimum)
			}
		}
	}
}

func TestAWallIsNotTakenForAMinimum(t *testing.T) {
	for _, d := range []int{4, 600} {
		target := slices.Repeat([]float64{5}, d)
		target[0] = -1
		got := minimize(t, rsg.Problem{Oracle: func(grad, x []float64) (float64, error) {
			if x[0] < 0 {
				return math.Inf(1), nil
			}
			return distanceTo(target)(grad, x)
		}}, slices.Repeat([]float64{1}, d), rsg.Options{})
		if got.Status != rsg.NonFinite || !strings.Contains(got.Err.Error(), "edge of the function's domain") {
			t.Errorf("d = %d: %s (%v) at %v", d, got.Status, got.Err, got.Objective)
		}
	}
}

func TestABoxThatHoldsTheOptimumCostsLittle(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	const d = 1000
	rng := rand.New(rand.NewPCG(3, 4))
	shift := draws(d, rng.NormFloat64)
	for _, f := range []problems.Function{
		problems.Goffin(d), problems.MaxQ(d), problems.MxHilb(d), problems.ChainedLQ(d), problems.ChainedCB3(d), problems.ChainedCB3II(d),
	} {
		o := rsg.Options{}
		if f.Name != "Goffin" && f.Name != "MAXQ" { // which alone meet the bounds
			o.MaxIters = 3000
		}
		f = f.InUnits(slices.Repeat([]float64{1}, d), shift)
		run := minimize(t, rsg.Problem{Oracle: f.Oracle}, f.Start, o)
		free := relativeError(run, f)
		t.Logf("%s: %.1e off when free, %s after %d", f.Name, free, run.Status, run.Iterations)
		for _, radius := range []float64{50, 1000} {
			got := minimize(t, rsg.Problem{Oracle: f.Oracle, Set: set.LInfBall(radius)}, f.Start, o)
			t.Logf("%s: %.1e off within ±%v, %s after %d", f.Name, relativeError(got, f), radius, got.Status, got.Iterations)
			if relativeError(got, f) > max(10*free, 1e-6) || got.Bound > f.Optimum {
				t.Errorf("%s within ±%v: %s with [%v, %v]", f.Name, radius, got.Status, got.Bound, got.Objective)
			}
		}
	}
}
