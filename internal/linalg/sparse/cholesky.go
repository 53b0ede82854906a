package sparse

import (
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/large"
	"github.com/rsg/rsg/internal/sys/par"
)

// entriesPerPart of the tail are updated together. Half of them are in its triangle, which is 1 MB.
const entriesPerPart = 1 << 18

// Cholesky is the factorisation UᵀU of AᵀDA.
type Cholesky struct {
	*Analysis

	rows   kernel.Sparse // the sparse rows of U, as in the analysis
	pivots []float64     // their diagonal, which is +Inf for a column that was left out
	border linalg.Matrix // their entries in the border, and then AᵀDA's for the other rows
	tail   linalg.Matrix // the dense block of U, likewise

	sums       []float64 // of one row of U
	head, link []int32   // a finished row waits in the list of the next column that it reaches
	next       []int     // the entry of each row that is in that column
}

// NewCholesky returns room for a factorisation.
func (a *Analysis) NewCholesky() *Cholesky {
	count := a.sparseRows()
	c := &Cholesky{Analysis: a, rows: a.u, pivots: make([]float64, count), sums: make([]float64, len(a.Columns))}
	c.rows.Value = large.Make[float64](len(a.u.Index), len(a.u.Index))
	c.head, c.link, c.next = make([]int32, count), make([]int32, count), make([]int, count)
	return c
}

// Pivoting says what to add to the diagonal, and which columns to leave out.
type Pivoting struct {
	Shift   float64
	Share   float64 // of its diagonal entry, which a column's pivot must exceed
	Without []bool  // if not nil, marks the columns to leave out in any case
}

// least returns what the pivot of column j must exceed.
func (p Pivoting) least(j int, diagonal float64) float64 {
	if p.Without != nil && p.Without[j] {
		return math.Inf(1)
	}
	return max(p.Share*diagonal, 0)
}

// Factor factors Aᵀ·diag(weights)·A + Shift·I, and lists the columns that it left out.
func (c *Cholesky) Factor(weights []float64, how Pivoting) (omitted []int) {
	// The three jobs write to different places.
	var corner linalg.Matrix
	c.crew().For(3, func(_, job int) {
		switch job {
		case 0:
			omitted = c.factorSparse(weights, how)
		case 1:
			corner = c.assembleBorder(weights)
		default:
			c.tail.Reset(c.tailOrder(), c.tailOrder())
			for i, weight := range weights {
				c.addToTail(&c.sparse, i, weight, 0, c.tail.Rows)
			}
		}
	})

	first, clique := c.sparseRows(), c.tail.Rows-c.dense.Cols
	least := make([]float64, c.tail.Rows)
	for k := range least {
		diagonal := c.tail.At(k, k)
		if k >= clique {
			diagonal = corner.At(k-clique, k-clique)
		}
		*diagonal += how.Shift
		least[k] = how.least(first+k, *diagonal)
	}
	c.updateTail(corner)
	c.tail.PartialCholesky(c.Team, least, c.tail.Rows)
	for k := range least {
		if *c.tail.At(k, k) == 0 {
			*c.tail.At(k, k) = math.Inf(1)
			omitted = append(omitted, first+k)
		}
	}
	return omitted
}

// crew returns the team, or nil if a factorisation is too short to share.
func (c *Cholesky) crew() *par.Team {
	if c.Work < 2*leastPart {
		return nil
	}
	return c.Team
}

