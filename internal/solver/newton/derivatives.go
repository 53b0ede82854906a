package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/sys/par"
)

// splitRows shares out the envelopes of a loss that has no kernel, each of which may take several exponentials.
func (s *Solver) splitRows() par.Split {
	return par.Split{N: len(s.shifted), Parts: max(1, min(len(s.shifted)/envelopesPerPart, maxEnvelopeParts))}
}

// differentiateRows sets the derivatives of each row's Moreau envelope.
func (s *Solver) differentiateRows() {
	if s.kinked {
		s.kink.Envelope(s.u, s.curvature, s.shifted, 1/s.goal.Mu)
	} else {
		split := s.splitRows()
		s.p.Team.For(split.Parts, func(_, part int) {
			lo, hi := split.Range(part)
			for i := lo; i < hi; i++ {
				s.u[i], s.curvature[i] = s.p.Loss.Envelope(s.shifted[i], s.goal.Mu)
			}
		})
	}
	floats.Mul(s.curvature, s.p.Weight)
}

// gradient sets grad to ∇ψ. It returns its length, and the length that rounding alone would give it.
func (s *Solver) gradient() (norm, noise float64) {
	s.differentiateRows()
	floats.MulTo(s.scratch, s.u, s.p.Weight)
	floats.Mul(s.scratch, s.u)
	size := s.baseSize + math.Sqrt(kernel.Sum(s.scratch)*s.total)

	s.rowGradient(s.u)
	size += s.penalty.addGradient(s.grad)
	return floats.Norm(s.grad, 2), linalg.Eps * size * math.Sqrt(float64(len(s.grad)))
}

// rowGradient sets grad to the gradient of the loss if the rows have the given dual variables.
func (s *Solver) rowGradient(dual []float64) {
	floats.SubTo(s.scratch, s.p.Base, dual)
	floats.Mul(s.scratch, s.p.Weight)
	copy(s.grad, s.p.Grad)
	rows.AddFew(s.p.Team, s.grad, s.p.Z, s.scratch)
	s.Work += 0.5
}

// direction sets the damped Newton step, and returns the slope along it.
func (s *Solver) direction(ctx context.Context, damping float64) float64 {
	floats.ScaleTo(s.step, -1, s.grad)
	s.solve(ctx, damping)
	return kernel.Dot(s.grad, s.step)
}

// solve multiplies step by the inverse of the damped Hessian, and finds what that step changes.
func (s *Solver) solve(ctx context.Context, damping float64) {
	caution := s.caution
	if damping == 0 {
		caution = 0
	}
	s.penaltyHessian.reset(len(s.step))
	s.penalty.hessian(&s.penaltyHessian, caution, s.grad)
	h := hessian{s.curvature, &s.penaltyHessian, max(damping, s.floor*s.leastCurvature), s.goal.Mu}
	s.Work += s.system(ctx).solve(ctx, s.step, h)/float64(2*s.p.Z.Entries()+1) + 0.5
	rows.Mul(s.p.Team, s.change, s.p.Z, s.step)
	s.p.Terms.A.Mul(s.penalty.change, 0, s.step)
}

// dualChange returns Σ c·(u' - u)², where u' is what an update would make of the rows' multipliers.
func (s *Solver) dualChange() float64 {
	floats.SubTo(s.scratch, s.u, s.RowDual)
	floats.Mul(s.scratch, s.scratch)
	return kernel.Dot(s.scratch, s.p.Weight)
}

// gap returns the Fenchel-Young gap of the updated multipliers after t times the step. It
// is the duality gap if the gradient is 0.
func (s *Solver) gap(t float64) float64 {
	sum := s.penalty.gap(t, s.rowCost)
	for i, r := range s.p.Residual {
		r -= t * s.change[i]
		if s.kinked {
			sum += s.p.Weight[i] * (s.kink.Slope(r) - s.u[i]) * r
		} else {
			sum += s.p.Weight[i] * convex.FenchelGap(s.p.Loss, r, s.u[i])
		}
	}
	return sum
}

// PenaltyLags reports whether the penalty, not the rows, keeps the gap open.
func (s *Solver) PenaltyLags() bool {
	own := s.penalty.gap(0, s.rowCost)
	return own > s.goal.Gap && own > penaltyLag*(s.gap(0)-own)
}

// DualNorm returns the root mean square of the rows' multipliers.
func (s *Solver) DualNorm() float64 {
	floats.MulTo(s.scratch, s.RowDual, s.p.Weight)
	return math.Sqrt(kernel.Dot(s.scratch, s.RowDual) / s.total)
}
