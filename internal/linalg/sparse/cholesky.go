// Package sparse factors the normal matrix AᵀDA of a sparse A, for any number of diagonals D.
//
// A minimum-degree order puts the sparse columns first. Their rows of the factor U are found one
// by one, from the earlier rows that reach them (George and Liu, "Computer Solution of Large Sparse
// Positive Definite Systems", 1981, chapter 5). The Schur complement on the other columns is dense.
package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/csr"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/par"
)

// entriesPerPart of the dense block are updated together. Half of them are in its triangle, which is 1 MB.
const entriesPerPart = 1 << 18

// Cholesky is the factorisation UᵀU of AᵀDA. Its columns are in the order of elimination.
type Cholesky struct {
	// A is the matrix, with its columns in that order, and Order lists the columns that they were.
	A     *csr.Matrix
	Order []int32

	// Work is the multiplications of a factorisation, with the dense ones counted as the sparse that take as long.
	Work float64

	// A factorisation reads A by column. With its rows sorted by their first columns, it stays in cache.
	sorted  csr.Matrix
	rows    []int32   // of A, in that order
	weights []float64 // likewise
	columns columns   // the entries of sorted in the sparse columns

	team   *par.Team
	u      csr.Matrix    // the sparse rows of U, right of the diagonal
	pivots []float64     // their diagonal, which is +Inf for a column that was left out
	tail   linalg.Matrix // the dense block of U, likewise
}

// Analyse orders the columns of a, which it takes over. The result is nil if a
// factorisation would take more than maxWork, or if ctx ends.
func Analyse(ctx context.Context, a *csr.Matrix, maxWork float64, team *par.Team) *Cholesky {
	n, d := a.Dims()
	var assembly float64
	for i := range n {
		count := float64(a.Start[i+1] - a.Start[i])
		assembly += count * count / 2
	}
	if assembly > maxWork || n > math.MaxInt32 {
		return nil
	}
	g := newGraph(ctx, a, maxWork)
	if g == nil || !g.minimumDegree(ctx, maxWork-assembly) {
		return nil
	}

	slices.Sort(g.left)
	c := &Cholesky{A: a, Order: slices.Concat(g.order, g.left), Work: assembly + g.work, team: team}
	position := make([]int32, d)
	for k, j := range c.Order {
		position[j] = int32(k)
	}
	permute(a, position)
	c.sortRows()
	c.columns = byColumn(&c.sorted, len(g.order))
	c.u = csr.Matrix{Cols: d, Start: []int{0}}
	for _, j := range g.order {
		first := len(c.u.Index)
		for _, other := range g.neighbours[j] {
			c.u.Index = append(c.u.Index, position[other])
		}
		slices.Sort(c.u.Index[first:])
		c.u.Start = append(c.u.Start, len(c.u.Index))
	}
	c.u.Value, c.pivots = make([]float64, len(c.u.Index)), make([]float64, len(g.order))
	c.tail = linalg.New(len(g.left), len(g.left))
	return c
}

// permute renames the columns, and sorts each row again by insertion.
func permute(a *csr.Matrix, position []int32) {
	n, _ := a.Dims()
	for i := range n {
		index, values := row(a, i)
		for k, j := range index {
			j, v := position[j], values[k]
			for ; k > 0 && index[k-1] > j; k-- {
				index[k], values[k] = index[k-1], values[k-1]
			}
			index[k], values[k] = j, v
		}
	}
}

// sortRows is a counting sort. It leaves out the empty rows.
func (c *Cholesky) sortRows() {
	n, d := c.A.Dims()
	place := make([]int, d+1)
	for i := range n {
		if index, _ := row(c.A, i); len(index) > 0 {
			place[index[0]+1]++
		}
	}
	for j := range d {
		place[j+1] += place[j]
	}
	c.rows, c.weights = make([]int32, place[d]), make([]float64, place[d])
	for i := range n {
		if index, _ := row(c.A, i); len(index) > 0 {
			c.rows[place[index[0]]] = int32(i)
			place[index[0]]++
		}
	}
	s := csr.Matrix{Cols: d, Start: make([]int, 1, len(c.rows)+1)}
	s.Index, s.Value = make([]int32, 0, len(c.A.Index)), make([]float64, 0, len(c.A.Index))
	for _, i := range c.rows {
		index, values := row(c.A, int(i))
		s.Index, s.Value = append(s.Index, index...), append(s.Value, values...)
		s.Start = append(s.Start, len(s.Index))
	}
	c.sorted = s
}

func row(a *csr.Matrix, i int) ([]int32, []float64) {
	return a.Index[a.Start[i]:a.Start[i+1]], a.Value[a.Start[i]:a.Start[i+1]]
}

// Entries returns the number in U.
func (c *Cholesky) Entries() int { return len(c.u.Value) + len(c.pivots) + c.tail.Rows*c.tail.Rows/2 }

// LongestRows returns the most entries in a row of A, and in a row of U.
func (c *Cholesky) LongestRows() (ofA, ofU int) {
	longest := func(a *csr.Matrix) (most int) {
		for i, start := range a.Start[1:] {
			most = max(most, start-a.Start[i])
		}
		return most
	}
	return longest(c.A), max(longest(&c.u)+1, c.tail.Rows)
}

