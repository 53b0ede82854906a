package convex

import "math"

// Quadratic describes a loss by its conjugate: ℓ*(u) = Q·u²/2 for Lo ≤ u ≤ Hi, and +Inf elsewhere.
type Quadratic struct{ Lo, Hi, Q float64 }

// AsQuadratic reports whether a loss has that form. It must say so by one of two methods.
func AsQuadratic(l Loss) (Quadratic, bool) {
	switch l := l.(type) {
	case interface{ Kink() (lo, hi float64) }:
		lo, hi := l.Kink()
		return Quadratic{lo, hi, 0}, true
	case interface{ QuadraticUpTo() (slope float64) }:
		return Quadratic{-l.QuadraticUpTo(), l.QuadraticUpTo(), 1}, true
	}
	return Quadratic{}, false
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
