// Package linalg is the dense linear algebra of the solvers' hot paths: Gram
// matrices, products and every factorisation, on the tile of package kernel.
package linalg

import (
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/large"
)

// Eps is the unit roundoff of float64.
const Eps = 0x1p-53

// ProductSpeed is the multiplications of a matrix product in the time of one in a pass over dense rows.
const ProductSpeed = 6

// Matrix is a row-major matrix whose storage is padded with zeros to whole
// tiles, so that a product needs no edge cases.
type Matrix struct{ kernel.Block }

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	var m Matrix
	m.Reset(rows, cols)
	return m
}

// Reset makes m a matrix of zeros, reusing its storage where that suffices.
func (m *Matrix) Reset(rows, cols int) {
	stride := roundUp(cols, kernel.TileCols)
	data := Zeros(m.Data, roundUp(rows, kernel.TileRows)*stride)
	m.Block = kernel.Block{Data: data, Rows: rows, Cols: cols, Stride: stride}
}

// Zeros returns n zeros, in the storage of buf where that suffices.
func Zeros[T any](buf []T, n int) []T {
	if cap(buf) < n {
		return large.Make[T](n, n)
	}
	buf = buf[:n]
	clear(buf)
	return buf
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// At returns a pointer to entry (i, j).
func (m Matrix) At(i, j int) *float64 { return &m.Data[i*m.Stride+j] }

// AddMul adds a·b to the rows of m from first on, which is a multiple of
// kernel.TileRows. Rows of a beyond those of m must be zero.
//
// Depths, if not nil, is [Matrix.Depths] of b. It halves the work for a triangle.
func (m Matrix) AddMul(first int, a, b Matrix, depths []int) {
	if a.Cols == 0 {
		return
	}
	last := a.Cols - 1
	for j := 0; j < m.Cols; j += kernel.TileCols {
		depth := last
		if depths != nil {
			depth = depths[j/kernel.TileCols]
		}
		for i := 0; i < min(a.Rows, m.Rows-first); i += kernel.TileRows {
			out, left := m.Data[(first+i)*m.Stride+j:], a.Data[i*a.Stride:]
			if depth == last {
				kernel.Tile(out, m.Stride, left, a.Stride, 1, b.Data[j:], b.Stride, a.Cols, 1)
				continue
			}
			kernel.Tile(out, m.Stride, left, a.Stride, 1, b.Data[j:], b.Stride, depth, 1)
			kernel.Tile(out, m.Stride, left[last:], a.Stride, 1, b.Data[last*b.Stride+j:], b.Stride, 1, 1)
		}
	}
}

// Depths returns, for each tile of columns, the row from which only the last row is not zero.
func (m Matrix) Depths() []int {
	depths := make([]int, m.Stride/kernel.TileCols)
	for i := range m.Rows - 1 {
		for j, v := range m.Row(i) {
			if v != 0 {
				depths[j/kernel.TileCols] = i + 1
			}
		}
	}
	return depths
}

// Transpose returns a new matrix that holds mᵀ.
func (m Matrix) Transpose() Matrix {
	t := New(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			*t.At(j, i) = v
		}
	}
	return t
}
