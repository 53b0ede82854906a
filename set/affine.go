package set

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/solver/check"
)

// Affine returns {x : A·x = b}. Rows may repeat others, if they agree with them.
func Affine(a mat.Matrix, b []float64) (Set, error) {
	const (
		dependent    = 1e-12 // a unit row with no more than this left adds nothing
		contradicted = 1e-9  // nor may its right side, beside its terms
	)
	normals, offsets, err := unitRows(a, b)
	if err != nil {
		return nil, err
	}
	s := &affine{system: newSystem(a, b, true), dimension: len(normals[0])}
	for i, normal := range normals {
		offset, terms := offsets[i], math.Abs(offsets[i])
		for range 2 { // Gram-Schmidt twice is orthogonal to rounding
			for k, basis := range s.normals {
				part := floats.Dot(basis, normal)
				floats.AddScaled(normal, -part, basis)
				offset -= part * s.offsets[k]
				terms += math.Abs(s.offsets[k])
			}
		}
		if norm := floats.Norm(normal, 2); norm > dependent {
			floats.Scale(1/norm, normal)
			s.normals, s.offsets = append(s.normals, normal), append(s.offsets, offset/norm)
		} else if math.Abs(offset) > contradicted*terms {
			return nil, fmt.Errorf("the affine set is empty: row %d contradicts those before it", i)
		}
	}
	return s, nil
}

// affine holds orthonormal equations.
type affine struct {
	system
	dimension int
	normals   [][]float64
	offsets   []float64
}

func (s *affine) Project(x []float64) error {
	if err := checkDimension("the affine set", s.dimension, len(x)); err != nil {
		return err
	}
	for k, normal := range s.normals {
		floats.AddScaled(x, s.offsets[k]-floats.Dot(normal, x), normal)
	}
	return nil
}

// system is rows as they were given. A linear model takes these, so that its proof is for the user's own numbers.
type system struct {
	rows   [][]float64
	bounds []float64
	equal  bool
}

func newSystem(a mat.Matrix, b []float64, equal bool) system {
	s := system{bounds: slices.Clone(b), equal: equal}
	for i := range b {
		s.rows = append(s.rows, mat.Row(nil, i, a))
	}
	return s
}

func (s system) System() (rows [][]float64, bounds []float64, equal bool) {
	return s.rows, s.bounds, s.equal
}

// unitRows copies a system of rows and right sides, scaled so that each row has length 1 or 0.
func unitRows(a mat.Matrix, b []float64) (normals [][]float64, offsets []float64, err error) {
	if a == nil || len(b) == 0 {
		return nil, nil, errors.New("the set needs at least one row")
	}
	if err := check.Matrix("the set's matrix", a); err != nil {
		return nil, nil, err
	}
	if m, _ := a.Dims(); m != len(b) {
		return nil, nil, fmt.Errorf("the set has %d rows and %d right sides", m, len(b))
	}
	for i, offset := range b {
		normal := mat.Row(nil, i, a)
		norm := floats.Norm(normal, 2)
		if sum := norm + offset; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return nil, nil, fmt.Errorf("row %d of the set is not finite", i)
		}
		if norm > 0 {
			floats.Scale(1/norm, normal)
			offset /= norm
		}
		normals, offsets = append(normals, normal), append(offsets, offset)
	}
	return normals, offsets, nil
}
