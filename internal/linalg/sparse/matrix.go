package sparse

import (
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/large"
	"github.com/rsg/rsg/internal/sys/par"
)

const (
	// A column is dense if one row in denseOneIn has an entry there. It is then cheaper without its indices.
	denseOneIn = 4

	// BlockRows is the most rows that a sweep visits at once, which stay in the first-level cache.
	BlockRows = 128

	// A part of a sweep has at least leastPart entries, which repay the waking of a thread, and
	// entriesPerSum for each of its own sums. There are at most maxParts.
	leastPart, entriesPerSum, maxParts = 1 << 18, 16, 32
)

// Source gives the rows of a matrix one by one, so that they need not be stored twice.
type Source struct {
	Cols int

	// Ends cuts the rows into segments. The last entry is the number of rows.
	Ends []int

	// Row appends the entries of row i to an empty one, in any order.
	Row func(i int, row *Row)
}

// Row is the entries of one row.
type Row struct {
	Index []int32
	Value []float64
}

// Add appends an entry.
func (r *Row) Add(column int32, v float64) {
	r.Index, r.Value = append(r.Index, column), append(r.Value, v)
}

// Count returns the number of rows.
func (s Source) Count() int { return s.Ends[len(s.Ends)-1] }

// Each visits the rows in order. It reuses their memory.
func (s Source) Each(visit func(i int, row *Row)) {
	var row Row
	for i := range s.Count() {
		row.Index, row.Value = row.Index[:0], row.Value[:0]
		s.Row(i, &row)
		visit(i, &row)
	}
}

// pattern is the places of the entries in the sparse columns, in the order of a source.
type pattern struct {
	kernel.Sparse         // without values; its columns are numbered among the sparse ones
	sparse, dense []int32 // the source's columns of each kind
}

// newPattern returns nil if there are too many rows to number in 32 bits.
func newPattern(source Source) *pattern {
	n := source.Count()
	if n > math.MaxInt32 {
		return nil
	}
	counts := make([]int, source.Cols)
	source.Each(func(_ int, row *Row) {
		for _, j := range row.Index {
			counts[j]++
		}
	})
	p, place, entries := &pattern{}, make([]int32, source.Cols), 0
	for j, count := range counts {
		if denseOneIn*count >= n {
			place[j], p.dense = -1, append(p.dense, int32(j))
			continue
		}
		place[j], p.sparse = int32(len(p.sparse)), append(p.sparse, int32(j))
		entries += count
	}
	p.Cols, p.Start, p.Index = len(p.sparse), large.Make[int](n+1, n+1), large.Make[int32](0, entries)
	source.Each(func(i int, row *Row) {
		for _, j := range row.Index {
			if place[j] >= 0 {
				p.Index = append(p.Index, place[j])
			}
		}
		p.Start[i+1] = len(p.Index)
	})
	return p
}

func indices(a *kernel.Sparse, i int) []int32 { return a.Index[a.Start[i]:a.Start[i+1]] }

func entries(a *kernel.Sparse, i int) ([]int32, []float64) {
	lo, hi := a.Start[i], a.Start[i+1]
	return a.Index[lo:hi], a.Value[lo:hi]
}

// Matrix is a copy of a source that is arranged for speed. Its sparse columns come first, and its dense ones
// are stored as a block. The rows of each segment are sorted by their first columns, which keeps a sweep in cache.
type Matrix struct {
	Rows, Columns []int32 // the source's own number for each
	Team          *par.Team

	sparse kernel.Sparse
	dense  kernel.Block
	ends   []int // of the segments
	split  par.Split
}

// Arrange copies a source. The result is nil if that has 2³¹ rows or more.
func Arrange(source Source, team *par.Team) *Matrix {
	p := newPattern(source)
	if p == nil {
		return nil
	}
	order := make([]int32, p.Cols)
	for j := range order {
		order[j] = int32(j)
	}
	return p.arrange(source, order, team)
}

