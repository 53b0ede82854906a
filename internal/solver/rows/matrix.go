// Package rows is the solvers' only view of data: passes over weighted rows,
// dense or sparse, spread over threads.
//
// Rows are cut into parts by their shape alone, and the parts are summed in
// order, so no result depends on the number of threads.
//
// A point is a vector of d+1 numbers: the coefficients, then the intercept.
package rows

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/par"
)

// Matrix is a Dense or a CSR.
type Matrix interface {
	Dims() (n, d int)

	// Entries returns the number of stored values.
	Entries() int

	// Row returns the stored values of row i and their columns, in rising order.
	// A dense row has no list of columns. Neither slice may be changed.
	Row(i int) (columns []int32, values []float64)

	// Mul sets dst[k] to the product of row first+k with w.
	Mul(dst []float64, first int, w []float64)

	// AddMulT adds u[k] times row first+k to g.
	AddMulT(g []float64, first int, u []float64)

	// Affine sets sum k to y[k] + b plus the product of row first+k with w, in twice the precision.
	Affine(sums kernel.Twofold, first int, y []float64, b float64, w []float64)

	// AddMulTTwofold is AddMulT in twice the precision.
	AddMulTTwofold(sums kernel.Twofold, first int, u []float64)
}

// Dense is a row-major matrix.
type Dense struct{ kernel.Block }

// ViewDense returns the rows of x in place. A nil x has n rows and no columns.
func ViewDense(x *mat.Dense, n int) Dense {
	if x == nil {
		return Dense{kernel.Block{Rows: n}}
	}
	raw := x.RawMatrix()
	return Dense{kernel.Block{Data: raw.Data, Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride}}
}

// Dims returns the numbers of rows and columns.
func (x Dense) Dims() (n, d int) { return x.Rows, x.Cols }

// Entries implements [Matrix].
func (x Dense) Entries() int { return x.Rows * x.Cols }

// Row implements [Matrix].
func (x Dense) Row(i int) (columns []int32, values []float64) { return nil, x.Block.Row(i) }

// Mul implements [Matrix].
func (x Dense) Mul(dst []float64, first int, w []float64) {
	kernel.Mul(dst, x.Slice(first, first+len(dst)), w)
}

// AddMulT implements [Matrix].
func (x Dense) AddMulT(g []float64, first int, u []float64) {
	kernel.AddMulT(g, x.Slice(first, first+len(u)), u)
}

// Affine implements [Matrix].
func (x Dense) Affine(sums kernel.Twofold, first int, y []float64, b float64, w []float64) {
	block := x.Slice(first, first+len(y))
	if used := fewUsed(w[:x.Cols]); used != nil { // a term that is 0 changes no sum
		packed := kernel.Block{Data: make([]float64, len(y)*len(used)), Rows: len(y), Cols: len(used), Stride: len(used)}
		for i := range y {
			pick(packed.Row(i), block.Row(i), used)
		}
		block, w = packed, pick(make([]float64, len(used)), w, used)
	}
	sums.Affine(y, b, block, w)
}

// fewUsed lists the first entry and those that are not 0, if gathering them costs less than reading all. Otherwise it is nil.
func fewUsed(w []float64) (used []int) {
	const leastLength, usedOneIn = 512, 8 // numbers in a cache line
	if len(w) < leastLength {
		return nil
	}
	for j, v := range w {
		if v != 0 || j == 0 {
			used = append(used, j)
		}
		if len(used)*usedOneIn > len(w) {
			return nil
		}
	}
	return used
}

func pick(dst, values []float64, places []int) []float64 {
	for k, j := range places {
		dst[k] = values[j]
	}
	return dst
}

// AddMulTTwofold implements [Matrix].
func (x Dense) AddMulTTwofold(sums kernel.Twofold, first int, u []float64) {
	sums.AddMulT(x.Slice(first, first+len(u)), u)
}

// CSR is a matrix in compressed sparse rows: row i has the values
// Value[Start[i]:Start[i+1]] in the columns Index[Start[i]:Start[i+1]].
type CSR struct {
	Cols  int
	Start []int
	Index []int32
	Value []float64
}

// Dims returns the numbers of rows and columns.
func (x *CSR) Dims() (n, d int) { return len(x.Start) - 1, x.Cols }

// Entries implements [Matrix].
func (x *CSR) Entries() int { return x.Start[len(x.Start)-1] - x.Start[0] }

// Row implements [Matrix].
func (x *CSR) Row(i int) (columns []int32, values []float64) {
	lo, hi := x.Start[i], x.Start[i+1]
	return x.Index[lo:hi], x.Value[lo:hi]
}

// Append adds a row.
func (x *CSR) Append(columns []int32, values []float64) {
	x.Index, x.Value = append(x.Index, columns...), append(x.Value, values...)
	x.Start = append(x.Start, len(x.Value))
}

func (x *CSR) run(first, count int) kernel.Sparse {
	return kernel.Sparse{Cols: x.Cols, Start: x.Start[first : first+count+1], Index: x.Index, Value: x.Value}
}

