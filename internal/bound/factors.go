package bound

import (
	"cmp"
	"container/heap"
	"math"
	"slices"
)

// entry is one value of a sparse vector.
type entry struct {
	at    int
	value float64
}

// pivot is one row of an echelon form: a form less multiples of earlier pivots.
type pivot struct {
	column   int
	diagonal float64
	rest     []entry // by column: those of later pivots, and free ones
	less     []entry // by earlier pivot
}

// factors is a sparse LU factorisation of independent forms t = A·w.
type factors struct {
	pivots  []pivot
	pivotOf []int32 // by column, or -1 for a free one
	general bool    // some pivot came by elimination
}

func newFactors(d int) factors { return factors{pivotOf: slices.Repeat([]int32{-1}, d)} }

// addTriangular adds a form that has no entry in the column of an earlier pivot.
func (f *factors) addTriangular(column int, row []entry) {
	k := slices.IndexFunc(row, func(e entry) bool { return e.at == column })
	diagonal := row[k].value
	f.pivotOf[column] = int32(len(f.pivots))
	f.pivots = append(f.pivots, pivot{column: column, diagonal: diagonal, rest: slices.Delete(row, k, k+1)})
}

// reduceAndAdd adds any form, and reports whether it was independent of the others
// in the columns that may be pivots.
func (f *factors) reduceAndAdd(row []entry, barred []bool) bool {
	const cancelled = 1e-12 // an entry this far below its terms is rounding
	values, sizes := map[int]float64{}, map[int]float64{}
	var waiting pivotQueue
	add := func(j int, v float64) {
		if _, seen := sizes[j]; !seen && f.pivotOf[j] >= 0 {
			heap.Push(&waiting, f.pivotOf[j])
		}
		values[j], sizes[j] = values[j]+v, max(sizes[j], math.Abs(v))
	}
	for _, e := range row {
		add(e.at, e.value)
	}
	var less []entry
	for len(waiting) > 0 {
		k := int(heap.Pop(&waiting).(int32))
		p := f.pivots[k]
		multiple := values[p.column] / p.diagonal
		if delete(values, p.column); multiple == 0 {
			continue
		}
		less = append(less, entry{k, multiple})
		for _, e := range p.rest {
			add(e.at, -multiple*e.value)
		}
	}

	var left []entry
	for j, v := range values {
		if math.Abs(v) > cancelled*sizes[j] {
			left = append(left, entry{j, v})
		}
	}
	slices.SortFunc(left, func(a, b entry) int { return a.at - b.at })
	allowed := slices.DeleteFunc(slices.Clone(left), func(e entry) bool { return barred[e.at] })
	if len(allowed) == 0 {
		return false
	}
	// The first large entry keeps a banded matrix banded.
	largest := slices.MaxFunc(allowed, func(a, b entry) int { return cmp.Compare(math.Abs(a.value), math.Abs(b.value)) })
	first := slices.IndexFunc(allowed, func(e entry) bool { return math.Abs(e.value) >= math.Abs(largest.value)/10 })
	f.addTriangular(allowed[first].at, left)
	f.pivots[len(f.pivots)-1].less, f.general = less, true
	return true
}

type pivotQueue []int32

func (q pivotQueue) Len() int           { return len(q) }
func (q pivotQueue) Less(i, j int) bool { return q[i] < q[j] }
func (q pivotQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *pivotQueue) Push(k any)        { *q = append(*q, k.(int32)) }

func (q *pivotQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// eliminate writes a gradient as Σ moves·form, plus what it leaves in the free columns.
func (f *factors) eliminate(grad []float64) (moves []float64) {
	moves = make([]float64, len(f.pivots))
	for k, p := range f.pivots {
		moves[k], grad[p.column] = grad[p.column]/p.diagonal, 0
		for _, e := range p.rest {
			grad[e.at] -= moves[k] * e.value
		}
	}
	for k, p := range slices.Backward(f.pivots) {
		for _, e := range p.less {
			moves[e.at] -= moves[k] * e.value
		}
	}
	return moves
}

// solve completes w, whose free columns are set, so that the forms have the values t.
// It overwrites t.
func (f *factors) solve(w, t []float64) {
	for k, p := range f.pivots {
		for _, e := range p.less {
			t[k] -= e.value * t[e.at]
		}
	}
	for k, p := range slices.Backward(f.pivots) {
		for _, e := range p.rest {
			t[k] -= e.value * w[e.at]
		}
		w[p.column] = t[k] / p.diagonal
	}
}

// spread returns, for each form, Σ doubt(j)·|∂w[j]/∂t|: the most that its move
// changes if each column's gradient changes by its doubt.
func (f *factors) spread(doubt func(j int) float64) []float64 {
	total, w := make([]float64, len(f.pivots)), make([]float64, len(f.pivotOf))
	if !f.general { // in a forest nothing cancels, so one sweep is exact
		for k, p := range f.pivots {
			total[k] = (w[p.column] + doubt(p.column)) / math.Abs(p.diagonal)
			for _, e := range p.rest {
				w[e.at] += total[k] * math.Abs(e.value)
			}
		}
		return total
	}
	t := make([]float64, len(f.pivots))
	for k := range total {
		clear(t)
		t[k] = 1
		f.solve(w, t)
		for j, v := range w {
			if v != 0 {
				total[k] += math.Abs(v) * doubt(j)
			}
		}
	}
	return total
}
