// Package sparse factors the normal matrix AᵀDA of a sparse A, for any number of diagonals D.
//
// The columns of the factor U are of three kinds. A minimum-degree order puts the sparse ones first. Their rows
// are found one by one, from the earlier rows that reach them (George and Liu, "Computer Solution of Large Sparse
// Positive Definite Systems", 1981, chapter 5). The columns that fill makes a clique come next, and A's own
// dense columns, the border, come last. The Schur complement on those two kinds, the tail, is a dense matrix.
package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/large"
	"github.com/rsg/rsg/internal/sys/par"
)

const (
	// denseSpeed is the multiplications of a dense factorisation in the time of one of a sparse one.
	denseSpeed = 12

	// MaxWork is that of a tail of order 6,000, which takes 300 MB and a few seconds.
	MaxWork = 3e9
)

// DenseWork returns [Analysis.Work] for a dense factorisation of an order.
func DenseWork(order int) float64 { return math.Pow(float64(order), 3) / 6 / denseSpeed }

// Analysis is a matrix with its columns in the order of elimination, and the pattern of its factor.
// It never changes, so several factorisations may share it.
type Analysis struct {
	*Matrix

	// Work is the multiplications of a factorisation, with the dense ones counted as the sparse that take as long.
	Work float64

	u       kernel.Sparse // the pattern of the sparse rows of U, right of the diagonal and without the border
	columns columns       // the entries of A in their columns, but for the first of each row
}

// Analyse orders the columns. The result is nil if a factorisation would take more than maxWork, or if ctx ends.
func Analyse(ctx context.Context, source Source, maxWork float64, team *par.Team) *Analysis {
	p := newPattern(source)
	if p == nil {
		return nil
	}
	width, n := float64(len(p.dense)), source.Count()
	assembly := width * (float64(len(p.Index)) + float64(n+p.Cols)*width/2/denseSpeed)
	for i := range n {
		count := float64(p.Start[i+1] - p.Start[i])
		assembly += count * count / 2
	}
	if assembly > maxWork {
		return nil
	}
	g := newGraph(ctx, &p.Sparse, len(p.dense), maxWork)
	if g == nil || !g.minimumDegree(ctx, maxWork-assembly) {
		return nil
	}

	slices.Sort(g.left)
	order := slices.Concat(g.order, g.left)
	a := &Analysis{Matrix: p.arrange(source, order, team), Work: assembly + g.work}
	a.columns = byColumn(&a.sparse, len(g.order), 1)
	a.u = g.factorPattern(inverse(order))
	return a
}

// sparseRows returns the number of rows of U that come before the tail.
func (a *Analysis) sparseRows() int { return len(a.u.Start) - 1 }

func (a *Analysis) tailOrder() int { return len(a.Columns) - a.sparseRows() }

// FactorEntries returns the number of entries in U.
func (a *Analysis) FactorEntries() int {
	return len(a.u.Index) + a.sparseRows()*(1+a.dense.Cols) + a.tailOrder()*a.tailOrder()/2
}

// LongestRows returns the most entries in a row of A, and in a row of U.
func (a *Analysis) LongestRows() (ofA, ofU int) {
	longest := func(m *kernel.Sparse) (most int) {
		for i, start := range m.Start[1:] {
			most = max(most, start-m.Start[i])
		}
		return most + a.dense.Cols
	}
	return longest(&a.sparse), max(longest(&a.u)+1, a.tailOrder())
}

// Chain returns the most additions that any term of a factorisation or of a solution passes through.
func (a *Analysis) Chain() int {
	counts := make([]int32, a.sparse.Cols+1)
	for _, j := range a.sparse.Index {
		counts[j]++
	}
	inCorner := min(BlockRows, len(a.Rows)) + len(a.Rows)/BlockRows + 2 // its sums go block by block
	return max(int(slices.Max(counts)), inCorner) + len(a.Columns)
}

// columns lists the entries of a matrix by column.
type columns struct {
	start   []int
	entries []entry
}

// entry is the place of one: its row, and how many come before it there.
type entry struct{ row, offset int32 }

func (c columns) of(j int) []entry { return c.entries[c.start[j]:c.start[j+1]] }

// byColumn lists the entries in the first few columns, but for so many at the start of each row.
func byColumn(a *kernel.Sparse, count, skipped int) columns {
	c := columns{start: make([]int, count+2)}
	for i := range len(a.Start) - 1 {
		for k, j := range indices(a, i) {
			if int(j) < count && k >= skipped {
				c.start[j+2]++
			}
		}
	}
	for j := range count {
		c.start[j+2] += c.start[j+1]
	}
	c.entries = large.Make[entry](c.start[count+1], c.start[count+1])
	for i := range len(a.Start) - 1 {
		for k, j := range indices(a, i) {
			if int(j) < count && k >= skipped {
				c.entries[c.start[j+1]] = entry{int32(i), int32(k)}
				c.start[j+1]++
			}
		}
	}
	return c
}