// arrange copies the source, with its sparse columns in an order.
func (p *pattern) arrange(source Source, order []int32, team *par.Team) *Matrix {
	n, width := source.Count(), len(p.dense)
	a := &Matrix{Team: team, ends: source.Ends, Columns: make([]int32, 0, source.Cols)}
	for _, j := range order {
		a.Columns = append(a.Columns, p.sparse[j])
	}
	a.Columns = append(a.Columns, p.dense...)
	place := a.sortRows(p, source.Ends, inverse(order))

	a.sparse = kernel.Sparse{Cols: p.Cols, Start: large.Make[int](n+1, n+1), Index: p.Index}
	a.sparse.Value = large.Make[float64](len(p.Index), len(p.Index))
	for i, k := range place {
		a.sparse.Start[k+1] = p.Start[i+1] - p.Start[i]
	}
	for k := range n {
		a.sparse.Start[k+1] += a.sparse.Start[k]
	}
	size := n*width + kernel.TileCols // a tile may read past the last row
	a.dense = kernel.Block{Data: large.Make[float64](size, size), Rows: n, Cols: width, Stride: width}
	position := inverse(a.Columns)
	source.Each(func(i int, row *Row) { a.setRow(int(place[i]), row, position) })

	a.split = par.Split{N: n, Parts: max(1, min(a.Entries()/max(leastPart, entriesPerSum*source.Cols), maxParts))}
	return a
}

func inverse(permutation []int32) []int32 {
	position := make([]int32, len(permutation))
	for k, j := range permutation {
		position[j] = int32(k)
	}
	return position
}

// sortRows is a counting sort of each segment. It returns the place of each of the source's rows.
func (a *Matrix) sortRows(p *pattern, ends []int, position []int32) (place []int32) {
	n := len(p.Start) - 1
	a.Rows, place = large.Make[int32](n, n), large.Make[int32](n, n)
	lo, next := 0, make([]int32, p.Cols+2)
	for _, hi := range ends {
		clear(next)
		next[0] = int32(lo)
		for i := lo; i < hi; i++ {
			first := int32(p.Cols)
			for _, j := range indices(&p.Sparse, i) {
				first = min(first, position[j])
			}
			place[i] = first
			next[first+1]++
		}
		for j := range p.Cols {
			next[j+1] += next[j]
		}
		for i := lo; i < hi; i++ {
			first := place[i]
			place[i], a.Rows[next[first]] = next[first], int32(i)
			next[first]++
		}
		lo = hi
	}
	return place
}

// setRow stores a row, and sorts its sparse entries by insertion.
func (a *Matrix) setRow(i int, row *Row, position []int32) {
	index, values := entries(&a.sparse, i)
	dense, count := a.dense.Row(i), 0
	for e, column := range row.Index {
		j := position[column]
		if int(j) >= a.sparse.Cols {
			dense[int(j)-a.sparse.Cols] = row.Value[e]
			continue
		}
		k := count
		for ; k > 0 && index[k-1] > j; k-- {
			index[k], values[k] = index[k-1], values[k-1]
		}
		index[k], values[k] = j, row.Value[e]
		count++
	}
}

// Dims returns the numbers of rows and columns.
func (a *Matrix) Dims() (n, d int) { return len(a.Rows), len(a.Columns) }

// Entries returns the number of stored values.
func (a *Matrix) Entries() int { return len(a.sparse.Value) + a.dense.Rows*a.dense.Cols }

func (a *Matrix) run(first, count int) kernel.Sparse {
	run := a.sparse
	run.Start = run.Start[first : first+count+1]
	return run
}

// Mul sets dst[k] to the product of row first+k with w, for at most [BlockRows] rows.
func (a *Matrix) Mul(dst []float64, first int, w []float64) {
	a.run(first, len(dst)).Mul(dst, w)
	if a.dense.Cols > 0 {
		var more [BlockRows]float64
		kernel.Mul(more[:], a.dense.Slice(first, first+len(dst)), w[a.sparse.Cols:])
		kernel.Axpy(dst, 1, more[:len(dst)])
	}
}

