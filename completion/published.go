package completion

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/lowrank"
	"github.com/rsg/rsg/internal/solver/oracle"
	"github.com/rsg/rsg/internal/solver/verdict"
)

// published runs one of the paper's methods on the whole matrix, from 0. Those methods
// prove nothing, so the default method first finds the lower bound against which their
// gap is measured. It has no part in their steps.
func (s *setting) published(ctx context.Context, seen *observed, o rsg.Options) (*Result, error) {
	// A dense step costs many of the default method's, so this run adds little to the budget.
	const stepsPerDense, leastSteps = 10, 1000
	budget := rsg.Options{Tol: max(o.Tolerance()/2, 1e-9), TimeLimit: o.TimeLimit / 2}
	if o.MaxIters > 0 {
		budget.MaxIters = max(stepsPerDense*min(o.MaxIters, math.MaxInt32/stepsPerDense), leastSteps)
	}
	reference, err := s.newSolver(seen).solve(ctx, s.Nuclear, budget)
	if err != nil {
		return nil, err
	}
	start := make([]float64, s.Rows*s.Cols)
	problem := rsg.Problem{Oracle: s.subgradient, Sample: s.sample, LowerBound: &reference.Bound}
	run, err := rsg.Minimize(oracle.WithCertificate(ctx, nil), problem, start, o)
	if err != nil {
		return nil, err
	}
	if math.IsInf(reference.Bound, -1) && run.Reason == "" {
		run.Reason = reference.Reason // its bound was discarded
	}

	// The model leaves out the smallest singular values, so it has an objective of its own.
	factors := s.decompose(run.X)
	model := s.unpack(factors.Pack(nil))
	run = verdict.Revise(run, rsg.Outcome{
		X: run.X, Objective: s.meanLoss(model, s.Entries) + s.Nuclear*factors.NuclearNorm(),
		Bound: run.Bound, Bounded: true,
		Reason: "The gap closed for the whole matrix, but not for the factors in which the model is kept. " +
			"Use a larger tolerance, or the default method.",
	}, o.Tol)
	result := &Result{Result: run, Model: model, Nuclear: s.Nuclear}
	result.X, result.Passes = nil, run.Passes+reference.Passes
	return result, nil
}

func (s *setting) decompose(x []float64) *lowrank.Factored {
	return lowrank.Decompose(s.team, mat.NewDense(s.Rows, s.Cols, x))
}

func (s *setting) subgradient(grad, x []float64) (float64, error) {
	return s.subgradientOn(s.Entries, grad, x), nil
}

func (s *setting) sample(grad, x []float64, rng *rand.Rand) error {
	s.subgradientOn(s.Entries[rng.IntN(len(s.Entries)):][:1], grad, x)
	return nil
}

func (s *setting) subgradientOn(entries []Entry, grad, x []float64) (value float64) {
	size := floats.Norm(x, 1)
	if !(size < maxValue*maxDense) {
		return math.Inf(1)
	}
	n := float64(len(entries))
	for _, e := range entries {
		at := int(e.Row)*s.Cols + int(e.Col)
		target, kind := s.target(e)
		value += s.losses[kind].Value(target-x[at]) / n
		grad[at] = -s.losses[kind].Slope(target-x[at]) / n
	}
	if size == 0 { // the start, which is evaluated even after a cancellation
		return value
	}
	svd := s.decompose(x)
	svd.AddPolar(grad, s.Nuclear)
	return value + s.Nuclear*floats.Sum(svd.Values)
}
