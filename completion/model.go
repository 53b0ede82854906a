package completion

import (
	"cmp"
	"math"

	"github.com/rsg/rsg/internal/linalg/kernel"
)

// Model is the matrix Center + Left·Rightᵀ. With offsets and scales, its entry (i, j) is
//
//	Center + ColOffsets[j] + ColScales[j]·(RowOffsets[i] + Leftᵢ·Rightⱼ).
type Model struct {
	Center float64
	Rank   int

	// Left has Rank numbers for each row of the matrix, and Right for each column.
	// The columns of Right are orthonormal, and those of Left are orthogonal, with
	// the singular values for their lengths.
	Left, Right []float64

	// Nil offsets are 0, and nil scales 1. A constant column has the scale 0.
	RowOffsets, ColOffsets, ColScales []float64

	// The offset of a row is Huber's mean of its n residuals, which are clipped at
	// OffsetClip, times n/(n + OffsetPrior). [Model.FoldIn] needs both.
	OffsetClip, OffsetPrior float64
}

// At returns the score of an entry: its value, or what [Ordinal.Level] turns into one.
// Outside the matrix, as for a row that was never seen, it is the centre and any offset that is known.
func (m Model) At(row, col int) float64 {
	return m.base(row, col) + m.scale(col)*m.product(row, col)
}

func (m *Model) product(row, col int) float64 {
	if m.Rank <= 0 || min(row, col) < 0 || row >= len(m.Left)/m.Rank || col >= len(m.Right)/m.Rank {
		return 0
	}
	return kernel.Dot(m.Left[row*m.Rank:][:m.Rank], m.Right[col*m.Rank:][:m.Rank])
}

// base returns the score of an entry at X = 0.
func (m *Model) base(row, col int) float64 {
	return m.Center + entryOr(m.ColOffsets, col, 0) + m.scale(col)*entryOr(m.RowOffsets, row, 0)
}

func (m *Model) scale(col int) float64 { return entryOr(m.ColScales, col, 1) }

// residual returns the entry of X at which a place has a score.
func (m *Model) residual(e Entry, score float64) float64 {
	return m.inUnits(e, score-m.base(int(e.Row), int(e.Col)))
}

// inUnits divides by the scale of an entry's column. A constant column has none, and tells nothing of the others.
func (m *Model) inUnits(e Entry, difference float64) float64 {
	return difference / cmp.Or(m.scale(int(e.Col)), math.Inf(1))
}

func entryOr(values []float64, k int, absent float64) float64 {
	if k < 0 || k >= len(values) {
		return absent
	}
	return values[k]
}

// unpack reads what [lowrank.Factored.Pack] wrote.
func (s *setting) unpack(x []float64) Model {
	m := s.baseline
	m.Rank = len(x) / (s.Rows + s.Cols)
	split := s.Rows * m.Rank
	m.Left, m.Right = x[:split:split], x[split:]
	return m
}
