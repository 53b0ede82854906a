package noncrossing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/order"
	"github.com/rsg/rsg/internal/solver/qp"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/terms"
)

// On tall data, sequential quadratic programming on smoothed losses brings the fits near the optimum for a few passes
// each. The relaxations then need only narrow bands. Each loss is convolved with a uniform kernel (Fernandes,
// Guerre and Horta, J. Bus. Econ. Stat. 39, 2021), whose width shrinks as the steps do.

const (
	finalRowsEach  = 25  // for each column, under the narrowest kernel
	narrowing      = 4   // of the kernel, after a short step
	shortStep      = 0.5 // in widths of the kernel
	curvatureRows  = 100 // for each column: as many give a Hessian to about a tenth
	maxApproach    = 40  // steps; a dozen usually do
	maxApproachDim = 1000
)

// smoothed is one quantile's smoothed loss, about the current point.
type smoothed struct {
	tau, width float64
	residuals  []float64
	gradient   []float64
	factor     linalg.Matrix // U of the Hessian UᵀU
	step       []float64
	changes    []float64 // of the predictions, by the step
}

// slope is the derivative at a residual.
func (s *smoothed) slope(r float64) float64 { return min(max(s.tau-0.5+r/(2*s.width), s.tau-1), s.tau) }

// canApproach reports whether the problem has only the ordering constraints, and rows enough to smooth.
func (r *routine) canApproach() bool {
	plain := r.Shared.Len() == 0 && len(r.Shared.Linear) == 0 && len(r.held) == 0 && r.Intercept
	return plain && len(r.point) <= maxApproachDim && len(r.Data.Y) >= narrowing*narrowing*finalRowsEach*r.stride()
}

// approach moves the point and its residuals. It leaves the ordering constraints that are nearest to binding.
func (r *routine) approach(ctx context.Context, out *rsg.Outcome) {
	ctx, cancel := r.deadline.Context(ctx)
	defer cancel()
	n, final := len(r.Data.Y), finalRowsEach*r.stride()
	spreads := append(r.Data.Moments(r.Columns).Scales(), 1)
	losses := make([]*smoothed, len(r.Taus))
	for k, tau := range r.Taus {
		losses[k] = &smoothed{tau: tau, residuals: r.residuals[k], changes: make([]float64, n)}
	}
	var nearness []float64
	for within := max(n/narrowing/narrowing, final); out.Iterations < maxApproach && ctx.Err() == nil; {
		out.Iterations++
		out.Passes += 3 * float64(len(losses))
		r.Data.Team.For(len(losses), func(_, k int) { losses[k].expand(r.Data, within, spreads) })
		if slices.ContainsFunc(losses, func(s *smoothed) bool { return s.gradient == nil }) {
			break
		}
		var curvature float64
		nearness, curvature = r.findSteps(losses)
		length := r.searchLine(losses, curvature)
		if !(length > 0) {
			break
		}
		moves := make([]float64, len(losses))
		r.Data.Team.For(len(losses), func(_, k int) { moves[k] = losses[k].advance(r.part(r.point, k), length) })
		added := r.addCrossings()
		if slices.Max(moves) < shortStep {
			if within == final && added == 0 {
				break
			}
			within = max(within/narrowing, final)
		}
	}
	r.keepNearest(nearness)
}

// expand finds the gradient and the Hessian, under a kernel that covers about so many rows. It leaves a nil gradient if it cannot.
func (s *smoothed) expand(data *rows.Data, within int, spreads []float64) {
	const sampled = 64 // rows under the kernel are enough to find its width
	n, size := len(s.residuals), len(spreads)
	var sizes []float64
	for i := 0; i < n; i += max(within/sampled, 1) {
		sizes = append(sizes, math.Abs(s.residuals[i]))
	}
	s.width, s.gradient = order.Select(sizes, len(sizes)*within/n), make([]float64, size)

	s.factor.Reset(size, size)
	every, seen, row := max(within/(curvatureRows*size), 1), 0, make([]float64, size)
	data.Blocks(0, n, func(lo, hi int, weights []float64) {
		forces := s.changes[lo:hi]
		for k, r := range s.residuals[lo:hi] {
			forces[k] = -weights[k] * s.slope(r)
			if math.Abs(r) >= s.width {
				continue
			}
			seen++
			if seen%every == 0 {
				clear(row)
				data.AddRow(row, lo+k, 1)
				for j, x := range row {
					kernel.Axpy(s.factor.Row(j), x*weights[k]*float64(every)/(2*s.width), row)
				}
			}
		}
		data.X.AddMulT(s.gradient[:size-1], lo, forces)
		s.gradient[size-1] += kernel.Sum(forces)
	})
	for j, spread := range spreads { // as if by one more row, for a column that none of these has
		*s.factor.At(j, j) += spread * spread / float64(n) / (2 * s.width)
	}
	if !(s.width > 0) || !s.factor.Cholesky(nil) {
		s.gradient = nil
	}
}

