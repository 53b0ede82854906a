package newton_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/newton"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/penalty"
)

var (
	absolute = exact.Loss{Name: "absolute"}
	losses   = []exact.Loss{
		absolute, {Name: "quantile", Parameter: 0.9}, {Name: "epsilon", Parameter: 0.3}, {Name: "hinge"},
		{Name: "huber", Parameter: 0.5}, {Name: "squared"}, {Name: "power", Parameter: 1.3}, {Name: "logistic"},
	}
	penalties = map[string][]exact.Penalty{
		"none":        nil,
		"l1":          {{Name: "l1", Strength: 0.05}},
		"l2":          {{Name: "l2", Strength: 0.1}},
		"linf":        {{Name: "linf", Strength: 0.1}},
		"group":       {{Name: "group", Strength: 0.05, Groups: [][]int{{0, 1}, {2}}}},
		"fused":       {{Name: "fused", Strength: 0.05, Edges: penalty.Chain(3)}},
		"elastic net": {{Name: "l1", Strength: 0.05}, {Name: "l2", Strength: 0.1}},
	}
)

// workingSet is a whole problem without an intercept, anchored at 0, and its solver.
type workingSet struct {
	*newton.Solver
	problem exact.Problem
	loss    convex.Loss
	terms   *terms.Sum

	z               *mat.Dense // the signed rows
	weight, targets []float64
}

func newWorkingSet(t *testing.T, seed, n, d int, l exact.Loss, penalties []exact.Penalty) *workingSet {
	t.Helper()
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	p := exact.Problem{Loss: l, Penalties: penalties, NoIntercept: true}
	s := &workingSet{z: mat.NewDense(n, d, nil)}
	for i := range n {
		x := make([]float64, d)
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		y, sign := x[0]-x[1]/2+1.5*rng.NormFloat64(), 1.0
		if l.Classifies() {
			y = math.Copysign(1, y)
			sign = y
		}
		p.X, p.Y, p.Weights = append(p.X, x), append(p.Y, y), append(p.Weights, 0.5+rng.Float64())
		floats.ScaleTo(s.z.RawRowView(i), sign, x)
		s.targets = append(s.targets, sign*y)
	}
	s.weight = slices.Clone(p.Weights)
	rows.Normalise(s.weight, 1)
	built := p.Linear()
	sum, err := terms.Compile(built.Penalties, nil, d)
	if err != nil {
		t.Fatal(err)
	}
	s.problem, s.loss, s.terms = p, convex.Of(built.Loss), sum

	base, grad := make([]float64, n), make([]float64, d)
	for i, r := range s.targets {
		base[i] = s.loss.Slope(r)
		floats.AddScaled(grad, -s.weight[i]*base[i], s.z.RawRowView(i))
	}
	s.Solver = newton.New(newton.Problem{
		Z: rows.ViewDense(mat.DenseCopyOf(s.z), n), Loss: s.loss, Base: base, Grad: grad, Team: par.NewTeam(1),
		Weight: slices.Clone(s.weight), Residual: slices.Clone(s.targets),
		Terms: sum, Forms: make([]float64, sum.Len()),
	}, make([]float64, n), make([]float64, sum.Len()))
	return s
}

func goal(mu float64) newton.Goal {
	return newton.Goal{
		Mu: mu, Step: mu, Radius: math.Inf(1), Iters: 50, SlopeJump: 1,
		Stiffness: 1, Inexactness: 1e-2, Gap: 1e-12, Enough: 1e-11, DualResidual: 1e-13,
	}
}

// solve narrows the smoothing from a given width until a stage has solved the set.
func (s *workingSet) solve(t *testing.T, mu float64) {
	t.Helper()
	const maxStages = 30
	for range maxStages {
		if end, _ := s.Stage(t.Context(), goal(mu)); end == newton.Solved {
			return
		}
		mu = max(mu/4, 1e-5)
	}
	t.Fatalf("not solved in %d stages", maxStages)
}

func (s *workingSet) objective() float64 {
	value, _ := s.problem.Objective(linear.Model{Coef: s.Move}).Float64()
	return value
}

// dual returns the dual objective of the multipliers, and the length of their dual residual.
func (s *workingSet) dual() (value, residual float64) {
	grad := make([]float64, len(s.Move))
	for i, u := range s.RowDual {
		value += s.weight[i] * (u*s.targets[i] - s.loss.Conjugate(u))
		floats.AddScaled(grad, -s.weight[i]*u, s.z.RawRowView(i))
	}
	for _, b := range s.terms.Spans {
		v := slices.Clone(s.FormDual[b.Lo:b.Hi])
		b.Confine(v)
		value -= b.Conjugate(v)
		s.terms.A.AddMulT(grad, b.Lo, v)
	}
	return value, floats.Norm(grad, 2)
}

