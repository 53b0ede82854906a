package noncrossing

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/rows"
)

// origin is what was subtracted from each column, and from the targets. The relaxations have each intercept
// as one more column, with which a column that is far from 0 would be nearly dependent.
type origin struct {
	columns []float64
	target  float64
}

// exactShift returns a number that can be subtracted from any in a range without rounding, which by
// Sterbenz's lemma is any of them if none is twice another. Else the range needs no shift, and it returns 0.
func exactShift(least, most float64) float64 {
	if 0 < least && most <= 2*least || most < 0 && 2*most <= least {
		return least + (most-least)/2
	}
	return 0
}

// centred returns the very same problem about a nearer origin, if it has intercepts to take that up.
func (p Problem) centred() (Problem, origin) {
	o := origin{columns: make([]float64, len(p.Columns.Mean))}
	if !p.Intercept {
		return p, o
	}
	for j := range o.columns {
		o.columns[j] = exactShift(p.Columns.Min[j], p.Columns.Max[j])
	}
	o.target = exactShift(floats.Min(p.Data.Y), floats.Max(p.Data.Y))
	y := slices.Clone(p.Data.Y)
	floats.AddConst(-o.target, y)
	p.Data = p.Data.WithTargets(y)
	if floats.Norm(o.columns, 1) == 0 {
		return p, o
	}

	n, d := p.Data.X.Dims()
	switch x := p.Data.X.(type) {
	case rows.Dense:
		shifted := kernel.Block{Data: make([]float64, n*d), Rows: n, Cols: d, Stride: d}
		for i := range n {
			floats.SubTo(shifted.Row(i), x.Block.Row(i), o.columns)
		}
		p.Data = p.Data.WithRows(rows.Dense{Block: shifted})
	case *rows.CSR: // a column that is shifted has no zeros
		shifted := *x
		shifted.Value = slices.Clone(x.Value)
		for e := x.Start[0]; e < x.Start[n]; e++ {
			shifted.Value[e] -= o.columns[x.Index[e]]
		}
		p.Data = p.Data.WithRows(&shifted)
	}
	p.Columns = p.Data.Columns()
	return p, o
}

// moved returns a point about this origin if the sign is 1, or takes one back if it is -1.
func (o origin) moved(point []float64, sign float64) []float64 {
	point = slices.Clone(point)
	for w := range slices.Chunk(point, len(o.columns)+1) {
		intercept := twofold.Of(w[len(o.columns)])
		intercept.AddFloat(-sign * o.target)
		for j, shift := range o.columns {
			intercept.AddProduct(sign*shift, w[j])
		}
		w[len(o.columns)], _ = intercept.Round()
	}
	return point
}
