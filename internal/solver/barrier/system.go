package barrier

import (
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/linalg/twofold"
)

// vector is high + low. It has no low part until it has been precise.
type vector struct{ high, low []float64 }

func (v *vector) makePrecise() {
	if v.low == nil {
		v.low = make([]float64, len(v.high))
	}
}

// add adds a multiple of another. The rounding of many steps would add up, and stiff rows magnify it.
func (v *vector) add(a float64, other vector) {
	if other.low == nil {
		kernel.Axpy(v.high, a, other.high)
		return
	}
	v.makePrecise()
	for j := range v.high {
		sum := twofold.Number{High: v.high[j], Low: v.low[j] + a*other.low[j]}
		sum.AddProduct(a, other.high[j])
		sum = sum.Normal()
		v.high[j], v.low[j] = sum.High, sum.Low
	}
}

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
func (s *system) solve(w *vector) {
	if s.precise != nil {
		w.makePrecise()
		s.precise.Project(w.high, w.low, s.byRow)
	} else {
		s.sums.Drain(w.high)
		s.cholesky.Solve(w.high)
	}
}

// changes sets a block's scratch to its part of A·w, for the last solution.
func (s *system) changes(b sparse.Block, w *vector) {
	if s.precise != nil {
		copy(b.Scratch, s.byRow[b.Lo:])
	} else {
		s.Mul(b.Scratch, b.Lo, w.high)
	}
}
