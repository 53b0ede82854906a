package alm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

// gaussian has dense columns, of which ten matter.
func gaussian(n, d int, penalties ...penalty.Penalty) linear.Problem {
	rng := rand.New(rand.NewPCG(3, 17))
	x, y := mat.NewDense(n, d, nil), make([]float64, n)
	for i := range n {
		row := x.RawRowView(i)
		for j := range row {
			row[j] = rng.NormFloat64() + row[max(j-1, 0)]/2
		}
		y[i] = rng.NormFloat64() * rng.ExpFloat64()
		for j := range 10 {
			y[i] += row[j*d/10]
		}
	}
	return linear.Problem{X: x, Y: y, Loss: loss.Quantile(0.7), Penalties: penalties}
}

// crossed has a number, and two factors whose levels meet at random. Each has lost its first level.
func crossed(n, first, second int, l loss.Loss) linear.Problem {
	rng := rand.New(rand.NewPCG(4, 17))
	x, p := &linear.CSR{Cols: first + second - 1, Start: []int{0}}, linear.Problem{Loss: l}
	for i := range n {
		v, a, b := rng.NormFloat64(), i%first, rng.IntN(second)
		add(x, 0, v)
		if a > 0 {
			add(x, a, 1)
		}
		if b > 0 {
			add(x, first-1+b, 1)
		}
		endRow(x)
		y := v + math.Sin(float64(a)) + math.Cos(float64(b)) + 2*rng.NormFloat64()
		if l.Classifies() {
			y = math.Copysign(1, y)
		}
		p.Y = append(p.Y, y)
	}
	p.X = x
	return p
}

// picture is a signal whose cells are fused with the next, and with those a row further on.
func picture(height, width int, strength float64) linear.Problem {
	n := height * width
	p, fused := signal(n), penalty.Fused{Strength: strength / float64(n)}
	for j := range n {
		if (j+1)%width > 0 {
			fused.Edges = append(fused.Edges, penalty.Edge{From: j, To: j + 1, Weight: 1})
		}
		if j+width < n {
			fused.Edges = append(fused.Edges, penalty.Edge{From: j, To: j + width, Weight: 1})
		}
	}
	p.Loss, p.Penalties = loss.Absolute(), []penalty.Penalty{fused}
	return p
}

// text has counts of words, of which a few are common, under the hinge loss and a ridge.
func text(n, d int) linear.Problem {
	rng := rand.New(rand.NewPCG(5, 17))
	x, p := &linear.CSR{Cols: d, Start: []int{0}}, linear.Problem{Loss: loss.Hinge()}
	for range n {
		words, score := make([]int, 60), rng.NormFloat64()
		for k := range words {
			words[k] = int(math.Pow(float64(d), rng.Float64())) - 1
		}
		slices.Sort(words)
		for _, j := range slices.Compact(words) {
			add(x, j, float64(1+rng.IntN(3)))
			score += math.Sin(float64(j * j))
		}
		endRow(x)
		p.Y = append(p.Y, math.Copysign(1, score))
	}
	p.X, p.Penalties = x, []penalty.Penalty{penalty.L2{Strength: 1e-2}}
	return p
}

// shape is a kind of problem, at a size of 1 for a test and of 4 for the benchmark.
type shape struct {
	name     string
	routines []string // that should run, of which the first is the one to leave out
	tol      float64
	problem  func(size int) linear.Problem
}

var shapes = []shape{
	{"tall", []string{"subgradient", "newton"}, 0, func(k int) linear.Problem { return gaussian(20_000*k*k, 100) }},
	{"square", []string{"subgradient", "newton"}, 0, func(k int) linear.Problem { return gaussian(3000*k, 100+125*k) }},
	{"panel", []string{"barrier"}, 0, func(k int) linear.Problem {
		return crossed(5000*k*k, 500*k*k, 20, loss.Quantile(0.5))
	}},
	{"logistic panel", []string{"newton"}, 0, func(k int) linear.Problem {
		return crossed(20_000*k, 4200*k, 20, loss.Logistic())
	}},
	{"crossed", []string{"primal-dual"}, 1e-4, func(k int) linear.Problem {
		return crossed(25_000*k, 2500*k, 2500*k, loss.Quantile(0.5))
	}},
	{"chain", []string{"barrier"}, 0, func(k int) linear.Problem { return picture(1, 3000*k*k, 5) }},
	{"grid", []string{"barrier"}, 0, func(k int) linear.Problem { return picture(32*k, 32*k, 0.4) }},
	{"trend", []string{"barrier"}, 0, func(k int) linear.Problem { return trend(2000*k, 0.05) }},
	{"text", []string{"dual coordinate"}, 0, func(k int) linear.Problem { return text(1000*k, 5000*k) }},
	{"wide ridge", []string{"dual coordinate"}, 0, func(k int) linear.Problem {
		return gaussian(100*k, 2000*k, penalty.L2{Strength: 1})
	}},
	{"wide lasso", []string{"simplex"}, 0, func(k int) linear.Problem {
		return gaussian(100*k, 2000*k, penalty.L1{Strength: 0.02})
	}},
}