// findSteps minimises the quadratic models under the ordering constraints C·w ≤ 0, by the dual programme
//
//	minimise ½‖U⁻ᵀ·(g + Cᵀ·λ)‖² - λ·C·w over λ ≥ 0,   whence   step = -H⁻¹·(g + Cᵀ·λ).
//
// It returns each constraint's multiplier less its slack, in units in which they are comparable, and step·H·step.
func (r *routine) findSteps(losses []*smoothed) (nearness []float64, curvature float64) {
	whiten := func(v []float64) {
		for k, s := range losses {
			if part := r.part(v, k); floats.Norm(part, 1) > 0 {
				s.factor.SolveLower(part)
			}
		}
	}
	var pull []float64
	for _, s := range losses {
		pull = append(pull, s.gradient...)
	}
	whiten(pull)

	const accuracy = 1e-6
	var dual qp.Problem
	for _, c := range r.ordering {
		normal := make([]float64, len(r.point))
		for _, e := range c.Entries {
			normal[e.Col] = e.Value
		}
		value := kernel.Dot(normal, r.point)
		whiten(normal)
		length := floats.Norm(normal, 2)
		floats.Scale(1/length, normal)
		dual.Vectors, dual.Costs = append(dual.Vectors, normal), append(dual.Costs, kernel.Dot(normal, pull)-value/length)
	}
	dual.Tol = accuracy * max(-floats.Min(dual.Costs), floats.Norm(pull, 2))
	nearness, sum, _ := dual.Solve()
	for i, normal := range dual.Vectors {
		nearness[i] -= kernel.Dot(normal, sum) + dual.Costs[i]
	}

	floats.Add(pull, sum)
	curvature = kernel.Dot(pull, pull)
	r.Data.Team.For(len(losses), func(_, k int) {
		s, d := losses[k], r.stride()-1
		s.step = r.part(pull, k)
		floats.Scale(-1, s.step)
		s.factor.SolveUpper(s.step)
		r.Data.X.Mul(s.changes, 0, s.step[:d])
		floats.AddConst(s.step[d], s.changes)
	})
	return nearness, curvature
}

// searchLine shortens the steps by secants, until the slope of the Lagrangian has not risen far above 0. It starts at -curvature.
func (r *routine) searchLine(losses []*smoothed, curvature float64) float64 {
	const overshoot, maxSecants = 1.5, 4
	length, rises := 1.0, make([]float64, len(losses))
	for range maxSecants {
		r.Data.Team.For(len(losses), func(_, k int) {
			s, sum := losses[k], 0.0
			for i, change := range s.changes {
				sum -= r.Data.Weight(i) * s.slope(s.residuals[i]-length*change) * change
			}
			rises[k] = sum - kernel.Dot(s.gradient, s.step)
		})
		rise := floats.Sum(rises)
		if rise <= overshoot*curvature {
			break
		}
		length *= curvature / rise
	}
	return length
}

// advance steps by a length. It returns the mean change that a whole step makes under the kernel, in widths of that.
func (s *smoothed) advance(point []float64, length float64) float64 {
	var sum, count float64
	for i, r := range s.residuals {
		if math.Abs(r) < s.width {
			sum, count = sum+math.Abs(s.changes[i]), count+1
		}
	}
	kernel.Axpy(point, length, s.step)
	kernel.Axpy(s.residuals, -length, s.changes)
	return sum / max(count, 1) / s.width
}

// keepNearest keeps twice as many of the ordering constraints as can bind. The newest count as just binding.
func (r *routine) keepNearest(nearness []float64) {
	places := make([]int, len(r.ordering))
	for k := range places {
		places[k] = k
	}
	nearness = append(nearness, slices.Repeat([]float64{0}, len(places)-len(nearness))...)
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(nearness[b], nearness[a]) })
	places = places[:min(len(places), 2*len(r.point))]
	r.ordering, r.ordered = terms.Pick(r.ordering, places), terms.Pick(r.ordered, places)
}