func TestStagesReachTheOptimumAndCloseTheGap(t *testing.T) {
	for name, penalties := range penalties {
		for seed, l := range losses {
			t.Run(name+"/"+l.Name, func(t *testing.T) {
				s := newWorkingSet(t, seed, 25, 3, l, penalties)
				s.solve(t, 1)
				optimum, _ := s.problem.Witness(nil).Objective.Float64()
				if got := s.objective(); !(math.Abs(got-optimum) <= 1e-10) {
					t.Errorf("the objective is %v, and the optimum %v", got, optimum)
				}
				if value, residual := s.dual(); !(math.Abs(value-optimum) <= 1e-10 && residual <= 1e-11) {
					t.Errorf("the dual objective is %v for %v, with a residual of %v", value, optimum, residual)
				}
			})
		}
	}
}

// So many columns, and so few rows, make the stages take the iterative system.
func TestAWideSetClosesTheGap(t *testing.T) {
	s := newWorkingSet(t, 1, 30, 220, absolute, penalties["elastic net"])
	s.solve(t, 1)
	if value, residual := s.dual(); !(math.Abs(value-s.objective()) <= 1e-9 && residual <= 1e-9) {
		t.Errorf("the dual objective is %v for %v, with a residual of %v", value, s.objective(), residual)
	}
}

func TestTheDirectAndIterativeSystemsAgree(t *testing.T) {
	for name, penalties := range penalties {
		for seed, shape := range [][2]int{{40, 6}, {10, 30}, {1200, 8}} { // the last has too many rows to invert
			t.Run(fmt.Sprint(name, shape), func(t *testing.T) {
				s := newWorkingSet(t, seed, shape[0], shape[1], absolute, penalties)
				for _, mu := range []float64{2, 1} { // the second amends the first one's matrix
					s.Stage(t.Context(), goal(mu))
					direct, iterative := s.SolveBothWays(t.Context(), s.z.RawRowView(0), 1e-2)
					if !(floats.Distance(direct, iterative, 2) < 1e-8*floats.Norm(direct, 2)) {
						t.Errorf("the direct system gives %v, and the iterative one %v", direct, iterative)
					}
					sparse := s.SolveSparsely(t.Context(), s.z.RawRowView(0), 1e-2)
					if sparse != nil && !(floats.Distance(direct, sparse, 2) < 1e-8*floats.Norm(direct, 2)) {
						t.Errorf("the direct system gives %v, and the sparse one %v", direct, sparse)
					}
				}
			})
		}
	}
}

func TestKeepPreservesTheSolution(t *testing.T) {
	const n = 300
	for name, penalties := range penalties {
		t.Run(name, func(t *testing.T) {
			whole := newWorkingSet(t, 2, n, 3, absolute, penalties)
			whole.solve(t, 1)

			s := newWorkingSet(t, 2, n, 3, absolute, penalties)
			s.Stage(t.Context(), goal(0.3))
			var near []int
			for i, r := range s.Residuals() {
				if math.Abs(r) < 0.7 {
					near = append(near, i)
				}
			}
			if len(near) > n/2 || s.objective() < whole.objective()+1e-8 {
				t.Fatalf("%d rows are near at the objective %v, which tests nothing", len(near), s.objective())
			}
			s.Keep(near)
			s.solve(t, 0.1)
			if left, _ := s.Rows().Dims(); left != len(near) || !floats.EqualApprox(s.Move, whole.Move, 1e-7) {
				t.Errorf("%d rows lead to %v, and all to %v", left, s.Move, whole.Move)
			}
			if want := terms.Pick(whole.RowDual, near); !floats.EqualApprox(s.RowDual, want, 1e-6) {
				t.Errorf("the multipliers are %v, want %v", s.RowDual, want)
			}
		})
	}
}

func TestAStageStopsAtTheRadius(t *testing.T) {
	const n = 60
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	near := goal(0.5)
	near.Radius = 0.02
	for name, penalties := range penalties {
		s := newWorkingSet(t, 3, n, 3, absolute, penalties)
		for range 2 {
			origin, before := slices.Clone(s.Move), s.objective()
			end, _ := s.Stage(t.Context(), near)
			distance := floats.Distance(s.Move, origin, 2)
			if end != newton.Escaped || !(math.Abs(distance-near.Radius) <= 1e-14 && s.objective() < before) {
				t.Errorf("%s: ending %d at the distance %v, from %v to %v", name, end, distance, before, s.objective())
			}
			s.Keep(all) // the radius now counts from here
		}
	}
}

func TestAStageKeepsToItsBudget(t *testing.T) {
	s := newWorkingSet(t, 4, 60, 3, absolute, nil)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if end, iters := s.Stage(cancelled, goal(0.01)); end != newton.Unfinished || iters != 0 {
		t.Errorf("cancelled: ending %d after %d steps", end, iters)
	}
	short := goal(0.01)
	short.Iters = 1
	if end, iters := s.Stage(t.Context(), short); end != newton.Unfinished || iters != 1 {
		t.Errorf("one step: ending %d after %d steps", end, iters)
	}
}