// AddMulT adds u[k] times row first+k to g.
func (a *Matrix) AddMulT(g []float64, first int, u []float64) {
	a.run(first, len(u)).AddMulT(g, u)
	if a.dense.Cols > 0 {
		kernel.AddMulT(g[a.sparse.Cols:], a.dense.Slice(first, first+len(u)), u)
	}
}

// Parts returns the number of runs into which a sweep cuts the rows. It depends on the shape alone.
func (a *Matrix) Parts() int { return a.split.Parts }

// Sweep visits all rows in blocks, which cross none of the ends. The parts run on all threads.
func (a *Matrix) Sweep(ends []int, visit func(b Block)) {
	a.Team.For(a.split.Parts, func(_, part int) {
		var scratch [BlockRows]float64
		lo, end := a.split.Range(part)
		for lo < end {
			segment, _ := slices.BinarySearch(ends, lo+1)
			hi := min(lo+BlockRows, end, ends[segment])
			visit(Block{Part: part, Segment: segment, Lo: lo, Hi: hi, Scratch: scratch[:hi-lo]})
			lo = hi
		}
	})
}

// Block is the rows from Lo up to Hi, and a number for each that the visitor may use.
type Block struct {
	Part, Segment, Lo, Hi int
	Scratch               []float64
}

// Sums holds a vector for each part of a sweep.
type Sums [][]float64

// NewSums returns zeros, with an entry for each column.
func (a *Matrix) NewSums() Sums {
	const line = 8 // keeps the ends of two vectors off one cache line
	sums := make(Sums, a.Parts())
	for part := range sums {
		sums[part] = large.Make[float64](len(a.Columns), len(a.Columns)+line)
	}
	return sums
}

// Drain sets dst to the total, and clears the sums.
func (s Sums) Drain(dst []float64) {
	clear(dst)
	for _, sum := range s {
		kernel.Axpy(dst, 1, sum)
		clear(sum)
	}
}

// denseGram returns the upper triangle of XᵀDX for the dense columns X. It shows each block of DX beside its sparse rows.
func (a *Matrix) denseGram(weights []float64, visit func(run kernel.Sparse, weighted kernel.Block)) linalg.Matrix {
	width := a.dense.Cols
	gram, weighted := linalg.New(width, width), linalg.New(BlockRows, width)
	for lo := 0; lo < len(weights) && width > 0; lo += BlockRows {
		count, x := min(BlockRows, len(weights)-lo), a.dense.Data[lo*width:]
		kernel.ScaleRows(weighted.Block, x, width, weights[lo:lo+count])
		visit(a.run(lo, count), weighted.Block)
		for i := 0; i < width; i += kernel.TileRows {
			for j := i &^ (kernel.TileCols - 1); j < width; j += kernel.TileCols {
				out := gram.Data[i*gram.Stride+j:]
				kernel.Tile(out, gram.Stride, weighted.Data[i:], 1, weighted.Stride, x[j:], width, count, 1)
			}
		}
	}
	return gram
}

// Majorant returns a diagonal that is no less than the block of AᵀDA in the sparse columns, and the upper triangle
// of its block in the dense ones. By the Cauchy-Schwarz inequality, a row of k entries has a·aᵀ ≼ k·diag(a²).
func (a *Matrix) Majorant(weights []float64) (diagonal []float64, dense linalg.Matrix) {
	diagonal = make([]float64, a.sparse.Cols)
	for i, weight := range weights {
		index, values := entries(&a.sparse, i)
		for e, j := range index {
			diagonal[j] += weight * float64(len(index)) * values[e] * values[e]
		}
	}
	return diagonal, a.denseGram(weights, func(kernel.Sparse, kernel.Block) {})
}
