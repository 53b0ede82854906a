package newton

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/rows"
)

// SolveBothWays multiplies x by the inverse of the last stage's damped Hessian, with each system. The
// iterative one cuts a residual only so far, so it is then applied to what is left, for a few rounds.
func (s *Solver) SolveBothWays(ctx context.Context, x []float64, damping float64) (factored, iterated []float64) {
	const rounds = 8
	s.penaltyHessian.reset(len(x))
	s.penalty.hessian(&s.penaltyHessian, 0, s.grad)
	h := hessian{s.curvature, &s.penaltyHessian, damping, s.goal.Mu}
	factored = slices.Clone(x)
	s.direct.solve(ctx, factored, h)

	iterated = make([]float64, len(x))
	for range rounds {
		rest := slices.Clone(x)
		for j, v := range iterated {
			rest[j] -= damping * v
		}
		subtractOuter(rest, s.p.Z, h.curvature, iterated)
		subtractOuter(rest, &h.penalty.CSR, h.penalty.weights, iterated)
		s.iterative.solve(ctx, rest, h)
		floats.Add(iterated, rest)
	}
	return factored, iterated
}

// SolveSparsely is the first result of [Solver.SolveBothWays], by a sparse factorisation. It is nil if there are axes.
func (s *Solver) SolveSparsely(ctx context.Context, x []float64, damping float64) []float64 {
	h := hessian{s.curvature, &s.penaltyHessian, damping, s.goal.Mu}
	if len(h.penalty.weights) > len(h.penalty.forms) {
		return nil
	}
	z := &rows.CSR{Cols: len(x), Start: []int{0}}
	for i := range s.curvature {
		_, values := s.p.Z.Row(i)
		for j := range values {
			z.Index = append(z.Index, int32(j))
		}
		z.Append(nil, values)
	}
	x = slices.Clone(x)
	newSparseDirect(ctx, s.p, z, math.Inf(1)).solve(ctx, x, h)
	return x
}

// subtractOuter subtracts Σ weight·a·aᵀ·v over the rows a.
func subtractOuter(dst []float64, a rows.Matrix, weights, v []float64) {
	for i, weight := range weights {
		rows.AddRow(dst, a, i, -weight*rows.Dot(a, i, v))
	}
}
