// Package plq poses piecewise linear-quadratic problems on sparse rows,
//
//	minimise Σ c·ℓ(b - a·w),  where ℓ*(u) = q·u²/2 for lo ≤ u ≤ hi, and +Inf elsewhere.
//
// That is the quantile loss or an l1 penalty if q = 0, and Huber's loss, least squares or a ridge if q = 1.
// The dual is to maximise Σ c·(u·b - ℓ*(u)) subject to Σ c·u·a = 0.
package plq

import (
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/convex"
)

// Problem has its rows in segments, each with one loss. In each, Lo < 0 < Hi, and both are finite or neither is.
type Problem struct {
	A      *sparse.Matrix
	Ends   []int // of the segments
	Losses []convex.Quadratic
	B, C   []float64

	Without []bool // if not nil, marks the columns whose coefficients stay at 0
}

// Gap is an objective, and its Fenchel-Young gap, which is the duality gap if the dual variables are feasible.
type Gap struct{ Objective, Gap float64 }

// Add takes in a row of weight c, with the residual r and the dual variable u.
func (g *Gap) Add(l convex.Quadratic, c, r, u float64) {
	value := l.Value(r)
	g.Objective += c * value
	g.Gap += c * (value - u*(r-l.Q*u/2))
}

// Merge takes in other rows.
func (g *Gap) Merge(other Gap) {
	g.Objective += other.Objective
	g.Gap += other.Gap
}
