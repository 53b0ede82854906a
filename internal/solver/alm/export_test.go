package alm

import (
	"testing"

	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/rows"
)

func replace[T any](t testing.TB, rule *T, with T) {
	usual := *rule
	*rule = with
	t.Cleanup(func() { *rule = usual })
}

// Force makes the named stages take every problem that they can, for the rest of a test.
func Force(t testing.TB, routine string) {
	always := func(int, int) bool { return true }
	switch routine {
	case "barrier":
		replace(t, &estimate, func(Problem, float64) budget { return budget{factor: sparse.MaxWork} })
	case "primal-dual":
		replace(t, &estimate, func(Problem, float64) budget { return budget{firstOrder: true} })
	case "dual coordinate":
		replace(t, &isWide, always)
	case "simplex", "active set":
		replace(t, &isShort, always)
		replace(t, &isSmall, always)
	case "newton":
		LeaveOut(t, "simplex")
	case "subgradient":
		LeaveOut(t, "simplex")
		replace(t, &warmUpPays, func(bool, rows.Matrix) bool { return true })
	default:
		t.Fatal("there are no stages called", routine)
	}
}

// LeaveOut makes them take none.
func LeaveOut(t testing.TB, routine string) {
	never, usual := func(int, int) bool { return false }, estimate
	switch routine {
	case "barrier":
		replace(t, &estimate, func(p Problem, tol float64) budget { return budget{firstOrder: usual(p, tol).firstOrder} })
	case "primal-dual":
		replace(t, &estimate, func(p Problem, tol float64) budget { return budget{factor: usual(p, tol).factor} })
	case "dual coordinate":
		replace(t, &isWide, never)
	case "simplex", "active set":
		replace(t, &isShort, never)
		replace(t, &isSmall, never)
	case "subgradient":
		replace(t, &warmUpPays, func(bool, rows.Matrix) bool { return false })
	default:
		t.Fatal("there are no stages called", routine)
	}
}
