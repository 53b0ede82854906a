package linalg

import (
	"math"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/par"
)

// Cholesky overwrites the upper triangle of a symmetric matrix with the factor
// U of UᵀU. It reports whether the matrix was positive definite.
func (m Matrix) Cholesky(team *par.Team) bool {
	return m.factor(team, func(_ int, pivot float64) (keep, stop bool) { return pivot > 0, !(pivot > 0) })
}

// PartialCholesky is [Matrix.Cholesky] of the columns whose pivots exceed least ≥ 0, taken
// in order until there are most of them, which it lists. Another column has a row of
// zeros, and its pivot in pivots if it was reached.
func (m Matrix) PartialCholesky(team *par.Team, least []float64, most int) (kept []int, pivots []float64) {
	pivots = make([]float64, m.Rows)
	m.factor(team, func(i int, pivot float64) (keep, stop bool) {
		pivots[i] = pivot
		keep = pivot > least[i] && len(kept) < most
		if keep {
			kept = append(kept, i)
		}
		return keep, !keep && len(kept) == most
	})
	return kept, pivots
}

// judge says whether to keep a column with a pivot, or to stop.
type judge func(i int, pivot float64) (keep, stop bool)

// factor asks about each pivot, and reports whether it reached the end. A large matrix
// goes by panels of rows, each of which is finished and then taken out of all later rows.
func (m Matrix) factor(team *par.Team, ask judge) bool {
	const width = 8 * kernel.TileCols // of one piece of a panel
	if m.Rows < leastPacked {
		return m.factorBlock(0, m.Rows, ask) == m.Rows
	}
	p := newPanel(m.Stride)
	defer panels.Put(p)
	for top := 0; top < m.Rows; top += panelRows {
		end := min(top+panelRows, m.Rows)
		reached := m.factorBlock(top, end, ask)
		worthwhile(team, m.Rows-end).For((m.Cols-end+width-1)/width, func(_, item int) {
			lo := end + item*width
			m.solveColumns(p, top, reached, lo, min(lo+width, m.Cols))
		})
		if reached < end {
			return false
		}
		p.addGram(team, m, end, end-top, -1)
	}
	return true
}

// factorBlock factors the diagonal block from first up to end, and returns the row at which it stopped.
func (m Matrix) factorBlock(first, end int, ask judge) int {
	above := m.Data[first*m.Stride:]
	for top := first; top < end; top += kernel.TileRows {
		// Take all finished rows out of the next few at once.
		for j := top &^ (kernel.TileCols - 1); j < end; j += kernel.TileCols {
			kernel.Tile(m.Data[top*m.Stride+j:], m.Stride, above[top:], 1, m.Stride, above[j:], m.Stride, top-first, -1)
		}
		for i := top; i < min(top+kernel.TileRows, end); i++ {
			row := m.Row(i)[i:end]
			for k := top; k < i; k++ {
				kernel.Axpy(row, -*m.At(k, i), m.Row(k)[i:end])
			}
			keep, stop := ask(i, row[0])
			if stop {
				return i
			}
			if !keep {
				clear(row)
				continue
			}
			inverse := 1 / math.Sqrt(row[0])
			for j := range row {
				row[j] *= inverse
			}
		}
	}
	return end
}

// solveColumns finishes the rows from first up to end in the columns from lo up to hi, and leaves a copy in p.
func (m Matrix) solveColumns(p *panel, first, end, lo, hi int) {
	const width = kernel.TileCols
	above := m.Data[first*m.Stride:]
	for top := first; top < end; top += kernel.TileRows {
		var inverse [kernel.TileRows]float64 // 0 for a column that was not kept
		for k := range min(kernel.TileRows, end-top) {
			if diagonal := *m.At(top+k, top+k); diagonal != 0 {
				inverse[k] = 1 / diagonal
			}
		}
		u0, u1, u2 := [4]float64(m.Row(top)[top:]), [4]float64(m.Row(top + 1)[top:]), [4]float64(m.Row(top + 2)[top:])
		for j := lo; j < hi; j += width {
			strip, tile := p.from(j), m.Data[top*m.Stride+j:]
			kernel.Tile(tile, m.Stride, above[top:], 1, m.Stride, strip, width, top-first, -1)

			// Forward substitution with the triangle on the diagonal.
			r0, r1 := (*tileRow)(tile), (*tileRow)(tile[m.Stride:])
			r2, r3 := (*tileRow)(tile[2*m.Stride:]), (*tileRow)(tile[3*m.Stride:])
			packed := (*[kernel.TileRows * width]float64)(strip[(top-first)*width:])
			for e := range width {
				x0 := r0[e] * inverse[0]
				x1 := (r1[e] - u0[1]*x0) * inverse[1]
				x2 := (r2[e] - u0[2]*x0 - u1[2]*x1) * inverse[2]
				x3 := (r3[e] - u0[3]*x0 - u1[3]*x1 - u2[3]*x2) * inverse[3]
				r0[e], r1[e], r2[e], r3[e] = x0, x1, x2, x3
				packed[e], packed[width+e], packed[2*width+e], packed[3*width+e] = x0, x1, x2, x3
			}
		}
	}
}

// Solve overwrites x with (UᵀU)⁻¹·x, where m holds the Cholesky factor U.
func (m Matrix) Solve(x []float64) {
	m.SolveLower(x)
	m.SolveUpper(x)
}

// SolveLower overwrites x with U⁻ᵀ·x.
func (m Matrix) SolveLower(x []float64) {
	for i := range m.Rows {
		row := m.Row(i)
		x[i] /= row[i]
		kernel.Axpy(x[i+1:], -x[i], row[i+1:])
	}
}

// SolveUpper overwrites x with U⁻¹·x.
func (m Matrix) SolveUpper(x []float64) {
	for i := m.Rows - 1; i >= 0; i-- {
		row := m.Row(i)
		x[i] = (x[i] - kernel.Dot(row[i+1:], x[i+1:])) / row[i]
	}
}