func (c *Cholesky) factorSparse(weights []float64, how Pivoting) (omitted []int) {
	count, u, sums := c.sparseRows(), &c.rows, c.sums
	clear(sums)
	copy(c.next, u.Start)
	for j := range c.head {
		c.head[j] = -1
	}
	wait := func(k int32) {
		if c.next[k] < u.Start[k+1] && int(u.Index[c.next[k]]) < count {
			j := u.Index[c.next[k]]
			c.link[k], c.head[j] = c.head[j], k
		}
	}

	a, cursors := &c.sparse, slices.Concat([]int{0}, c.ends) // each at its segment's next row
	assemble := func(i, offset int) {
		from, to := a.Start[i]+offset, a.Start[i+1]
		scatter(sums, weights[i]*a.Value[from], a.Index[from:to], a.Value[from:to])
	}

	for j := range count {
		for segment, end := range c.ends { // the rows that begin in this column are together
			i := cursors[segment]
			for ; i < end && a.Start[i] < a.Start[i+1] && int(a.Index[a.Start[i]]) == j; i++ {
				assemble(i, 0)
			}
			cursors[segment] = i
		}
		for _, e := range c.columns.of(j) {
			assemble(int(e.row), int(e.offset))
		}
		sums[j] += how.Shift
		least := how.least(j, sums[j])
		for k := c.head[j]; k >= 0; {
			from, to, following := c.next[k], u.Start[k+1], c.link[k]
			scatter(sums, -u.Value[from], u.Index[from:to], u.Value[from:to])
			c.next[k]++
			wait(k)
			k = following
		}

		c.pivots[j] = math.Sqrt(sums[j])
		if !(sums[j] > least) {
			c.pivots[j] = math.Inf(1)
			omitted = append(omitted, j)
		}
		index, values := entries(u, j)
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

// assembleBorder sets the border to that of AᵀDA in the rows of A's sparse columns, and returns its other rows.
func (c *Cholesky) assembleBorder(weights []float64) (corner linalg.Matrix) {
	c.border.Reset(c.sparse.Cols, c.dense.Cols)
	return c.denseGram(weights, func(run kernel.Sparse, weighted kernel.Block) {
		run.AddMulTBlock(c.border.Block, weighted)
	})
}

// updateTail takes the sparse rows of U out of the tail, and fills in its border.
func (c *Cholesky) updateTail(corner linalg.Matrix) {
	first, clique := c.sparseRows(), c.tail.Rows-c.dense.Cols

	// Each part of the clique has an equal share of the triangle, and fits in cache. One more job is the border.
	parts := 1 + clique*clique/entriesPerPart
	edge := func(part int) int { return clique - int(float64(clique)*math.Sqrt(1-float64(part)/float64(parts))) }
	c.crew().For(parts+1, func(_, part int) {
		if part == parts {
			c.eliminateBorder(corner)
			return
		}
		lo, hi := edge(part), edge(part+1)
		for j := range first {
			c.addToTail(&c.rows, j, -1, lo, hi)
		}
	})
	for k := 0; k < c.tail.Rows && c.dense.Cols > 0; k++ {
		if k < clique {
			copy(c.tail.Row(k)[clique:], c.border.Row(first+k))
		} else {
			copy(c.tail.Row(k)[clique:], corner.Row(k-clique))
		}
	}
}

// eliminateBorder finishes the border of each sparse row of U, and takes it out of the later rows and the corner.
func (c *Cholesky) eliminateBorder(corner linalg.Matrix) {
	if c.dense.Cols == 0 {
		return
	}
	negated := linalg.New(1, c.dense.Cols)
	for j, pivot := range c.pivots {
		row, inverse := c.border.Row(j), 1/pivot
		for k, v := range row {
			row[k], negated.Data[k] = v*inverse, -v*inverse
		}
		run := c.rows
		run.Start = run.Start[j : j+2]
		run.AddMulTBlock(c.border.Block, negated.Block)
	}
	for lo := 0; lo < len(c.pivots); lo += BlockRows {
		block := c.border
		block.Data = block.Data[lo*block.Stride:]
		corner.AddGram(nil, block, min(BlockRows, len(c.pivots)-lo), -1)
	}
}

// addToTail adds weight·v·vᵀ to the rows of the tail from lo up to hi, where v is the part of a row in the clique.
func (c *Cholesky) addToTail(a *kernel.Sparse, i int, weight float64, lo, hi int) {
	index, values := entries(a, i)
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
	first := len(c.pivots)
	for j, pivot := range c.pivots {
		x[j] /= pivot
		index, values := entries(&c.rows, j)
		scatter(x, -x[j], index, values)
	}
	if c.dense.Cols > 0 {
		reach := make([]float64, c.dense.Cols)
		kernel.AddMulT(reach, c.border.Slice(0, first), x)
		kernel.Axpy(x[c.sparse.Cols:], -1, reach)
	}
	c.tail.Solve(x[first:])
	c.substitute(x)
}

// substitute solves the sparse rows of U·x = x for their own entries, from the last.
func (c *Cholesky) substitute(x []float64) {
	first := len(c.pivots)
	if c.dense.Cols > 0 {
		kernel.Mul(c.sums, c.border.Slice(0, first), x[c.sparse.Cols:])
		kernel.Axpy(x, -1, c.sums[:first])
	}
	for j := first - 1; j >= 0; j-- {
		c.substituteRow(x, j)
	}
}

func (c *Cholesky) substituteRow(x []float64, j int) {
	index, values := entries(&c.rows, j)
	sum := x[j]
	for e, k := range index {
		sum -= values[e] * x[k]
	}
	x[j] = sum / c.pivots[j]
}

// Relations calls visit for each of the columns that were left out. It gives the x with U·x = 0 that
// is 1 in that column and 0 in all later ones, and a list of the places where x may not be 0.
// Both are valid only during the call. It stops if visit returns false.
func (c *Cholesky) Relations(omitted []int, visit func(column int, x []float64, places []int32) bool) {
	// In the elimination tree a row's parent is its first column. Only a column's descendants take part.
	first := len(c.pivots)
	child, sibling := slices.Repeat([]int32{-1}, len(c.Columns)), make([]int32, first)
	for j := range first {
		if index := indices(&c.u, j); len(index) > 0 {
			sibling[j], child[index[0]] = child[index[0]], int32(j)
		}
	}
	x := make([]float64, len(c.Columns))
	var places []int32
	for _, column := range omitted {
		x[column], places = 1, append(places[:0], int32(column))
		if column < first {
			for at := 0; at < len(places); at++ {
				for j := child[places[at]]; j >= 0; j = sibling[j] {
					c.substituteRow(x, int(j))
					places = append(places, j)
				}
			}
		} else {
			for k := column - first - 1; k >= 0; k-- {
				u := c.tail.Row(k)
				x[first+k] = -kernel.Dot(u[k+1:], x[first+k+1:]) / u[k]
			}
			c.substitute(x)
			for j := range column {
				places = append(places, int32(j))
			}
		}
		if !visit(column, x, places) {
			return
		}
		for _, j := range places {
			x[j] = 0
		}
	}
}
