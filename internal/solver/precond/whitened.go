package precond

import (
	"math"
	"math/rand/v2"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/span"
	"github.com/rsg/rsg/internal/solver/terms"
)

// whitened is the coordinates of an orthonormal basis. It sees a row as the standardised columns, then 1,
// and then its products with the mixed vectors, which cancel too much for plain float64.
type whitened struct {
	p     *Preconditioner
	mixed []span.Vector
	table span.Table

	basis, transposed linalg.Matrix // each row of basis is a combination of those entries
	depths            []int
}

func newWhitened(p *Preconditioner) *whitened {
	d, vectors := len(p.spread), p.Basis.Vectors
	f := &whitened{p: p}
	var directions []span.Direction
	places, factors := make([]int, len(vectors)), make([]float64, len(vectors))
	for k, v := range vectors {
		switch {
		case !v.Plain:
			places[k], factors[k] = d+1+len(f.mixed), 1
			f.mixed, directions = append(f.mixed, v), append(directions, v.Direction)
		case v.Column == d:
			places[k], factors[k] = d, v.Scale
		default:
			places[k], factors[k] = v.Column, v.Scale/p.standard.Scale[v.Column]
		}
	}
	f.table = span.NewTable(directions, d)

	inverse := p.Basis.Factor.InvertUpper()
	f.transposed = linalg.New(d+1+len(f.mixed), len(vectors))
	for k, place := range places {
		kernel.Axpy(f.transposed.Row(place), factors[k], inverse.Row(k))
	}
	f.basis, f.depths = f.transposed.Transpose(), f.transposed.Depths()
	return f
}

func (f *whitened) Dim() int { return f.basis.Rows }

func (*whitened) Density() float64 { return 1 }

func (f *whitened) ToPoint(v []float64) []float64 {
	d, standard := len(f.p.spread), f.p.standard
	entries := make([]float64, f.basis.Cols)
	kernel.AddMulT(entries, f.basis.Block, v)
	sums := make([]twofold.Number, d+1)
	sums[d].AddFloat(entries[d])
	for j, scale := range standard.Scale {
		sums[j].AddFloat(entries[j] * scale)
		sums[d].AddProduct(-standard.Shift[j], entries[j]*scale)
	}
	for k, vector := range f.mixed {
		for _, e := range vector.Direction {
			sums[e.Column].AddScaled(entries[d+1+k]*vector.Scale, e.Value)
		}
	}
	point := entries[:d+1]
	for j, sum := range sums {
		point[j] = sum.Float()
	}
	return point
}

func (f *whitened) Gradient(grad []float64) []float64 {
	entries := f.p.Centre(grad)
	for j, scale := range f.p.standard.Scale {
		entries[j] *= scale
	}
	for _, vector := range f.mixed {
		var sum twofold.Number
		for _, e := range vector.Direction {
			sum.AddScaled(grad[e.Column], e.Value)
		}
		entries = append(entries, sum.Float()*vector.Scale)
	}
	g := make([]float64, f.Dim())
	kernel.Mul(g, f.basis.Block, entries)
	return g
}

func (f *whitened) Gather(list []int) rows.Matrix {
	const batch = 64 // rows in one product, which stay in cache
	f.p.dense.Reset(len(list), f.Dim())
	data, d := f.p.data, len(f.p.spread)
	buffers, team := make([]linalg.Matrix, data.Team.Size()), data.Team
	if len(list)*f.basis.Stride < rows.PartEntries/2 {
		team = nil
	}
	team.For((len(list)+batch-1)/batch, func(worker, item int) {
		first, buffer, products := item*batch, &buffers[worker], f.table.NewProducts()
		end := min(first+batch, len(list))
		buffer.Reset(batch, f.basis.Cols)
		for k, i := range list[first:end] {
			row := buffer.Row(k)
			f.p.standard.Row(row, data.X, i, data.Sign(i))
			products.Of(data.X, i, 0)
			for _, at := range products.Touched {
				row[d+1+at] = data.Sign(i) * products.Value[at].Float() * f.mixed[at].Scale
			}
		}
		clear(f.p.dense.Slice(first, end).Data) // to read a new page first would fault it twice
		f.p.dense.AddMul(first, *buffer, f.transposed, f.depths)
	})
	return rows.Dense{Block: f.p.dense.Block}
}

// Leverages projects each row on a few random directions, since to whiten it would cost d² (Drineas,
// Magdon-Ismail, Mahoney and Woodruff, J. Mach. Learn. Res. 13, 2012).
func (f *whitened) Leverages(rng *rand.Rand) func(squares, scratch []float64, first int) {
	const probes = 4 // enough to find a row ten times as long as most
	var moves [probes][]float64
	for k := range moves {
		v := make([]float64, f.Dim())
		for j := range v {
			v[j] = rng.NormFloat64() / math.Sqrt(probes)
		}
		moves[k] = f.ToPoint(v)
	}
	return func(squares, scratch []float64, first int) {
		for _, move := range moves {
			f.p.data.X.Mul(scratch, first, move)
			for k, v := range scratch {
				v += move[len(move)-1]
				squares[k] += v * v
			}
		}
	}
}

// Restrict is only ever asked about the zero penalty, since any other keeps its columns apart.
func (f *whitened) Restrict(sum *terms.Sum) (*terms.Sum, []int) {
	return sum.Restrict(nil, nil, f.Dim())
}