// Factor factors Aᵀ·diag(weights)·A + shift·I. It leaves out, and lists, the columns
// whose pivots are not above a share of their diagonal entries.
func (c *Cholesky) Factor(weights []float64, shift, share float64) (omitted []int) {
	for k, i := range c.rows {
		c.weights[k] = weights[i]
	}
	first, count := len(c.pivots), c.tail.Rows
	c.team.For(2, func(_, job int) {
		if job == 0 {
			omitted = c.factorSparse(shift, share)
			return
		}
		c.tail.Reset(count, count)
		for i, weight := range c.weights {
			c.addToTail(&c.sorted, i, weight, 0, count)
		}
	})
	least := make([]float64, count)
	for k := range least {
		*c.tail.At(k, k) += shift
		least[k] = max(share**c.tail.At(k, k), 0)
	}
	// Each part of the Schur complement has an equal share of the triangle, and fits in cache.
	parts := 1 + count*count/entriesPerPart
	edge := func(part int) int { return count - int(float64(count)*math.Sqrt(1-float64(part)/float64(parts))) }
	c.team.For(parts, func(_, part int) {
		lo, hi := edge(part), edge(part+1)
		for j := range first {
			c.addToTail(&c.u, j, -1, lo, hi)
		}
	})
	c.tail.PartialCholesky(c.team, least, count)
	for k := range count {
		if *c.tail.At(k, k) == 0 {
			*c.tail.At(k, k) = math.Inf(1)
			omitted = append(omitted, first+k)
		}
	}
	return omitted
}

func (c *Cholesky) factorSparse(shift, share float64) (omitted []int) {
	count := len(c.pivots)
	sums := make([]float64, c.A.Cols)

	// A finished row waits in the list of the next column that it reaches.
	head, link := slices.Repeat([]int32{-1}, count), make([]int32, count)
	next := slices.Clone(c.u.Start)
	wait := func(k int32) {
		if next[k] < c.u.Start[k+1] && int(c.u.Index[next[k]]) < count {
			j := c.u.Index[next[k]]
			link[k], head[j] = head[j], k
		}
	}

	for j := range count {
		for _, e := range c.columns.of(j) {
			index, values := row(&c.sorted, int(e.row))
			scatter(sums, c.weights[e.row]*values[e.offset], index[e.offset:], values[e.offset:])
		}
		sums[j] += shift
		least := max(share*sums[j], 0)
		for k := head[j]; k >= 0; {
			from, to, following := next[k], c.u.Start[k+1], link[k]
			scatter(sums, -c.u.Value[from], c.u.Index[from:to], c.u.Value[from:to])
			next[k]++
			wait(k)
			k = following
		}

		c.pivots[j] = math.Sqrt(sums[j])
		if !(sums[j] > least) {
			c.pivots[j] = math.Inf(1)
			omitted = append(omitted, j)
		}
		index, values := row(&c.u, j)
		inverse := 1 / c.pivots[j]
		for e, k := range index {
			values[e], sums[k] = sums[k]*inverse, 0
		}
		wait(int32(j))
	}
	return omitted
}

// scatter adds a multiple of a sparse vector to dst.
func scatter(dst []float64, factor float64, index []int32, values []float64) {
	for e, v := range values[:len(index)] {
		dst[index[e]] += factor * v
	}
}

// addToTail adds weight·v·vᵀ to the rows of the dense block from lo up to hi, where v is
// the part of a row in its columns.
func (c *Cholesky) addToTail(a *csr.Matrix, i int, weight float64, lo, hi int) {
	index, values := row(a, i)
	values = values[:len(index)]
	first := len(c.pivots)
	for e := len(index) - 1; e >= 0 && int(index[e]) >= first+lo; e-- {
		k := int(index[e]) - first
		if k >= hi {
			continue
		}
		sums, factor := c.tail.Row(k), weight*values[e]
		for f := e; f < len(index); f++ {
			sums[int(index[f])-first] += factor * values[f]
		}
	}
}

// Solve overwrites x with (UᵀU)⁻¹·x, which is 0 in the columns that were left out.
func (c *Cholesky) Solve(x []float64) {
	for j, pivot := range c.pivots {
		x[j] /= pivot
		index, values := row(&c.u, j)
		scatter(x, -x[j], index, values)
	}
	c.tail.Solve(x[len(c.pivots):])
	c.substitute(x, len(c.pivots))
}

// substitute solves the first few rows of U·x = x for their own entries, from the last.
func (c *Cholesky) substitute(x []float64, count int) {
	for j := count - 1; j >= 0; j-- {
		index, values := row(&c.u, j)
		sum := x[j]
		for e, k := range index {
			sum -= values[e] * x[k]
		}
		x[j] = sum / c.pivots[j]
	}
}

// Relation returns the x with U·x = 0 that is 1 in a column that was left out, and 0 in all later ones.
func (c *Cholesky) Relation(column int) []float64 {
	x := make([]float64, c.A.Cols)
	x[column] = 1
	first := len(c.pivots)
	for k := column - first - 1; k >= 0; k-- {
		u := c.tail.Row(k)
		x[first+k] = -kernel.Dot(u[k+1:], x[first+k+1:]) / u[k]
	}
	c.substitute(x, min(column, first))
	return x
}
