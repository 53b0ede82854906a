package rows

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/par"
)

// Standard maps a row x to the d+1 numbers ((x - Shift)·Scale, 1). Shift is zero
// in every column that a sparse matrix does not fill, so rows stay sparse.
type Standard struct{ Shift, Scale []float64 }

// Row sets dst to factor times the standardised row i of x.
func (s Standard) Row(dst []float64, x Matrix, i int, factor float64) {
	columns, values := x.Row(i)
	if len(values) == len(s.Scale) {
		kernel.Pack(dst, values, s.Shift, s.Scale, factor)
	} else {
		clear(dst)
		for k, j := range columns {
			dst[j] = (values[k] - s.Shift[j]) * s.Scale[j] * factor
		}
	}
	dst[len(s.Scale)] = factor
}

// Gram accumulates a weighted sum of outer products of rows. Dense rows wait in
// a buffer until there are enough for a matrix product.
type Gram struct {
	Team *par.Team // for the products; it may be nil

	sum, buffer linalg.Matrix
	waiting     int
	sign        float64 // of the rows that wait
	additions   int     // to each entry of sum, at most

	columns []int32 // room for a sparse row
	values  []float64
}

// gramRows is the depth of one product: deep enough to amortise the stores of
// each tile, and shallow enough to stay in cache.
const gramRows = 64

// Reset starts an empty sum of the given order.
func (g *Gram) Reset(order int) {
	g.sum.Reset(order, order)
	if g.buffer.Cols != order {
		g.buffer.Reset(gramRows, order)
	}
	g.waiting, g.sign, g.additions = 0, 1, 0
}

// Next returns room for a dense row, whose outer product joins the sum.
func (g *Gram) Next() []float64 {
	if g.waiting == gramRows {
		g.Sum()
	}
	g.waiting++
	return g.buffer.Row(g.waiting - 1)
}

// Add adds weight times the outer product of a row, as [Matrix.Row] returns it.
// Dense rows whose weights have the same sign should come together.
func (g *Gram) Add(columns []int32, values []float64, weight float64) {
	if columns == nil && len(values) > 0 {
		if sign := math.Copysign(1, weight); sign != g.sign {
			g.Sum()
			g.sign = sign
		}
		floats.ScaleTo(g.Next(), math.Sqrt(math.Abs(weight)), values)
		return
	}
	AddOuter(g.sum, columns, values, weight)
	g.additions++
}

// Chain returns the most roundings behind any term of [Gram.Sum].
func (g *Gram) Chain() int { return gramRows + g.additions + 2 }

// AddOuter adds weight times the outer product of a sparse row to the upper triangle of m.
func AddOuter(m linalg.Matrix, columns []int32, values []float64, weight float64) {
	for a, i := range columns {
		row, factor, later := m.Row(int(i)), weight*values[a], columns[a:]
		rest := values[a:][:len(later)]
		for b, j := range later {
			row[j] += factor * rest[b]
		}
	}
}

// Sum returns the sum so far, in the upper triangle of a matrix that g reuses.
func (g *Gram) Sum() linalg.Matrix {
	if g.waiting > 0 {
		g.sum.AddGram(g.Team, g.buffer, g.waiting, g.sign)
		g.waiting = 0
		g.additions++
	}
	return g.sum
}

// Gram returns the upper triangle of Σ c·a·aᵀ over the standardised rows a.
func (data *Data) Gram(s Standard) linalg.Matrix {
	const maxGramParts = 16 // each part holds a matrix
	order := len(s.Scale) + 1
	split := data.Split(order * order)
	split.Parts = min(split.Parts, maxGramParts)
	parts := make([]linalg.Matrix, split.Parts)
	data.Team.For(split.Parts, func(_, part int) {
		var g Gram
		g.Reset(order)
		lo, hi := split.Range(part)
		for i := lo; i < hi; i++ {
			g.AddStandard(s, data.X, i, data.Weight(i))
		}
		parts[part] = g.Sum()
	})
	for _, part := range parts[1:] {
		kernel.Axpy(parts[0].Data, 1, part.Data)
	}
	return parts[0]
}

// AddStandard adds weight, which is not negative, times the outer product of the standardised row i of x.
func (g *Gram) AddStandard(s Standard, x Matrix, i int, weight float64) {
	if _, isDense := x.(Dense); isDense {
		s.Row(g.Next(), x, i, math.Sqrt(weight))
		return
	}
	columns, raw := x.Row(i)
	g.columns, g.values = append(append(g.columns[:0], columns...), int32(len(s.Scale))), g.values[:0]
	for k, j := range columns {
		g.values = append(g.values, (raw[k]-s.Shift[j])*s.Scale[j])
	}
	g.values = append(g.values, 1)
	g.Add(g.columns, g.values, weight)
}

// Squares returns the diagonal of [Data.Gram], for data too wide for the matrix.
func (data *Data) Squares(s Standard) []float64 {
	d := len(s.Scale)
	split := data.Split(d)
	sums, zeros := newPartials(split.Parts, d+1), make([]float64, d)
	data.Team.For(split.Parts, func(_, part int) {
		sum, row := sums.of(part), make([]float64, d)
		lo, hi := split.Range(part)
		for i := lo; i < hi; i++ {
			columns, values := data.X.Row(i)
			c := data.Weight(i)
			sum[d] += c
			if len(values) == d {
				kernel.Pack(row, values, s.Shift, s.Scale, 1)
				kernel.Pack(row, row, zeros, row, c)
				kernel.Axpy(sum, 1, row)
				continue
			}
			for k, v := range values {
				j := Column(columns, k)
				v = (v - s.Shift[j]) * s.Scale[j]
				sum[j] += c * v * v
			}
		}
	})
	return sums.total()
}