// Mul implements [Matrix].
func (x *CSR) Mul(dst []float64, first int, w []float64) { x.run(first, len(dst)).Mul(dst, w) }

// AddMulT implements [Matrix].
func (x *CSR) AddMulT(g []float64, first int, u []float64) { x.run(first, len(u)).AddMulT(g, u) }

// Affine implements [Matrix].
func (x *CSR) Affine(sums kernel.Twofold, first int, y []float64, b float64, w []float64) {
	sums.SparseAffine(y, b, x.run(first, len(y)), w)
}

// AddMulTTwofold implements [Matrix].
func (x *CSR) AddMulTTwofold(sums kernel.Twofold, first int, u []float64) {
	sums.SparseAddMulT(x.run(first, len(u)), u)
}

// Keep returns the listed rows of x, which rise. It overwrites x.
func Keep(x Matrix, list []int) Matrix {
	if dense, ok := x.(Dense); ok {
		for k, i := range list {
			copy(dense.Block.Row(k), dense.Block.Row(i))
		}
		return Dense{dense.Slice(0, len(list))}
	}
	z, at := x.(*CSR), 0
	for k, i := range list {
		columns, values := z.Row(i)
		copy(z.Index[at:], columns)
		copy(z.Value[at:], values)
		z.Start[k], at = at, at+len(values)
	}
	z.Start = append(z.Start[:len(list)], at)
	return z
}

// Column returns the column of a row's k-th stored value.
func Column(columns []int32, k int) int {
	if columns == nil {
		return k
	}
	return int(columns[k])
}

// At returns the entry of x in row i and column j.
func At(x Matrix, i, j int) float64 {
	columns, values := x.Row(i)
	if columns == nil && len(values) > 0 {
		return values[j]
	}
	if k, found := slices.BinarySearch(columns, int32(j)); found {
		return values[k]
	}
	return 0
}

// CopyColumn sets dst to column j of x, and returns it.
func CopyColumn(dst []float64, x Matrix, j int) []float64 {
	dense, isDense := x.(Dense)
	for i := range dst {
		if isDense {
			dst[i] = dense.Data[i*dense.Stride+j]
		} else {
			dst[i] = At(x, i, j)
		}
	}
	return dst
}

// longRow is the number of entries from which a sparse row repays the call of a kernel.
const longRow = 24

// Dot returns the product of row i of x with w.
func Dot(x Matrix, i int, w []float64) (sum float64) {
	columns, values := x.Row(i)
	if columns == nil {
		return kernel.Dot(values, w)
	}
	if len(columns) >= longRow {
		var product [1]float64
		x.(*CSR).Mul(product[:], i, w)
		return product[0]
	}
	for e, j := range columns {
		sum += values[e] * w[j]
	}
	return sum
}

// Mul sets dst = x·w, on several threads if x is large.
func Mul(team *par.Team, dst []float64, x Matrix, w []float64) {
	split := par.Split{N: len(dst), Parts: max(1, min(x.Entries()/PartEntries, maxParts))}
	team.For(split.Parts, func(_, part int) {
		lo, hi := split.Range(part)
		x.Mul(dst[lo:hi], lo, w)
	})
}

// AddMulT is [Matrix.AddMulT] over all rows. Threads share out the columns of a large dense x.
func AddMulT(team *par.Team, g []float64, x Matrix, u []float64) {
	const leastWidth, mostParts = 128, 8 // narrower strips would waste the prefetcher's work
	dense, ok := x.(Dense)
	split := par.Split{N: dense.Cols, Parts: min(dense.Cols/leastWidth, x.Entries()/PartEntries, mostParts)}
	if !ok || split.Parts < 2 {
		x.AddMulT(g, 0, u)
		return
	}
	team.For(split.Parts, func(_, part int) {
		lo, hi := split.Range(part)
		strip := kernel.Block{Data: dense.Data[lo:], Rows: dense.Rows, Cols: hi - lo, Stride: dense.Stride}
		kernel.AddMulT(g[lo:hi], strip, u)
	})
}

// AddFew is [AddMulT] for a u that may be mostly zeros.
func AddFew(team *par.Team, g []float64, x Matrix, u []float64) {
	const few = 4 // one in so many
	dense, ok := x.(Dense)
	count := 0
	for i := 0; ok && i < len(u); i++ {
		if u[i] != 0 {
			count++
		}
	}
	if !ok || few*count > len(u) {
		AddMulT(team, g, x, u)
		return
	}
	for i, factor := range u {
		if factor != 0 {
			kernel.Axpy(g, factor, dense.Block.Row(i))
		}
	}
}

// AddRow adds factor times row i of x to g.
func AddRow(g []float64, x Matrix, i int, factor float64) {
	columns, values := x.Row(i)
	if columns == nil {
		kernel.Axpy(g, factor, values)
	}
	if len(columns) >= longRow {
		x.(*CSR).AddMulT(g, i, []float64{factor})
		return
	}
	for e, j := range columns {
		g[j] += factor * values[e]
	}
}
