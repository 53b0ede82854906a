package convex

import (
	"math"

	"github.com/rsg/rsg/loss"
)

// Quadratic describes a loss by its conjugate: ℓ*(u) = Q·u²/2 for Lo ≤ u ≤ Hi, and +Inf elsewhere.
type Quadratic struct{ Lo, Hi, Q float64 }

// asQuadratic reports whether a loss has that form. It must say so by one of two methods.
func asQuadratic(l Loss) (Quadratic, bool) {
	switch l := l.(type) {
	case interface{ Kink() (lo, hi float64) }:
		lo, hi := l.Kink()
		return Quadratic{lo, hi, 0}, true
	case interface{ QuadraticUpTo() (slope float64) }:
		return Quadratic{-l.QuadraticUpTo(), l.QuadraticUpTo(), 1}, true
	}
	return Quadratic{}, false
}

// Pieces describes a loss as Σ piece(r - offset) - constant, over some offsets.
type Pieces struct {
	Piece    Quadratic
	Offsets  []float64
	Constant float64
}

// AsPieces reports whether a loss has that form.
func AsPieces(l Loss) (Pieces, bool) {
	if l, ok := l.(interface{ Insensitivity() float64 }); ok {
		return Pieces{Quadratic{-0.5, 0.5, 0}, []float64{-l.Insensitivity(), l.Insensitivity()}, l.Insensitivity()}, true
	}
	piece, ok := asQuadratic(l)
	return Pieces{piece, []float64{0}, 0}, ok
}

// Bounded reports whether the slopes are.
func (l Quadratic) Bounded() bool { return !math.IsInf(l.Hi, 1) }

// Clip returns the point of [Lo, Hi] that is nearest to u.
func (l Quadratic) Clip(u float64) float64 { return min(max(u, l.Lo), l.Hi) }

// Value returns ℓ(r).
func (l Quadratic) Value(r float64) float64 {
	if l.Q == 0 {
		return max(l.Lo*r, l.Hi*r)
	}
	slope := l.Clip(r / l.Q)
	return slope * (r - l.Q*slope/2)
}

// IsSmooth reports whether a loss has a bounded second derivative, which [Loss.Envelope] then gives at mu = 0.
func IsSmooth(l Loss) bool {
	if q, ok := asQuadratic(l); ok {
		return q.Q > 0
	}
	return l == loss.Logistic() || l == loss.SquaredHinge() || l == loss.Power(2)
}

// HasSandwich reports whether a loss is smooth or that of a quantile, so that its fits have a sandwich covariance.
func HasSandwich(l Loss) bool {
	_, quadratic := asQuadratic(l)
	return IsSmooth(l) || quadratic && !l.Classifies()
}
