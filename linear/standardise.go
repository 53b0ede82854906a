package linear

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/auto"
	"github.com/rsg/rsg/internal/kernel"
	"github.com/rsg/rsg/internal/metric"
	"github.com/rsg/rsg/internal/rows"
)

// standardise returns the problem on a copy of the rows, with each column divided
// by its scale: its standard deviation, or 1 if it is constant.
func standardise(p auto.Problem) (auto.Problem, []float64) {
	scales := metric.Deviations(p.Data, p.Columns)
	for j, scale := range scales {
		scales[j] = cmp.Or(scale, 1)
	}
	n, d := p.Data.X.Dims()
	switch x := p.Data.X.(type) {
	case rows.Dense:
		scaled := kernel.Block{Data: make([]float64, n*d), Rows: n, Cols: d, Stride: d}
		for i := range n {
			floats.DivTo(scaled.Row(i), x.Block.Row(i), scales)
		}
		p.Data = p.Data.WithRows(rows.Dense{Block: scaled})
	case *rows.CSR:
		scaled := *x
		scaled.Value = slices.Clone(x.Value)
		for e := x.Start[0]; e < x.Start[n]; e++ {
			scaled.Value[e] /= scales[x.Index[e]]
		}
		p.Data = p.Data.WithRows(&scaled)
	}
	p.Columns = p.Data.Columns()
	return p, scales
}
