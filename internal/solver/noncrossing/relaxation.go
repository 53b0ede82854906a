package noncrossing

import (
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/order"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/loss"
)

// band is the rows that a quantile keeps for themselves. The others are averaged on each side of its first fit.
type band struct {
	start      []float64 // the residuals of that fit
	kept       []bool
	size, wide int
}

// newBands lays them about the free fits, or about a point that is near the optimum.
func (r *routine) newBands(near bool) []*band {
	// A fit that must move goes about one standard error, which takes it past √(n·d) rows.
	n := len(r.Data.Y)
	narrow, wide := 4*r.stride()+20, int(2*math.Sqrt(float64(n*r.stride())))+4*r.stride()+100
	if near {
		narrow, wide = finalRowsEach*r.stride(), finalRowsEach*r.stride()
	}
	bands := make([]*band, len(r.Taus))
	r.Data.Team.For(len(bands), func(_, k int) {
		bands[k] = &band{start: r.residuals[k], kept: make([]bool, n), wide: wide}
		bands[k].grow(narrow)
	})
	return bands
}

// grow keeps at least so many of the rows nearest to the first fit.
func (b *band) grow(size int) {
	if size <= b.size {
		return
	}
	b.size = size
	sizes := make([]float64, len(b.start))
	for i, r := range b.start {
		sizes[i] = math.Abs(r)
	}
	width := order.Select(sizes, min(size, len(sizes))-1)
	for i, r := range b.start {
		b.kept[i] = b.kept[i] || math.Abs(r) <= width
	}
}

// open widens the band of a quantile that a constraint touches.
func (b *band) open() { b.grow(b.wide) }

// widenBands keeps the averaged rows that have changed sides, and counts them. If those are
// many, the fit has strayed where the averages misled it, and the band doubles instead.
func (r *routine) widenBands() (moved int, strayed bool) {
	for k, b := range r.bands {
		var crossed []int
		for i, residual := range r.residuals[k] {
			if !b.kept[i] && residual*b.start[i] < 0 {
				crossed = append(crossed, i)
			}
		}
		moved += len(crossed)
		if len(crossed) > b.size/2 {
			b.grow(max(2*b.size, b.wide))
			strayed = true
			continue
		}
		for _, i := range crossed {
			b.kept[i] = true
		}
	}
	return moved, strayed
}

// relaxation is a problem with one loss, ρ_t for the most extreme quantile t, and the mean of the objectives. Each
// row stands in it twice, once mirrored, since
//
//	ρ_τ(r) = (1 - β)·ρ_t(r) + β·ρ_t(-r),   where β = (τ - t)/(1 - 2t).
type relaxation struct {
	alm.Problem
	distance float64

	x          *rows.CSR
	y, weights []float64
	members    []member // of each of its rows
}

// member is a row of one quantile, or the mean of those above or below its fit.
type member struct {
	quantile, row int
	share         float64 // 1 - β, or -β if it is mirrored
}

const above, below = -1, -2

// extreme returns t.
func (p Problem) extreme() float64 { return min(p.Taus[0], 1-p.Taus[len(p.Taus)-1]) }

func (r *routine) newRelaxation() *relaxation {
	const farthest = 0.25
	s := &relaxation{x: &rows.CSR{Cols: len(r.point), Start: []int{0}}}
	for k, b := range r.bands {
		sides := [2][]float64{make([]float64, len(b.kept)), make([]float64, len(b.kept))}
		for i, kept := range b.kept {
			if kept {
				columns, values := r.Data.X.Row(i)
				s.add(r, member{quantile: k, row: i}, columns, values, r.Data.Y[i], r.Data.Weight(i))
			} else {
				sides[rows.Side(math.Copysign(1, b.start[i]))][i] = r.Data.Weight(i)
			}
		}
		s.addMean(r, member{quantile: k, row: above}, sides[0])
		s.addMean(r, member{quantile: k, row: below}, sides[1])
	}
	rows.Normalise(s.weights, 1)
	data := rows.NewData(s.x, s.y, s.weights, r.Data.Team)
	all := r.Shared.Repeat(len(r.Taus), r.stride())
	all.Linear = append(all.Linear, r.ordering...)
	for k := range r.Taus { // the same fit for all is feasible
		all.Feasible = append(all.Feasible, r.part(r.point, 0)...)
		fixed := r.held
		if !r.Intercept {
			fixed = append(slices.Clip(fixed), r.stride()-1)
		}
		for _, j := range fixed {
			all.Lower[k*r.stride()+j], all.Upper[k*r.stride()+j] = 0, 0
		}
	}
	s.Problem = alm.Problem{Data: data, Columns: data.Columns(), Loss: convex.Of(loss.Quantile(r.extreme())), Terms: all}
	s.distance = farthest
	return s
}

func (s *relaxation) addMean(r *routine, m member, weights []float64) {
	var total, y float64
	for i, weight := range weights {
		total, y = total+weight, y+weight*r.Data.Y[i]
	}
	if total == 0 {
		return
	}
	mean := make([]float64, r.stride()-1)
	r.Data.X.AddMulT(mean, 0, weights)
	for j := range mean {
		mean[j] /= total
	}
	s.add(r, m, nil, mean, y/total, total)
}

// add appends a row and its mirror image.
func (s *relaxation) add(r *routine, m member, columns []int32, values []float64, y, weight float64) {
	t, first := r.extreme(), m.quantile*r.stride()
	beta := min(max((r.Taus[m.quantile]-t)/(1-2*t), 0), 1)
	for _, m.share = range []float64{1 - beta, -beta} {
		if math.Abs(m.share) < 1e-15 {
			continue
		}
		sign := math.Copysign(1, m.share)
		for e, value := range values {
			if value != 0 {
				s.x.Index, s.x.Value = append(s.x.Index, int32(first+rows.Column(columns, e))), append(s.x.Value, sign*value)
			}
		}
		if r.Intercept {
			s.x.Index, s.x.Value = append(s.x.Index, int32(first+r.stride()-1)), append(s.x.Value, sign)
		}
		s.x.Start = append(s.x.Start, len(s.x.Index))
		s.y, s.weights, s.members = append(s.y, sign*y), append(s.weights, weight*math.Abs(m.share)), append(s.members, m)
	}
}

// rowDuals returns the dual variable of each row of each quantile, from those of the relaxation.
func (s *relaxation) rowDuals(r *routine, solved []float64) [][]float64 {
	duals, means := make([][]float64, len(r.Taus)), make([][2]float64, len(r.Taus))
	for k := range duals {
		duals[k] = make([]float64, len(r.Data.Y))
	}
	for at, m := range s.members {
		if m.row >= 0 {
			duals[m.quantile][m.row] += m.share * solved[at]
		} else {
			means[m.quantile][above-m.row] += m.share * solved[at]
		}
	}
	for k, b := range r.bands {
		for i, u := range slices.All(duals[k]) {
			if !b.kept[i] {
				u = means[k][rows.Side(math.Copysign(1, b.start[i]))]
			}
			duals[k][i] = min(max(u, r.Taus[k]-1), r.Taus[k])
		}
	}
	return duals
}
