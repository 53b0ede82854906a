package barrier

import (
	"github.com/rsg/rsg/internal/linalg/sparse"
)

// system is the normal equations AᵀWA·w = Aᵀ·force, in float64 until it is made precise.
type system struct {
	*sparse.Analysis
	without []bool

	cholesky *sparse.Cholesky
	sums     sparse.Sums

	precise *sparse.Precise
	byRow   []float64 // the forces, and after a precise solution A·w
}

func newSystem(analysis *sparse.Analysis, without []bool) system {
	return system{Analysis: analysis, without: without, cholesky: analysis.NewCholesky(), sums: analysis.NewSums()}
}

func (s *system) makePrecise() {
	s.precise, s.byRow, s.cholesky = s.NewPrecise(), make([]float64, len(s.Rows)), nil
}

func (s *system) factor(weights []float64) {
	if s.precise != nil {
		s.precise.Factor(weights, sparse.Pivoting{Share: leastPivot * leastPivot, Without: s.without})
	} else {
		s.cholesky.Factor(weights, sparse.Pivoting{Share: leastPivot, Without: s.without})
	}
}

// addForces takes those of a block from its scratch.
func (s *system) addForces(b sparse.Block) {
	if s.precise != nil {
		copy(s.byRow[b.Lo:], b.Scratch)
	} else {
		s.AddMulT(s.sums[b.Part], b.Lo, b.Scratch)
	}
}

// solve uses up the forces.
func (s *system) solve(w []float64) {
	if s.precise != nil {
		s.precise.Project(w, s.byRow)
	} else {
		s.sums.Drain(w)
		s.cholesky.Solve(w)
	}
}

// changes sets a block's scratch to its part of A·w, for the last solution.
func (s *system) changes(b sparse.Block, w []float64) {
	if s.precise != nil {
		copy(b.Scratch, s.byRow[b.Lo:])
	} else {
		s.Mul(b.Scratch, b.Lo, w)
	}
}
