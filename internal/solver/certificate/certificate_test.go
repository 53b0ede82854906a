package certificate_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

// posed is a problem in the certificate's terms, and in the solver's.
type posed struct {
	certificate.Problem
	source *rows.Local
	solver alm.Problem
}

func pose(t *testing.T, p exact.Problem) posed {
	t.Helper()
	built, n, d := p.Linear(), len(p.Y), p.Columns()
	sum, err := terms.Compile(built.Penalties, built.Constraints, d)
	if err != nil {
		t.Fatal(err)
	}
	if built.Weights != nil {
		rows.Normalise(built.Weights, 1)
	}
	data := rows.NewData(rows.ViewDense(mat.DenseCopyOf(built.X), n), p.Y, built.Weights, par.NewTeam(1))
	data.Signed = p.Loss.Classifies()
	l, columns := convex.Of(built.Loss), data.Columns()
	s := posed{source: &rows.Local{Data: data, Loss: l}}
	s.solver = alm.Problem{Data: data, Columns: columns, Loss: l, Terms: sum, Intercept: !p.NoIntercept}
	if p.Standardize {
		s.solver = s.solver.Standardised(data.Moments(columns).Scales())
	}
	s.Problem = certificate.Problem{
		Rows: s.source, Loss: l, Terms: sum, Intercept: !p.NoIntercept, Scales: s.solver.Scales,
		Count: n, Entries: n * d,
		Standard: columns.Standard(n, !p.NoIntercept), Targets: certificate.MeasureTargets(p.Y),
	}
	return s
}

// proposal is a point, and dual variables for the rows and the forms.
type proposal struct{ point, rows, forms []float64 }

// prove asks a new prover for the best bound that it can find.
func (s posed) prove(t *testing.T, q proposal) (*certificate.Prover, *certificate.Evaluation, certificate.Proof) {
	t.Helper()
	prover := certificate.New(s.Problem)
	s.source.Dual = slices.Clone(q.rows)
	e, err := prover.Evaluate(t.Context(), q.point)
	if err != nil {
		t.Fatal(err)
	}
	goal := certificate.Goal{Bound: e.Objective * (1 - 1e-10), Effort: certificate.Ending}
	return prover, e, prover.Prove(t.Context(), e, certificate.Dual{Forms: slices.Clone(q.forms)}, goal)
}

var losses = []exact.Loss{
	{Name: "absolute"}, {Name: "quantile", Parameter: 0.9}, {Name: "epsilon", Parameter: 0.3},
	{Name: "huber", Parameter: 0.5}, {Name: "squared"}, {Name: "power", Parameter: 1.3},
	{Name: "hinge"}, {Name: "logistic"},
	{Name: "piecewise", Lines: []loss.Line{
		{Slope: -2, Offset: -1}, {Slope: -0.5, Offset: 0.2}, {Slope: 1, Offset: 0.2},
	}},
	{Name: "piecewise-margin", Lines: []loss.Line{{}, {Slope: 1}, {Slope: 3, Offset: -2}}},
}

func penalised(list ...exact.Penalty) exact.Problem { return exact.Problem{Penalties: list} }

// structures holds each penalty and constraint, on three columns.
var structures = map[string]exact.Problem{
	"none":       {},
	"l1":         penalised(exact.Penalty{Name: "l1", Strength: 0.05}),
	"partial l1": penalised(exact.Penalty{Name: "l1", Strength: 0.05, Weights: []float64{0, 1, 3}}),
	"l2":         penalised(exact.Penalty{Name: "l2", Strength: 0.1}),
	"l1 and l2":  penalised(exact.Penalty{Name: "l1", Strength: 0.05}, exact.Penalty{Name: "l2", Strength: 0.01}),
	"linf":       penalised(exact.Penalty{Name: "linf", Strength: 0.1}),
	"group":      penalised(exact.Penalty{Name: "group", Strength: 0.05, Groups: [][]int{{0, 1}, {1, 2}}}),
	"fused":      penalised(exact.Penalty{Name: "fused", Strength: 0.05, Edges: penalty.Chain(3)}),
	"generalized": penalised(exact.Penalty{Name: "generalized", Strength: 0.05, F: [][]penalty.Entry{
		{{Col: 0, Value: 1}, {Col: 1, Value: -2}, {Col: 2, Value: 1}},
	}}),
	"non-negative": {Boxes: []exact.Box{{Lower: []exact.Bound{0}}}},
	"box":          {Boxes: []exact.Box{{Lower: []exact.Bound{0.125, -0.25, -1}, Upper: []exact.Bound{0.5}}}},
	"l1 ball":      {L1Balls: []float64{0.5}},
}

// solved is a problem with its optimum, and an optimal proposal.
type solved struct {
	posed
	exact   exact.Problem
	optimum *big.Float
	optimal proposal
}

// solve draws the rows of a problem. The solver only proposes: the optimum comes from package exact.
func solve(t *testing.T, seed int, p exact.Problem) solved {
	t.Helper()
	const n = 16
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	for i := range n {
		x := []float64{rng.NormFloat64(), 3 + 2*rng.NormFloat64(), rng.NormFloat64() / 3}
		y := x[0] - x[1]/2 + 1.5 + rng.NormFloat64()
		if i >= n-4 { // so that no plane separates the classes, or touches both
			x, y = p.X[n-1-i], -p.Y[n-1-i]
		}
		if p.Loss.Classifies() {
			y = math.Copysign(1, y)
		}
		p.X, p.Y, p.Weights = append(p.X, x), append(p.Y, y), append(p.Weights, math.Exp(rng.NormFloat64()))
	}
	p.NoIntercept, p.Standardize = seed%5 == 0, seed%2 == 1
	s := solved{posed: pose(t, p), exact: p}
	fit, err := alm.Solve(t.Context(), s.solver, alm.Request{Options: rsg.Options{Tol: 1e-12}, KeepDual: true})
	if err != nil {
		t.Fatal(err)
	}
	s.optimal = proposal{fit.X, fit.RowDual, fit.FormDual}
	model := linear.Model{Coef: fit.X[:3], Intercept: fit.X[3]}
	s.optimum = p.Judge(&linear.Result{Result: fit.Result, Model: model, Scales: s.Scales}, nil).Reference
	return s
}

