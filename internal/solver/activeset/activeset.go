// Package activeset minimises a smooth loss under a lasso, on a few rows,
//
//	Σ c·ℓ(t - Z·w) + Σ λⱼ·|wⱼ|,
//
// by the primal active-set method of Osborne, Presnell and Turlach ("On the LASSO and its dual", J. Comput. Graph.
// Statist. 9, 2000). With the signs of the active coefficients held, the objective is smooth. A Newton step stops where
// a coefficient reaches 0, which then leaves. Near the minimum, the column that most breaks the KKT conditions enters.
//
// The Cholesky factor of the Hessian Zᵀ·diag(h)·Z is updated for each change of the set. The curvatures h
// are held until the steps slow down, so under the squared loss a whole path needs one factor.
package activeset

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/convex"
)

const (
	enterShare     = 0.5   // a column enters once the active ones' dual residuals are below this share of its own
	staleSteps     = 6     // on one set, after which the curvatures are renewed
	leastCurvature = 1e-6  // beside the largest: rows that are far from the margin must not leave the Hessian singular
	leastPivot     = 1e-12 // beside its diagonal; a dependent column then gives a long step, on which another leaves
)

// Column is a column of Z, with its coefficient.
type Column struct {
	ID       int
	Values   []float64
	Strength float64 // λ; a column without one never leaves
	Coef     float64

	sign float64
}

// Solver holds the iterate.
type Solver struct {
	Active, Waiting []*Column

	// Residuals and Multipliers, which are c·ℓ′, are those of the rows at the iterate.
	Residuals, Multipliers []float64

	// Work counts multiplications.
	Work float64

	loss       convex.Loss
	weights    []float64
	curvatures []float64 // h
	factor     linalg.Updatable
	unchanged  int       // steps since the set or the curvatures changed
	move       []float64 // Z·Δw
}

// New starts from w = 0, and takes over the targets.
func New(targets, weights []float64, l convex.Loss) *Solver {
	n := len(targets)
	s := &Solver{
		Residuals: targets, Multipliers: make([]float64, n), loss: l, weights: weights,
		curvatures: make([]float64, n), move: make([]float64, n),
	}
	s.findMultipliers()
	s.refactor()
	return s
}

func (s *Solver) findMultipliers() {
	for i, r := range s.Residuals {
		s.Multipliers[i] = s.weights[i] * s.loss.Slope(r)
	}
}

// Objective returns that of the iterate.
func (s *Solver) Objective() (sum float64) {
	for i, r := range s.Residuals {
		sum += s.weights[i] * s.loss.Value(r)
	}
	for _, c := range s.Active {
		sum += c.Strength * math.Abs(c.Coef)
	}
	return sum
}

func (s *Solver) refactor() {
	for i, r := range s.Residuals {
		_, s.curvatures[i] = s.loss.Envelope(r, 0)
	}
	least := max(leastCurvature*floats.Max(s.curvatures), 1e-100)
	for i, h := range s.curvatures {
		s.curvatures[i] = s.weights[i] * max(h, least)
	}
	active := s.Active
	s.Active, s.factor = nil, nil
	for _, c := range active {
		s.enter(c)
	}
	s.unchanged = 0
}

func (s *Solver) enter(c *Column) {
	weighted := floats.MulTo(s.move, c.Values, s.curvatures)
	border := make([]float64, 0, len(s.Active)+1)
	for _, other := range s.Active {
		border = append(border, kernel.Dot(other.Values, weighted))
	}
	diagonal := kernel.Dot(c.Values, weighted)
	s.factor.Append(border, diagonal, func(schur float64) float64 { return max(schur, leastPivot*diagonal) })
	s.Active, s.unchanged = append(s.Active, c), 0
	s.Work += float64(len(s.Active) * (len(s.move) + len(s.Active)/2))
}

