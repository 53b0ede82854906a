package linear

import (
	"cmp"
	"context"
	"math"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/auto"
	"github.com/rsg/rsg/internal/clock"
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
