package set

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/solver/qp"
)

// polyhedronTol is stated in [Polyhedron].
const polyhedronTol = 1e-12

// Polyhedron returns {x : C·x ≤ b}.
//
// Its projection is iterative. The result lies outside no face by more than
// 1e-12 times the longer of the point and its distance from the furthest face
// that it violates.
func Polyhedron(c mat.Matrix, b []float64) (Set, error) {
	normals, offsets, err := unitRows(c, b)
	if err != nil {
		return nil, err
	}
	return &polyhedron{newSystem(c, b, false), normals, offsets}, nil
}

type polyhedron struct {
	system
	normals [][]float64
	offsets []float64
}

// Project solves the dual problem: x moves by -Σ λ·normal, with λ ≥ 0.
func (p *polyhedron) Project(x []float64) error {
	const (
		rounds  = 3   // a second mends the rounding of a long move into a narrow corner
		margin  = 100 // of the dual problem's tolerance, which leaves room for that rounding
		runaway = 1e6 // a move this many times the point or its violation means that the dual is unbounded
	)
	if err := checkDimension("the polyhedron", len(p.normals[0]), len(x)); err != nil {
		return err
	}
	slack, tol := make([]float64, len(p.offsets)), 0.0
	for range rounds {
		for i, normal := range p.normals {
			slack[i] = p.offsets[i] - floats.Dot(normal, x)
		}
		violation := -floats.Min(slack)
		tol = max(tol, polyhedronTol*math.Max(floats.Norm(x, 2), violation))
		if violation <= tol {
			return nil
		}
		_, move, _ := qp.Problem{Vectors: p.normals, Costs: slack, Tol: tol / margin}.Solve()
		if floats.Norm(move, 2)*polyhedronTol > runaway*tol {
			break
		}
		floats.Sub(x, move)
	}
	return errors.New("the polyhedron is empty, or too thin to project onto")
}
