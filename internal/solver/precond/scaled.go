package precond

import (
	"math/rand/v2"
	"slices"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/sys/par"
)

// Scaled returns the coordinates of the listed columns, in rising order, and of the
// intercept. Each column is centred and divided by its scale.
func (p *Preconditioner) Scaled(list []int, scale []float64) Coordinates {
	f := &scaled{p: p, list: list, position: slices.Repeat([]int32{-1}, len(scale))}
	f.factor = make([]float64, len(scale))
	for k, j := range list {
		f.position[j], f.factor[j] = int32(k), 1/scale[j]
	}
	return f
}

type scaled struct {
	p        *Preconditioner
	list     []int
	position []int32 // of each column in list, or -1
	factor   []float64
}

func (f *scaled) Dim() int {
	if f.p.intercept {
		return len(f.list) + 1
	}
	return len(f.list)
}

// Density is the harmonic mean over the columns, which the rarest govern.
func (f *scaled) Density() float64 {
	rarity := 1.0
	for _, j := range f.list {
		rarity += float64(len(f.p.data.Y)) / float64(max(f.p.counts[j], 1))
	}
	return float64(len(f.list)+1) / rarity
}

func (f *scaled) ToPoint(v []float64) []float64 {
	d := len(f.position)
	point := make([]float64, d+1)
	for k, j := range f.list {
		point[j] = v[k] * f.factor[j]
	}
	if f.p.intercept {
		point[d] = v[len(f.list)] - kernel.Dot(f.p.standard.Shift, point)
	}
	return point
}

func (f *scaled) Gradient(grad []float64) []float64 {
	centred, g := f.p.Centre(grad), make([]float64, f.Dim())
	for k, j := range f.list {
		g[k] = centred[j] * f.factor[j]
	}
	copy(g[len(f.list):], centred[len(f.position):])
	return g
}

func (f *scaled) Leverages(*rand.Rand) func(squares, scratch []float64, first int) {
	shift, factor := f.p.standard.Shift, f.factor
	return func(squares, _ []float64, first int) {
		for r := range squares {
			columns, values := f.p.data.X.Row(first + r)
			sum := float64(f.Dim() - len(f.list))
			for e, j := range columns {
				v := (values[e] - shift[j]) * factor[j]
				sum += v * v
			}
			for k := 0; columns == nil && k < len(f.list); k++ {
				j := f.list[k]
				v := (values[j] - shift[j]) * factor[j]
				sum += v * v
			}
			squares[r] += sum
		}
	}
}

func (f *scaled) Restrict(sum *terms.Sum) (*terms.Sum, []int) {
	return sum.Restrict(f.position, f.factor, f.Dim())
}

func (f *scaled) Gather(list []int) rows.Matrix {
	data, shift := f.p.data, f.p.standard.Shift
	if x, ok := data.X.(rows.Dense); ok {
		return f.gatherDense(x, list)
	}

	z := &f.p.sparse
	x, room, entries := data.X.(*rows.CSR), 0, 0
	for _, j := range f.list {
		room += f.p.counts[j]
	}
	for _, i := range list {
		entries += x.Start[i+1] - x.Start[i]
	}
	room = min(room, entries) + len(list) + 1
	start := slices.Grow(z.Start[:0], len(list)+1)
	index, value := slices.Grow(z.Index[:0], room)[:room], slices.Grow(z.Value[:0], room)[:room]
	at := 0
	for _, i := range list {
		columns, values := x.Row(i)
		start = append(start, at)
		sign := data.Sign(i)
		for e, j := range columns {
			// Every entry is written, and one outside the list is then written over.
			index[at], value[at] = f.position[j], sign*(values[e]-shift[j])*f.factor[j]
			at += int(1 + f.position[j]>>31)
		}
		if f.p.intercept {
			index[at], value[at] = int32(len(f.list)), sign
			at++
		}
	}
	*z = rows.CSR{Cols: f.Dim(), Start: append(start, at), Index: index[:at], Value: value[:at]}
	return z
}

func (f *scaled) gatherDense(x rows.Dense, list []int) rows.Matrix {
	data, shift := f.p.data, f.p.standard.Shift
	f.p.dense.Reset(len(list), f.Dim())
	split := par.Split{N: len(list), Parts: max(1, 4*len(list)*f.Dim()/rows.PartEntries)} // the rows lie far apart
	data.Team.For(split.Parts, func(_, part int) {
		lo, hi := split.Range(part)
		for r := lo; r < hi; r++ {
			from, to, sign := x.Block.Row(list[r]), f.p.dense.Row(r), data.Sign(list[r])
			if len(f.list) == len(from) {
				kernel.Pack(to, from, shift, f.factor, sign)
			} else {
				for k, j := range f.list {
					to[k] = sign * (from[j] - shift[j]) * f.factor[j]
				}
			}
			if f.p.intercept {
				to[len(f.list)] = sign
			}
		}
	})
	return rows.Dense{Block: f.p.dense.Block}
}
