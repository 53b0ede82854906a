package alm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/activeset"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/convex"
)

// support is the active-set stages, which are to a smooth loss what [vertices] is to a kinked one. They have the same coordinates.
type support struct {
	solver    *activeset.Solver
	strengths []float64 // of each column, and of the intercept
	usual     float64   // the least that is not 0, or the most that a correlation can be
	steps     int       // in this fit
}

// isCurved knows the squared and logistic losses. The linear pieces of other smooth ones make the held curvatures too poor.
func isCurved(l convex.Loss) bool {
	if !convex.IsSmooth(l) {
		return false
	}
	pieces, quadratic := convex.AsPieces(l)
	_, curvature := l.Envelope(-1, 0)
	return curvature > 0 && (!quadratic || !pieces.Piece.Bounded())
}

func (p Problem) suitsActiveSet() bool {
	return isCurved(p.Loss) && p.isShortLasso()
}

// startActiveSet goes on from the support of the last fit, if it left one.
func (r *routine) startActiveSet(ctx context.Context, out *rsg.Outcome) *support {
	r.startShort(ctx, out, r.support != nil)
	s := r.support
	r.support = nil
	if s == nil {
		targets, weights, signs := r.shortRows()
		s = &support{solver: activeset.New(targets, weights, r.Loss), strengths: make([]float64, len(r.anchor))}
		if r.Intercept {
			s.solver.Waiting = []*activeset.Column{{ID: len(r.anchor) - 1, Values: signs}}
		}
	}
	strengths, _ := r.Terms.Lasso()
	s.steps, s.usual = 0, cmp.Or(floats.Norm(s.solver.Multipliers, 1), math.MaxFloat64)
	for j, strength := range strengths {
		s.strengths[j] = strength / r.pre.Spread(j)
		if s.strengths[j] > 0 {
			s.usual = min(s.usual, s.strengths[j])
		}
	}
	for _, c := range slices.Concat(s.solver.Active, s.solver.Waiting) {
		c.Strength = s.strengths[c.ID]
	}
	return s
}

// stage takes steps until the point is optimal over the working columns, and then prices the others by the
// certificate's pass. It asks for a proof if none is missing.
func (s *support) stage(ctx context.Context, r *routine, step float64, iters int) (out rsg.Outcome, spent bool) {
	steps, optimal := s.solver.Run(ctx, iters, activeSetShare*r.tol, s.usual)
	out = rsg.Outcome{Routine: "active set", Iterations: steps, Rows: len(r.Data.Y), Restep: step}
	s.steps += steps + 1
	r.passes += s.solver.Work / float64(2*r.Data.X.Entries()+1)
	s.solver.Work = 0
	objective := s.solver.Objective()
	patient := objective < math.Inf(1) && s.steps <= maxStepsPerRow*len(r.Data.Y)+leastPatience
	if patient && !optimal {
		r.reportEstimate(&out, s.point(r), objective)
		return out, false
	}

	s.settle(ctx, r)
	if patient && s.admit(r) {
		r.report(ctx, &out, false)
		return out, false
	}
	r.full.prove(ctx, certificate.Solved)
	r.report(ctx, &out, true)
	if r.full.proven() {
		r.support = s
	}
	r.distance = barrierDistance
	return out, true
}

func (s *support) point(r *routine) []float64 {
	point := make([]float64, len(r.anchor))
	point[len(point)-1] = r.targets.centre
	for _, c := range s.solver.Active {
		r.addScaled(point, c.ID, c.Coef)
	}
	return point
}

// admit reports whether a column that is left out breaks the KKT conditions. If so, those that
// most do, or nearly do, take the place of the waiting ones that are well held at 0.
func (s *support) admit(r *routine) (missing bool) {
	d := len(r.anchor) - 1
	correlation := r.scaleCorrelations(slices.Clone(r.full.grad[:d]), r.full.grad[d]) // negated
	near := func(j int) bool {
		return j == d || math.Abs(correlation[j]) > (1-nearness)*s.strengths[j]
	}
	working := make([]bool, len(s.strengths))
	for _, c := range slices.Concat(s.solver.Active, s.solver.Waiting) {
		working[c.ID] = true
	}
	var others []int
	for j := range correlation {
		if !working[j] && near(j) {
			others = append(others, j)
			missing = missing || math.Abs(correlation[j]) > (1+activeSetShare*r.tol)*s.strengths[j]
		}
	}
	if missing {
		s.solver.Waiting = slices.DeleteFunc(s.solver.Waiting, func(c *activeset.Column) bool { return !near(c.ID) })
	}
	for _, j := range r.toAdmit(others, correlation, s.strengths) {
		column := r.scaledColumn(make([]float64, len(r.Data.Y)), j)
		s.solver.Waiting = append(s.solver.Waiting, &activeset.Column{ID: j, Values: column, Strength: s.strengths[j]})
	}
	return missing
}

func (s *support) settle(_ context.Context, r *routine) {
	point := s.point(r)
	if !(floats.Norm(point, 1)+s.solver.Objective() < math.Inf(1)) {
		if r.full.point == nil {
			r.full.run(r.anchor, nil, false)
		}
		return
	}
	for i, residual := range s.solver.Residuals {
		r.full.rowDual[i] = r.Loss.Slope(residual)
	}
	r.judgeLasso(point)
}
