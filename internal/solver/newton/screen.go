package newton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/rows"
)

// Residuals returns the rows' residuals at the current move. They must not be changed.
func (s *Solver) Residuals() []float64 { return s.p.Residual }

// Curved returns how many rows have curvature.
func (s *Solver) Curved() int {
	return floats.Count(func(curvature float64) bool { return curvature > 0 }, s.curvature)
}

// Rows returns the rows that are left.
func (s *Solver) Rows() rows.Matrix { return s.p.Z }

// Keep screens out all but the listed rows, which rise. They join the gradient with the dual
// variables that they have now.
// It overwrites the problem's rows and weights.
func (s *Solver) Keep(list []int) {
	floats.SubTo(s.scratch, s.p.Base, s.RowDual)
	floats.Mul(s.scratch, s.p.Weight)
	for _, i := range list {
		s.scratch[i] = 0
	}
	rows.AddFew(s.p.Team, s.p.Grad, s.p.Z, s.scratch)

	for _, v := range []*[]float64{&s.p.Weight, &s.p.Residual, &s.p.Base, &s.RowDual} {
		*v = Compact(*v, list)
	}
	for _, v := range []*[]float64{&s.shifted, &s.u, &s.curvature, &s.change, &s.scratch} {
		*v = (*v)[:len(list)]
	}
	s.p.Z = rows.Keep(s.p.Z, list)
	s.direct.z, s.iterative.z = s.p.Z, s.p.Z
	s.sparse, s.analysed = nil, false
	s.direct.held = s.direct.held[:0]
	copy(s.origin, s.Move)
}

// Compact keeps the listed entries of v, which rise, in place.
func Compact[T any](v []T, list []int) []T {
	for k, i := range list {
		v[k] = v[i]
	}
	return v[:len(list)]
}