func (s *Solver) leave(k int) {
	s.Active[k].Coef = 0
	s.Waiting, s.Active = append(s.Waiting, s.Active[k]), slices.Delete(s.Active, k, k+1)
	s.factor.Delete(k)
	s.unchanged = 0
}

// Run takes at most iters steps. It reports whether the dual residual of each column is then within
// tol of its strength, or of the usual strength if it has none.
func (s *Solver) Run(ctx context.Context, iters int, tol, usual float64) (steps int, optimal bool) {
	relative := func(residual float64, c *Column) float64 {
		if c.Strength == 0 {
			return residual / usual
		}
		return residual / c.Strength
	}
	for blocked := false; steps < iters && ctx.Err() == nil; steps++ {
		// The dual residuals of the active columns are the negated gradient.
		residuals, worst := make([]float64, len(s.Active), len(s.Active)+1), 0.0
		for k, c := range s.Active {
			residuals[k] = kernel.Dot(c.Values, s.Multipliers) - c.sign*c.Strength
			worst = max(worst, relative(math.Abs(residuals[k]), c))
		}
		next, correlation, excess := -1, 0.0, tol
		for k, c := range s.Waiting {
			own := kernel.Dot(c.Values, s.Multipliers)
			if e := relative(math.Abs(own)-c.Strength, c); e > excess {
				next, correlation, excess = k, own, e
			}
		}
		s.Work += float64((2*len(s.Active) + len(s.Waiting)) * len(s.move))
		switch {
		case next < 0 && worst <= tol:
			return steps, true
		case next >= 0 && worst <= enterShare*excess && !blocked:
			c := s.Waiting[next]
			c.sign = math.Copysign(1, correlation)
			s.Waiting = slices.Delete(s.Waiting, next, next+1)
			s.enter(c)
			residuals = append(residuals, correlation-c.sign*c.Strength)
		case s.unchanged >= staleSteps:
			s.refactor()
		}
		blocked = s.step(residuals) == 0
	}
	return steps, false
}

// step moves along the Newton direction for some dual residuals, which it overwrites. It returns the length.
func (s *Solver) step(direction []float64) float64 {
	s.factor.Solve(direction)
	clear(s.move)
	longest, first, penaltySlope := math.Inf(1), -1, 0.0
	for k, c := range s.Active {
		kernel.Axpy(s.move, direction[k], c.Values)
		penaltySlope += c.sign * c.Strength * direction[k]
		if c.Strength > 0 && c.sign*direction[k] < 0 && math.Abs(c.Coef/direction[k]) < longest {
			longest, first = math.Abs(c.Coef/direction[k]), k
		}
	}
	length := s.search(penaltySlope, longest)
	for k, c := range s.Active {
		c.Coef += length * direction[k]
	}
	kernel.Axpy(s.Residuals, -length, s.move)
	s.findMultipliers()
	s.unchanged++
	if length == longest {
		s.leave(first)
	}
	return length
}

// search returns about the minimiser along the move, up to a length. It is Newton's method in a bracket.
func (s *Solver) search(penaltySlope, longest float64) float64 {
	const maxTries, level = 30, 0.01 // a slope counts as 0 beside the first
	first := penaltySlope - kernel.Dot(s.Multipliers, s.move)
	lo, hi, length := 0.0, math.Inf(1), min(1, longest)
	for range maxTries {
		slope, curvature := penaltySlope, 0.0
		for i, m := range s.move {
			u, h := s.loss.Envelope(s.Residuals[i]-length*m, 0)
			slope, curvature = slope-s.weights[i]*u*m, curvature+s.weights[i]*h*m*m
		}
		if math.Abs(slope) <= level*math.Abs(first) || slope < 0 && length == longest {
			return length
		}
		if slope < 0 {
			lo = length
		} else {
			hi = length
		}
		next := length - slope/curvature
		if !(lo < next && next < hi) {
			next = (lo + hi) / 2
		}
		length = min(next, 4*length, longest)
	}
	return lo
}