func routinesOf(fit *linear.Result) (names []string) {
	for _, stage := range fit.Stages {
		if stage.Routine != "survey" && !slices.Contains(names, stage.Routine) {
			names = append(names, stage.Routine)
		}
	}
	return names
}

func mustFit(t testing.TB, p linear.Problem, o rsg.Options) *linear.Result {
	t.Helper()
	fit, err := linear.Fit(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestEachShapeIsProvenByItsOwnStagesAndHasARealGapHalfway(t *testing.T) {
	for _, s := range shapes {
		t.Run(s.name, func(t *testing.T) {
			if testing.Short() && slices.Contains([]string{"tall", "square", "crossed"}, s.name) {
				t.Skip("it takes seconds without assembly")
			}
			p := s.problem(1)
			whole := mustFit(t, p, rsg.Options{Tol: s.tol})
			if whole.Status != rsg.Optimal || !slices.Equal(routinesOf(whole), s.routines) {
				t.Fatalf("%s at a gap of %v, by %v", whole.Status, whole.Gap, routinesOf(whole))
			}
			half := mustFit(t, p, rsg.Options{Tol: s.tol, MaxIters: whole.Iterations / 2})
			t.Log("halfway the gap is", half.Gap)
			if half.Gap > 0.5 || half.Bound > whole.Objective || half.Objective > 1.2*whole.Objective {
				t.Errorf("halfway it is in [%v, %v], and the optimum is %v", half.Bound, half.Objective, whole.Objective)
			}
		})
	}
}

// BenchmarkStagesLeftOut gives the table of docs/methods/linear.md. A run has ten seconds.
func BenchmarkStagesLeftOut(b *testing.B) {
	for _, s := range shapes {
		p := s.problem(4)
		run := func(name string, leftOut ...string) {
			b.Run(s.name+"/"+name, func(b *testing.B) {
				for _, routine := range leftOut {
					alm.LeaveOut(b, routine)
				}
				var fit *linear.Result
				for b.Loop() {
					fit = mustFit(b, p, rsg.Options{Tol: s.tol, TimeLimit: 10 * time.Second})
				}
				b.ReportMetric(fit.Passes, "passes")
				b.Log(fit.Status, "at", fit.Gap, "by", strings.Join(routinesOf(fit), ", "))
			})
		}
		run("all")
		if s.routines[0] != "newton" {
			run("without "+s.routines[0], s.routines[0])
		}
		if s.routines[0] == "barrier" {
			run("without either", "barrier", "primal-dual")
		}
	}
}

func TestAWidePathUpdatesOneTableau(t *testing.T) {
	p := gaussian(100, 2000, penalty.L1{})
	path, err := linear.FitPath(t.Context(), p, linear.Path{Count: 20, Ratio: 0.05}, rsg.Options{})
	if err != nil {
		t.Fatal(err)
	}
	steps, last := 0, path.Fits[19]
	for _, fit := range path.Fits {
		steps += fit.Iterations
		if fit.Status != rsg.Optimal || ran(fit, "newton") {
			t.Errorf("%s by %v", fit.Status, routinesOf(fit))
		}
	}
	p.Penalties = []penalty.Penalty{penalty.L1{Strength: path.Strengths[19]}}
	alone := mustFit(t, p, rsg.Options{})
	alm.LeaveOut(t, "simplex")
	want := mustFit(t, p, rsg.Options{})
	if steps > 4*alone.Iterations || math.Abs(last.Objective/want.Objective-1) > 2e-6 {
		t.Errorf("%d steps, beside %d for one fit, give %v; want %v", steps, alone.Iterations, last.Objective, want.Objective)
	}
}

func TestEveryLossIsProvenWithThousandsOfLevels(t *testing.T) {
	for _, l := range []loss.Loss{loss.Epsilon(0.3), loss.Power(1.5), loss.Hinge(), loss.SquaredHinge()} {
		if fit := mustFit(t, crossed(15_000, 4200, 5, l), rsg.Options{}); fit.Status != rsg.Optimal {
			t.Errorf("%v: %s at a gap of %v. %s", l, fit.Status, fit.Gap, fit.Reason)
		}
	}
}

func TestALassoOnLevelsHasExactZeros(t *testing.T) {
	p := crossed(5000, 500, 5, loss.Quantile(0.3))
	p.Penalties = []penalty.Penalty{penalty.L1{Strength: 1.23 / 5000}}
	got := proven(t, p)
	alm.LeaveOut(t, "barrier")
	want := mustFit(t, p, rsg.Options{})
	for j, w := range want.Coef {
		if (w == 0) != (got.Coef[j] == 0) {
			t.Errorf("coefficient %d is %v, want %v", j, got.Coef[j], w)
		}
	}
}
