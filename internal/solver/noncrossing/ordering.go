package noncrossing

import (
	"cmp"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/penalty"
)

// magnitude bounds |b| + Σ |x·w| over the rows, for quantile k and the next together.
func (p Problem) magnitude(point []float64, k int) (sum float64) {
	for _, w := range [][]float64{p.part(point, k), p.part(point, k+1)} {
		sum += math.Abs(w[p.stride()-1])
		for j := range p.stride() - 1 {
			sum += math.Abs(w[j]) * max(-p.Columns.Min[j], p.Columns.Max[j])
		}
	}
	return sum
}

// rounding bounds the error in the difference of two predictions, as a share of their magnitude.
func (p Problem) rounding() float64 { return 2 * float64(p.stride()+2) * linalg.Eps }

// gaps returns by how much quantile k lies above the next, in each row.
func (p Problem) gaps(point []float64, k int) []float64 {
	difference := slices.Clone(p.part(point, k))
	for j, w := range p.part(point, k+1) {
		difference[j] -= w
	}
	gaps := make([]float64, len(p.Data.Y))
	p.Data.X.Mul(gaps, 0, difference[:p.stride()-1])
	for i := range gaps {
		gaps[i] += difference[p.stride()-1]
	}
	return gaps
}

// addCrossings adds a constraint for the worst rows of each pair of quantiles that cross, and counts them.
func (r *routine) addCrossings() (added int) {
	most := 2*r.stride() + 10 // a vertex has at most as many as the columns
	known := map[[2]int]bool{}
	for _, place := range r.ordered {
		known[place] = true
	}
	worst := make([][]int, len(r.Taus)-1)
	r.Data.Team.For(len(worst), func(_, k int) {
		noise, gaps := 16*r.rounding()*r.magnitude(r.point, k), r.gaps(r.point, k)
		var crossed []int
		for i, gap := range gaps {
			if gap > noise && !known[[2]int{k, i}] {
				crossed = append(crossed, i)
			}
		}
		slices.SortFunc(crossed, func(a, b int) int { return cmp.Or(cmp.Compare(gaps[b], gaps[a]), a-b) })
		crossed = slices.CompactFunc(crossed, func(a, b int) bool { return gaps[a] == gaps[b] }) // of equal rows
		worst[k] = crossed[:min(len(crossed), most)]
	})
	for k, list := range worst {
		for _, i := range list {
			r.ordered, r.ordering = append(r.ordered, [2]int{k, i}), append(r.ordering, r.constraint(k, i))
			added++
		}
	}
	return added
}

// constraint puts quantile k at or below the next, in row i.
func (r *routine) constraint(k, i int) (c terms.Constraint) {
	columns, values := r.Data.X.Row(i)
	for step, sign := range []float64{1, -1} {
		first := (k + step) * r.stride()
		for e, value := range values {
			if value != 0 {
				c.Entries = append(c.Entries, penalty.Entry{Col: first + rows.Column(columns, e), Value: sign * value})
			}
		}
		if r.Intercept {
			c.Entries = append(c.Entries, penalty.Entry{Col: first + r.stride() - 1, Value: sign})
		}
	}
	return c
}

// putInOrder raises each intercept until its quantile is above the last, in float64 too. Without intercepts, a quantile
// that is out of order by more than the tolerance takes the place of the last. So does each, if the first is exact.
func (p Problem) putInOrder(point []float64, exact bool) {
	for k := range len(p.Taus) - 1 {
		lower, upper := p.part(point, k), p.part(point, k+1)
		if slices.Equal(lower, upper) {
			continue
		}
		worst, magnitude := slices.Max(p.gaps(point, k)), p.magnitude(point, k)
		switch {
		case exact || !p.Intercept && worst > terms.FeasibleShare*magnitude:
			copy(upper, lower)
		case p.Intercept:
			upper[len(upper)-1] += max(worst+p.rounding()*(magnitude+math.Abs(worst)), 0)
		}
	}
}
