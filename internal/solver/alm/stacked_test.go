package alm_test

import (
	"context"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/internal/testkit/hostile"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

var exactCount = flag.Int("exact", 900, "how many hostile problems to judge on each path; a tenth under -short")

func ran(fit *linear.Result, routine string) bool {
	return fit != nil && slices.ContainsFunc(fit.Stages, func(s rsg.Stage) bool { return s.Routine == routine })
}

func add(x *linear.CSR, j int, v float64) {
	x.Index, x.Value = append(x.Index, int32(j)), append(x.Value, v)
}

func endRow(x *linear.CSR) { x.Start = append(x.Start, len(x.Index)) }

// judgeExactly fits hostile problems as sparse rows, and requires that a routine takes a fair share of them.
func judgeExactly(t *testing.T, routine string, adapt func(*exact.Problem)) {
	t.Helper()
	alm.Force(t, routine)
	count := *exactCount
	if testing.Short() {
		count /= 10
	}
	var taken atomic.Int64
	solve := func(ctx context.Context, seed hostile.Seed, o rsg.Options) (exact.Problem, *linear.Result, error) {
		p := seed.Problem()
		adapt(&p)
		p.Sparse = true
		fit, err := linear.Fit(ctx, p.Linear(), o)
		if ran(fit, routine) {
			taken.Add(1)
		}
		return p, fit, err
	}
	farStart := hostile.Seed{Kind: "offsets", Number: 291} // whose rounding is larger than the gap
	hostile.Check(t, append(hostile.Seeds(count), farStart), solve)
	t.Logf("%s stages ran in %d of %d fits", routine, taken.Load(), count)
	if int(taken.Load()) < count/6 {
		t.Fail()
	}
}

func keepPenalties(names ...string) func(*exact.Problem) {
	return func(p *exact.Problem) {
		p.Penalties = slices.DeleteFunc(p.Penalties, func(q exact.Penalty) bool { return !slices.Contains(names, q.Name) })
		p.Boxes, p.L1Balls = nil, nil
	}
}

func TestExactArithmeticFindsNoFaultInBarrierStages(t *testing.T) {
	judgeExactly(t, "barrier", keepPenalties("fused", "generalized", "l1", "l2"))
}

func TestExactArithmeticFindsNoFaultInPrimalDualStages(t *testing.T) {
	judgeExactly(t, "primal-dual", keepPenalties("fused", "generalized"))
}

func TestExactArithmeticFindsNoFaultInSimplexStages(t *testing.T) {
	judgeExactly(t, "simplex", func(p *exact.Problem) {
		keepPenalties("l1")(p)
		if len(p.Penalties) == 0 {
			p.Penalties = []exact.Penalty{{Name: "l1", Strength: []float64{1e-4, 1e-2, 1}[len(p.Y)%3]}}
		}
	})
}

// panel has three rows for each of many people, in a few firms. The people of even and of odd number
// share no firm. The columns are a number, a covariate of the person, the people but the first, and the firms.
func panel(people int, withDependent bool) linear.Problem {
	const firms = 6
	rng := rand.New(rand.NewPCG(1, 17))
	x, p := &linear.CSR{Cols: 1 + people + firms, Start: []int{0}}, linear.Problem{}
	for person := range people {
		effect, covariate := rng.NormFloat64(), 1+rng.Float64()
		for range 3 {
			v, firm := 2000+rng.NormFloat64(), 2*rng.IntN(firms/2)+person%2
			add(x, 0, v)
			if withDependent {
				add(x, 1, covariate)
			}
			if person > 0 {
				add(x, 1+person, 1)
			}
			if withDependent && firm > 0 || firm > 1 {
				add(x, 1+people+firm, 1)
			}
			endRow(x)
			p.Y = append(p.Y, v+effect+float64(firm)+rng.ExpFloat64())
		}
	}
	p.X = x
	return p
}

func proven(t *testing.T, p linear.Problem) *linear.Result {
	t.Helper()
	fit, err := linear.Fit(t.Context(), p, rsg.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if last := fit.Stages[len(fit.Stages)-1].Routine; fit.Status != rsg.Optimal || last != "barrier" || fit.Iterations > 60 {
		t.Fatalf("%v: %s at a gap of %v, after %d steps that ended in %s", p.Loss, fit.Status, fit.Gap, fit.Iterations, last)
	}
	return fit
}

func TestDependentLevelsOfALargePanelChangeNothing(t *testing.T) {
	for _, l := range []loss.Loss{loss.Quantile(0.9), loss.Huber(0.1), loss.Squared()} {
		plain, redundant := panel(5000, false), panel(5000, true)
		plain.Loss, redundant.Loss = l, l
		want, got := proven(t, plain), proven(t, redundant)
		// Three columns of the first are empty. In the second, one is, and two depend on the others.
		if len(want.Dependent) != 3 || len(got.Dependent) != 3 || got.Excluded != nil {
			t.Errorf("%v: the dependent columns are %v and %v", l, want.Dependent, got.Dependent)
		}
		if got.Bound > want.Objective || want.Bound > got.Objective {
			t.Errorf("%v: in [%v, %v], want [%v, %v]", l, got.Bound, got.Objective, want.Bound, want.Objective)
		}
	}
}

func TestBarrierAndNewtonStagesAgree(t *testing.T) {
	p := panel(300, false)
	p.Loss = loss.Quantile(0.3)
	got := proven(t, p)
	alm.LeaveOut(t, "barrier")
	want, err := linear.Fit(t.Context(), p, rsg.Options{})
	if err != nil || ran(want, "barrier") || math.Abs(got.Objective/want.Objective-1) > 2e-6 {
		t.Errorf("got %v, want %v (%v)", got.Objective, want.Objective, err)
	}
}

func TestAllLevelsAndAnInterceptLoseOneLevel(t *testing.T) {
	const levels = 5000
	x, p := &linear.CSR{Cols: levels, Start: []int{0}}, linear.Problem{Loss: loss.Absolute()}
	for i := range 3 * levels {
		add(x, i/3, 1)
		endRow(x)
		p.Y = append(p.Y, float64(i))
	}
	p.X = x
	fit := proven(t, p)
	if !slices.Equal(fit.Dependent, []int{levels - 1}) || math.Abs(fit.Objective-2.0/3) > 1e-6 {
		t.Errorf("the objective is %v, without the columns %v", fit.Objective, fit.Dependent)
	}
}

func TestAGapInAFusedSignalIsNotDependent(t *testing.T) {
	const n = 600
	p, fused := signal(n), penalty.Fused{Strength: 2.3 / n}
	p.X.(*linear.CSR).Cols += 5
	for j := range n + 4 {
		fused.Edges = append(fused.Edges, penalty.Edge{From: j, To: j + 1, Weight: 1})
	}
	p.Loss, p.Penalties = loss.Absolute(), []penalty.Penalty{fused}
	if fit := proven(t, p); len(fit.Dependent) > 0 || fit.Coef[n+4] != fit.Coef[n-1] {
		t.Errorf("the last coefficients are %v, and %v are dependent", fit.Coef[n-1:], fit.Dependent)
	}
}

// signal is a noisy line with a few jumps, on the identity design.
func signal(n int) linear.Problem {
	rng := rand.New(rand.NewPCG(2, 17))
	x, p := &linear.CSR{Cols: n, Start: []int{0}}, linear.Problem{NoIntercept: true}
	for i := range n {
		add(x, i, 1)
		endRow(x)
		p.Y = append(p.Y, float64(i*5/n%2)+float64(i)/float64(n)+0.2*rng.NormFloat64())
	}
	p.X = x
	return p
}

func TestAFusedSignalHasExactTies(t *testing.T) {
	const n = 6000
	p, fused := signal(n), penalty.Fused{Strength: 20.3 / n}
	for j := range n - 1 {
		fused.Edges = append(fused.Edges, penalty.Edge{From: j, To: j + 1, Weight: 1})
	}
	p.Loss, p.Penalties = loss.Absolute(), []penalty.Penalty{fused}
	if pieces := len(slices.Compact(proven(t, p).Coef)); pieces < 5 || pieces > n/20 {
		t.Errorf("the fit has %d pieces", pieces)
	}
}

func trend(n int, strength float64) linear.Problem {
	p, second := signal(n), penalty.Generalized{Strength: strength}
	for j := range n - 2 {
		row := []penalty.Entry{{Col: j, Value: 1}, {Col: j + 1, Value: -2}, {Col: j + 2, Value: 1}}
		second.F = append(second.F, row)
	}
	p.Loss, p.Penalties = loss.Squared(), []penalty.Penalty{second}
	return p
}

func TestTrendFilteringIsProven(t *testing.T) {
	p := trend(6000, 100.0/6000)
	for _, p.Loss = range []loss.Loss{loss.Squared(), loss.Quantile(0.7)} {
		proven(t, p)
	}
	proven(t, trend(12_000, 10)) // its pieces are so long that it needs a precise factor
}