// check requires a bound not to exceed the optimum, by however little, and to be within a share of it.
func (s solved) check(bound, share float64) error {
	optimum, _ := s.optimum.Float64()
	switch {
	case math.IsNaN(bound) || big.NewFloat(bound).Cmp(s.optimum) > 0:
		return fmt.Errorf("the bound %v exceeds the optimum %.20g", bound, s.optimum)
	case bound < optimum*(1-share):
		return fmt.Errorf("the bound %v falls short of the optimum %v", bound, optimum)
	}
	return nil
}

// checkOptimal checks the bound of the optimal proposal, times a factor.
func (s solved) checkOptimal(t *testing.T, factor float64) error {
	t.Helper()
	_, _, proof := s.prove(t, s.optimal)
	return s.check(proof.Bound*factor, 1e-9)
}

var cache = map[string]solved{}

func eachProblem(t *testing.T, test func(t *testing.T, s solved)) {
	t.Helper()
	for name, p := range structures {
		for k, l := range losses {
			seed := k + len(name)
			if testing.Short() && seed%3 > 0 {
				continue
			}
			p.Loss = l
			key := name + "/" + l.Name
			t.Run(key, func(t *testing.T) {
				if _, known := cache[key]; !known {
					cache[key] = solve(t, seed, p)
				}
				test(t, cache[key])
			})
		}
	}
}

func TestOptimalDualVariablesProveTheOptimum(t *testing.T) {
	eachProblem(t, func(t *testing.T, s solved) {
		if err := s.checkOptimal(t, 1); err != nil {
			t.Error(err)
		}
	})
}

func TestAnInflatedBoundIsRejected(t *testing.T) {
	eachProblem(t, func(t *testing.T, s solved) {
		if s.checkOptimal(t, 1+1e-5) == nil {
			t.Error("the check passes a bound that is too high by 1e-5")
		}
	})
}

// disturb adds noise of a given size to a copy of v.
func disturb(rng *rand.Rand, v []float64, size float64) []float64 {
	v = slices.Clone(v)
	for k := range v {
		v[k] += size * rng.NormFloat64()
	}
	return v
}

// proposals returns some that are near the optimal one, far from it, and outside the domains of the conjugates.
func (s solved) proposals(rng *rand.Rand) (list []proposal) {
	lowest, highest := s.Loss.Slope(-1e9), s.Loss.Slope(1e9)
	for _, size := range []float64{1e-15, 1e-11, 1e-7, 1e-4, 1e-2, 1, 1e6} {
		point := disturb(rng, s.optimal.point, size)
		if !s.Intercept {
			point[3] = 0
		}
		certificate.New(s.Problem).Project(point)
		outside := disturb(rng, s.optimal.rows, size)
		inside, stretched := slices.Clone(outside), slices.Clone(s.optimal.rows)
		slopes := s.source.Data.Residuals(point)
		for i := range inside {
			inside[i] = min(max(inside[i], lowest), highest)
			stretched[i] *= 1 + size
			slopes[i] = s.Loss.Slope(slopes[i])
		}
		forms := disturb(rng, s.optimal.forms, size)
		for _, dual := range [][]float64{s.optimal.rows, inside, outside, stretched, slopes} {
			list = append(list,
				proposal{s.optimal.point, dual, s.optimal.forms}, proposal{s.optimal.point, dual, forms},
				proposal{point, dual, s.optimal.forms}, proposal{point, dual, forms})
		}
	}
	for _, v := range []float64{0, 1e300, math.Inf(1), math.NaN()} {
		dual, forms := slices.Clone(s.optimal.rows), slices.Repeat([]float64{v}, s.Terms.Len())
		dual[0] = v
		list = append(list,
			proposal{s.optimal.point, dual, s.optimal.forms}, proposal{s.optimal.point, s.optimal.rows, forms})
	}
	return list
}

func TestNoDualVariablesProveTooMuch(t *testing.T) {
	eachProblem(t, func(t *testing.T, s solved) {
		for k, q := range s.proposals(rand.New(rand.NewPCG(1, 2))) {
			_, _, proof := s.prove(t, q)
			_, excluded := proof.At(q.point)
			if err := s.check(proof.Bound, 1); err != nil || excluded != nil {
				t.Fatalf("proposal %d, %v: %v, without the columns %v", k, q, err, excluded)
			}
		}
	})
}

func TestTheObjectiveIsThatOfThePoint(t *testing.T) {
	eachProblem(t, func(t *testing.T, s solved) {
		point := disturb(rand.New(rand.NewPCG(1, 3)), s.optimal.point, 1)
		if !s.Intercept {
			point[3] = 0
		}
		got := evaluate(t, s.posed, point).Objective
		want, _ := s.exact.Objective(linear.Model{Coef: point[:3], Intercept: point[3]}).Float64()
		if !(math.Abs(got-want) <= 1e-13*want) {
			t.Errorf("the objective is %v, want %v", got, want)
		}
	})
}

func evaluate(t *testing.T, s posed, point []float64) *certificate.Evaluation {
	t.Helper()
	e, err := certificate.New(s.Problem).Value(t.Context(), point)
	if err != nil {
		t.Fatal(err)
	}
	return e
}
