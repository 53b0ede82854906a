package lagrange_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/testkit/problems"
	"github.com/rsg/rsg/lagrange"
)

// program returns a feasible 0-1 program with constraints of every sense, and the
// value of its LP relaxation, which is its best Lagrangian bound.
func program(t *testing.T, seed uint64) (lagrange.Problem, float64) {
	const n, m = 30, 6
	rng := rand.New(rand.NewPCG(seed, 0))
	p := lagrange.Problem{Variables: n}
	// In standard form the variables are x, 1 - x and a slack for each inequality.
	a, b, costs := mat.NewDense(m+n, 2*n+2*m/3, nil), make([]float64, m+n), make([]float64, 2*n+2*m/3)
	for j := range n {
		costs[j], b[m+j] = math.Pow(10, float64(seed%7)-3)*(rng.NormFloat64()-1), 1
		a.Set(m+j, j, 1)
		a.Set(m+j, n+j, 1)
		for i := range m {
			a.Set(i, j, rng.NormFloat64())
			b[i] += 0.4 * a.At(i, j)
		}
	}
	for i := range m {
		if p.Senses = append(p.Senses, lagrange.Sense(1+3*i/m)); p.Senses[i] != lagrange.Equal {
			a.Set(i, 2*n+i, 3-2*float64(p.Senses[i]))
		}
	}
	p.Subproblem = func(x, violations, multipliers []float64) (float64, error) {
		for j := range x {
			reduced := costs[j]
			for i, multiplier := range multipliers {
				reduced += multiplier * a.At(i, j)
			}
			if reduced < 0 {
				x[j] = 1
			}
		}
		for i := range violations {
			violations[i] = floats.Dot(a.RawRowView(i)[:n], x) - b[i]
		}
		return floats.Dot(costs[:n], x), nil
	}
	value, _, err := lp.Simplex(costs, a, b, 1e-12, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p, value
}

func maximize(t *testing.T, p lagrange.Problem, o rsg.Options) *lagrange.Result {
	t.Helper()
	r, err := lagrange.Maximize(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	if r.Err == nil && (r.Reason != "") != (r.Status == rsg.Converged) {
		t.Errorf("%s with the reason %q", r.Status, r.Reason)
	}
	if r.Err == nil && (strings.Contains(r.Reason, "discarded") || p.UpperBound != nil && r.Bound > *p.UpperBound) {
		t.Errorf("%s with the bound %v above an upper bound: %s", r.Status, r.Bound, r.Reason)
	}
	return r
}

func TestReachesTheLPValueFromBelow(t *testing.T) {
	for seed := range uint64(21) {
		p, want := program(t, seed)
		got := maximize(t, p, rsg.Options{})
		if short := (want - got.Bound) / math.Abs(want); got.Err != nil || short < 0 || short > 1e-3 {
			t.Errorf("seed %d: %s with the bound %v, want %v", seed, got.Status, got.Bound, want)
		}
		if math.Abs(got.Cost/want-1) > 0.01 || got.Infeasibility > 0.02 || floats.Max(got.Primal) > 1+1e-12 {
			t.Errorf("seed %d: the mean costs %v for %v, and is infeasible by %v", seed, got.Cost, want, got.Infeasibility)
		}
		violations := make([]float64, len(p.Senses))
		if cost, _ := p.Subproblem(make([]float64, p.Variables), violations, got.Multipliers); cost+floats.Dot(violations, got.Multipliers) != got.Bound {
			t.Errorf("seed %d: the multipliers do not give the bound", seed)
		}
	}
}

func TestEachConstraintMayHaveItsOwnUnits(t *testing.T) {
	const count = 200
	missed, worst := 0, 0.0
	for seed := range uint64(count) {
		p, want := program(t, seed)
		scales, _ := problems.Units(len(p.Senses), rand.New(rand.NewPCG(seed, 2)))
		if seed%4 == 0 {
			p.Start = slices.Repeat([]float64{1}, len(scales))
		}
		plain := p.Subproblem
		p.Subproblem = func(x, violations, multipliers []float64) (float64, error) {
			cost, err := plain(x, violations, floats.MulTo(slices.Clone(scales), scales, multipliers))
			floats.Mul(violations, scales)
			return cost, err
		}
		got := maximize(t, p, rsg.Options{})
		short := (want - got.Bound) / math.Abs(want)
		if got.Err != nil || short < 0 {
			t.Errorf("seed %d: %s with the bound %v for %v", seed, got.Status, got.Bound, want)
		}
		if worst = max(worst, short); short > 1e-3 {
			missed++
		}
	}
	t.Logf("%d of %d missed, and the worst is %.1e short", missed, count, worst)
	if missed > count/100 {
		t.Errorf("%d of %d missed", missed, count)
	}
}

func TestAnUpperBoundEndsTheRun(t *testing.T) {
	p, value := program(t, 1)
	p.UpperBound = &value
	if got := maximize(t, p, rsg.Options{Tol: 1e-2}); got.Status != rsg.Optimal || got.Calls > 300 {
		t.Errorf("%s after %d calls", got.Status, got.Calls)
	}
	p.UpperBound = new(value - 0.1*math.Abs(value))
	if got := maximize(t, p, rsg.Options{}); got.Status != rsg.BadLowerBound || !strings.Contains(got.Err.Error(), fmt.Sprint("upper bound is wrong: it is ", *p.UpperBound)) {
		t.Errorf("a false upper bound gave %s", got.Status)
	}
}

// cheapest is the choice of the k cheapest of some items, with the count priced. It has
// no duality gap, and its dual is level at the top. If tie is set the top is a kink, at
// which no solution is feasible.
func cheapest(seed uint64, tie bool) (p lagrange.Problem, optimum float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	costs := make([]float64, 3+rng.IntN(40))
	for j := range costs {
		costs[j] = math.Pow(10, float64(seed%7)-1) * rng.Float64()
	}
	slices.Sort(costs)
	k := 1 + rng.IntN(len(costs)-1)
	if tie {
		costs[k] = costs[k-1]
	}
	optimum = floats.Sum(costs[:k])
	rng.Shuffle(len(costs), func(i, j int) { costs[i], costs[j] = costs[j], costs[i] })
	p = lagrange.Problem{Senses: []lagrange.Sense{lagrange.AtLeast}, Variables: len(costs)}
	p.Subproblem = func(x, violations, multipliers []float64) (float64, error) {
		for j, cost := range costs {
			if cost+multipliers[0] < 0 {
				x[j] = 1
			}
		}
		violations[0] = floats.Sum(x) - float64(k)
		return floats.Dot(costs, x), nil
	}
	return p, optimum
}

func TestNoDualityGapIsProven(t *testing.T) {
	for seed := range uint64(1000) {
		p, optimum := cheapest(seed, seed%3 == 0)
		if seed%3 < 2 {
			p.UpperBound = &optimum
		}
		got := maximize(t, p, rsg.Options{})
		if got.Status != rsg.Optimal {
			t.Errorf("seed %d: %s with the bound %v for %v: %s", seed, got.Status, got.Bound, optimum, got.Reason)
		}
		if spent := maximize(t, p, rsg.Options{Tol: rsg.NoTol}); spent.Err != nil {
			t.Errorf("seed %d, without a tolerance: %v", seed, spent.Err)
		}
	}
}

func TestASlightContradictionIsNoProof(t *testing.T) {
	low, optimum := cheapest(1, false)
	low.UpperBound = new(optimum * (1 - 1e-10))
	inexact := lagrange.Problem{Senses: []lagrange.Sense{lagrange.AtMost}, Start: []float64{1}}
	inexact.Subproblem = func(_, violations, multipliers []float64) (float64, error) {
		violations[0] = -1
		if multipliers[0] < 0.75 {
			return 2 + 1e-7, nil // dearer than the other solution, and no more feasible
		}
		return 2, nil
	}
	for want, p := range map[string]lagrange.Problem{"Raise the upper bound": low, "may be too high": inexact} {
		got, err := lagrange.Maximize(t.Context(), p, rsg.Options{Tol: 1e-12})
		if err != nil || got.Status != rsg.Converged || !strings.Contains(got.Reason, want) {
			t.Errorf("got %+v (%v), want the reason %q", got, err, want)
		}
	}
}

func TestFailuresAreNamed(t *testing.T) {
	broken := errors.New("broken")
	for want, subproblem := range map[rsg.Status]func(x, violations, multipliers []float64) (float64, error){
		rsg.Unbounded:   func(_, v, _ []float64) (float64, error) { v[0] = 1; return 1, nil },
		rsg.OracleError: func(_, _, _ []float64) (float64, error) { return 0, broken },
		rsg.NonFinite:   func(_, _, _ []float64) (float64, error) { return math.NaN(), nil },
		rsg.NotConvex:   func(_, v, m []float64) (float64, error) { v[0] = 1; return 1 + m[0]*m[0], nil },
	} {
		if got := maximize(t, lagrange.Problem{Senses: []lagrange.Sense{lagrange.AtMost}, Subproblem: subproblem}, rsg.Options{}); got.Status != want || got.Err == nil {
			t.Errorf("got %s (%v), want %s", got.Status, got.Err, want)
		}
	}
}
