package alm

import (
	"testing"

	"github.com/rsg/rsg/internal/linalg/sparse"
)

// ForceBarrier makes the barrier stages take every problem that they can, for the rest of a test.
func ForceBarrier(t *testing.T) {
	force(t, budget{factor: sparse.MaxWork})
}

// ForcePrimalDual does the same for the primal-dual stages.
func ForcePrimalDual(t testing.TB) { force(t, budget{firstOrder: true}) }

// ForceNewton leaves out every opening.
func ForceNewton(t testing.TB) {
	force(t, budget{})
	usual := isWide
	isWide = func(int, int) bool { return false }
	t.Cleanup(func() { isWide = usual })
}

func force(t testing.TB, b budget) {
	usual := estimate
	estimate = func(Problem, float64) budget { return b }
	t.Cleanup(func() { estimate = usual })
}

// ForceCoordinates does the same for the stages of dual coordinate ascent.
func ForceCoordinates(t *testing.T) {
	usual := isWide
	isWide = func(int, int) bool { return true }
	t.Cleanup(func() { isWide = usual })
}
