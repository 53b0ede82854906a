package linear

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/auto"
	"github.com/rsg/rsg/internal/clock"
	"github.com/rsg/rsg/internal/rows"
)

// published runs one of the paper's methods on the problem as it stands, from start or else from 0.
// Those methods prove nothing, so the default method first finds the lower bound
// against which their gap is measured. It has no part in their steps.
func published(ctx context.Context, p auto.Problem, start []float64, o rsg.Options) (rsg.Result, error) {
	deadline := clock.After(o.TimeLimit)
	reference, _, err := (&series{Problem: p}).automatic(ctx, rsg.Options{Tol: referenceTol, TimeLimit: o.TimeLimit / 2, Seed: o.Seed})
	if err != nil {
		return reference, err
	}
	o.TimeLimit = deadline.Left()

	f := newObjective(p)
	if start == nil {
		start = make([]float64, len(p.Columns.Mean)+1)
		_ = p.Terms.Project(start) // it cannot fail
	}
	first, _ := f.eval(make([]float64, len(start)), start)
	o.Method = withConstants(o.Method, f.lipschitz(first), first)
	problem := rsg.Problem{Oracle: f.eval, Sample: f.sample, LowerBound: &reference.Bound}
	if p.Terms.Constrained() {
		problem.Set = p.Terms
	}
	run, err := rsg.Minimize(ctx, problem, start, o)
	if err == nil && math.IsInf(run.Objective, 1) && run.Err == nil { // cancelled before its first call
		run.Objective, run.Bound, run.Gap = first, reference.Bound, 1-reference.Bound/first
	}
	run.Passes += reference.Passes + float64(f.samples)/float64(len(p.Data.Y))
	return run, err
}

// referenceTol leaves nearly all of the reported gap to the published method.
const referenceTol = 1e-10

// withConstants gives a method the G and ε₀ of the data where it has no step.
// Since the objective is never negative, ε₀ = f(start).
func withConstants(method rsg.Method, g, eps0 float64) rsg.Method {
	fill := func(m rsg.RSG) rsg.RSG {
		m.G, m.Eps0 = cmp.Or(m.G, g), cmp.Or(m.Eps0, eps0)
		return m
	}
	switch m := method.(type) {
	case rsg.SG:
		if g > 0 {
			m.Step = cmp.Or(m.Step, eps0/g/g)
		}
		return m
	case rsg.RSG:
		return fill(m)
	case rsg.R2SG:
		m.RSG = fill(m.RSG)
		return m
	}
	return method
}

// objective is the problem as an oracle.
type objective struct {
	auto.Problem
	pass        *rows.Pass
	forms, dual []float64

	cumulative []float64 // weights, for sampling
	samples    int
}

func newObjective(p auto.Problem) *objective {
	return &objective{Problem: p, pass: rows.NewPass(p.Data, p.Loss), forms: make([]float64, p.Terms.Len()), dual: make([]float64, p.Terms.Len())}
}

// eval holds an unwanted intercept at 0 by giving it no slope.
func (f *objective) eval(grad, x []float64) (float64, error) {
	value := f.pass.Eval(grad, x)
	if !f.Intercept {
		grad[len(grad)-1] = 0
	}
	return value + f.addPenalty(grad, x), nil
}

// addPenalty returns the penalty at x, and adds a subgradient to grad.
func (f *objective) addPenalty(grad, x []float64) float64 {
	f.Terms.Forms.Mul(f.forms, 0, x)
	f.Terms.Slope(f.dual, f.forms)
	f.Terms.Forms.AddMulT(grad, 0, f.dual)
	return f.Terms.Value(f.forms)
}

// sample gives the subgradient of one row, drawn by weight.
func (f *objective) sample(grad, x []float64, rng *rand.Rand) error {
	if f.cumulative == nil {
		f.cumulative = make([]float64, len(f.Data.Y))
		for i := range f.cumulative {
			f.cumulative[i] = f.Data.Weight(i)
		}
		floats.CumSum(f.cumulative, f.cumulative)
	}
	f.samples++
	d := len(x) - 1
	i := sort.SearchFloat64s(f.cumulative, (1-rng.Float64())*f.cumulative[len(f.cumulative)-1])
	f.Data.AddRow(grad, i, -f.Loss.Slope(f.Data.Sign(i)*(f.Data.Y[i]-rows.Dot(f.Data.X, i, x)-x[d])))
	if !f.Intercept {
		grad[d] = 0
	}
	f.addPenalty(grad, x)
	return nil
}

// lipschitz bounds the subgradients wherever the objective is at most level, by
// the root mean squares of the slopes and of the rows' lengths. A power loss has
// no bound beyond such a set.
func (f *objective) lipschitz(level float64) float64 {
	return f.lossLipschitz(level) + f.Terms.Lipschitz(level)
}

func (f *objective) lossLipschitz(level float64) float64 {
	var squares float64
	for i := range f.Data.Y {
		_, values := f.Data.X.Row(i)
		squares += f.Data.Weight(i) * floats.Dot(values, values)
	}
	if f.Intercept {
		squares++
	}
	slope := func(size float64) float64 { return max(f.Loss.Slope(size), -f.Loss.Slope(-size)) }
	steepest := slope(math.Inf(1))
	if math.IsInf(steepest, 1) {
		steepest = slope(f.Loss.Reach(level))
	}
	return steepest * math.Sqrt(squares)
}
