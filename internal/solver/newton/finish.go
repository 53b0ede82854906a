package newton

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/rows"
)

// polish steps to where the rows and forms with curvature lie exactly on their
// kinks, if that narrows the gap. For a polyhedral problem this is the vertex. It
// is the Newton step that an update of the multipliers would lead to,
// with the Hessian as it is.
func (s *Solver) polish(ctx context.Context) {
	for i, curvature := range s.curvature {
		s.scratch[i] = -curvature * s.goal.Mu * (s.u[i] - s.RowDual[i]) // the residual less its proximal point
	}
	clear(s.step)
	rows.AddFew(s.p.Team, s.step, s.p.Z, s.scratch)
	s.penalty.addUpdate(s.step)
	floats.Scale(-1, s.step)
	s.solve(ctx, 0)
	if s.gap(1) < s.gap(0) {
		s.advance(1)
	}
}

// refineDual is iterative refinement of the multipliers. It removes what is left of the gradient
// by the change that a Newton step would make in them. The step itself may be too small
// for the residuals to register, since a small μ magnifies their rounding.
func (s *Solver) refineDual(ctx context.Context) {
	dualResidual := func() float64 {
		s.rowGradient(s.RowDual)
		s.p.Terms.A.AddMulT(s.grad, 0, s.FormDual)
		return floats.Norm(s.grad, 2)
	}
	norm := dualResidual()
	for round := 0; round < maxRefinements && norm > s.goal.DualResidual; round++ {
		rowDual, formDual := slices.Clone(s.RowDual), slices.Clone(s.FormDual)
		s.direction(ctx, 0)
		s.penalty.predict(s.FormDual)
		for i, curvature := range s.curvature {
			u := rowDual[i] - curvature/s.p.Weight[i]*s.change[i]
			if curvature > 0 && !math.IsInf(s.p.Loss.Conjugate(u), 1) {
				s.RowDual[i] = u
			}
		}
		last := norm
		norm = dualResidual()
		if !(norm < last) {
			copy(s.RowDual, rowDual)
			copy(s.FormDual, formDual)
		}
		if !(norm < last/4) {
			return
		}
	}
}
