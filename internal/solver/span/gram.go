package span

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/rows"
)

const (
	// leastError keeps the factor well enough conditioned to precondition with, however
	// few rows there are: it then magnifies rounding at most 1e5 times.
	leastError = 5e-11

	// leastSquare is the smallest sum of squares that underflow cannot have disturbed.
	leastSquare = 0x1p-900
)

// gram is the Gram matrix H of some coordinates, each scaled so that its diagonal entry is in [1/4, 1).
type gram struct {
	coordinates []*coordinate
	sums        gramSums
	order       int       // of the matrix in sums
	place       []int     // of each coordinate there
	balance     []float64 // the power of two that scales it further; 0 if it has no length

	// err bounds, in the 2-norm, the errors in the matrix and in a Cholesky factor of it together.
	err float64

	norms []float64 // at least ‖p·(x - shift)‖₂, for each column
	sizes []float64 // about ‖p·x‖₂, for each column, the ones and the target
}

// measure finds the Gram matrix of the coordinates.
func (s *search) measure(ctx context.Context, coordinates []*coordinate, w Weighting) (*gram, error) {
	d := len(s.Standard.Scale)
	q := &GramQuery{Weighting: w, Standard: s.Standard, Place: slices.Repeat([]int32{-1}, d), One: 1}
	q.Stride, q.Extents = max(s.Stride, 1), s.Extents
	for _, c := range coordinates {
		if c.plain >= 0 && c.plain < d {
			q.Plain = append(q.Plain, c.plain)
		}
	}
	slices.Sort(q.Plain)
	if 8*len(q.Plain) >= 7*d { // whole rows are faster
		q.Plain = q.Plain[:0]
		for j := range d {
			q.Plain = append(q.Plain, j)
		}
	}
	for k, j := range q.Plain {
		q.Place[j] = int32(k)
	}
	g := &gram{coordinates: coordinates}
	var mixed []Direction
	for _, c := range coordinates {
		switch {
		case c.plain == d:
			g.place = append(g.place, len(q.Plain))
		case c.plain >= 0:
			g.place = append(g.place, int(q.Place[c.plain]))
		default:
			g.place = append(g.place, len(q.Plain)+1+len(mixed))
			mixed, q.Scale = append(mixed, s.direction(c.mix)), append(q.Scale, c.scale)
		}
	}
	q.Mixed = NewTable(mixed, d)

	sums, err := s.ask(ctx, q, func() rows.Query { return s.Forms.gramQuery(*q, mixed) })
	if err != nil {
		return nil, err
	}
	g.sums, g.order = q.lay(sums), q.order()
	s.Passes += s.gramPasses(g.order, g.sums.counts[0]) / float64(q.Stride)
	g.equilibrate(len(q.Plain) + 1)
	g.measureColumns(q)
	return g, nil
}

// gramPasses returns the work of forming and factoring a Gram matrix, in passes over its rows. A
// pass takes two multiplications for each entry, and a narrow matrix is formed as fast as it is read.
func (s *search) gramPasses(order int, count float64) float64 {
	entries := float64(cmp.Or(s.RowEntries, order))
	width := min(entries, float64(order))
	products := count*width*width/2 + math.Pow(float64(order), 3)/6
	return max(products/linalg.ProductSpeed/(2*max(count, 1)*entries), 1)
}

func (g *gram) at(a, b int) float64 { return g.sums.matrix[min(a, b)*g.order+max(a, b)] }

// equilibrate sets the balance, and bounds the errors. With m coordinates the trace is below m.
// Summing the products errs by γ(chain)·m, and so does Cholesky's method with m+1 for the
// chain, in any order of summation. Entries that are
// off by η in the Frobenius norm add 2·√m·η + η².
func (g *gram) equilibrate(firstMixed int) {
	const entryRoundings = 5
	var radii float64
	g.balance = make([]float64, len(g.place))
	for k, place := range g.place {
		square := g.at(place, place)
		_, exponent := math.Frexp(math.Sqrt(square))
		balance := math.Ldexp(1, -exponent)
		if !(square >= leastSquare && square*balance < math.Inf(1) && balance*g.coordinates[k].scale < math.Inf(1)) {
			continue
		}
		if place >= firstMixed {
			radius := g.sums.radius[place-firstMixed] * balance * balance
			if !(radius <= leastError*leastError) { // the products are mostly rounding
				continue
			}
			radii += radius
		}
		g.balance[k] = balance
	}
	m := len(g.place)
	eta := 2 * math.Sqrt(radii)
	g.err = float64(m)*twofold.Gamma(int(g.sums.counts[1])+m+2*entryRoundings+8) + 2*math.Sqrt(float64(m))*eta + eta*eta
	g.err = max(g.err, leastError)
}

func (g *gram) measureColumns(q *GramQuery) {
	d, count := len(q.Place), g.sums.counts[0]
	ones := math.Sqrt(g.at(len(q.Plain), len(q.Plain)))
	g.norms, g.sizes = make([]float64, d), make([]float64, d+2)
	for j, square := range g.sums.norm {
		if place := int(q.Place[j]); place >= 0 {
			square = g.at(place, place)
		}
		g.norms[j] = math.Sqrt(twofold.Up(square, int(count)+16)+leastSquare) / q.Standard.Scale[j]
		g.sizes[j] = math.Hypot(math.Sqrt(square)/q.Standard.Scale[j], q.Standard.Shift[j]*ones)
		if q.Mixed.Count > 0 {
			g.sizes[j] = math.Sqrt(g.sums.raw[j]) / q.Standard.Scale[j]
		}
	}
	g.sizes[d] = ones
	if q.Mixed.Count > 0 {
		g.sizes[d+1] = math.Sqrt(g.sums.raw[d]) / q.Scale[len(q.Scale)-1]
	}
}

// scale returns what multiplies the direction of coordinate k in H.
func (g *gram) scale(k int) float64 { return g.coordinates[k].scale * g.balance[k] }

// terms returns about the norm that a direction would have if nothing in it cancelled.
func (g *gram) terms(v Direction) (sum float64) {
	for _, e := range v {
		sum += math.Abs(e.Value.High) * g.sizes[e.Column]
	}
	return sum
}

// factor is [linalg.Matrix.PartialCholesky] of H - shift·I.
type factor struct {
	whole  linalg.Matrix
	kept   []int
	pivots []float64
}

func (g *gram) factor(shift float64, least []float64) factor {
	m := len(g.place)
	f := factor{whole: linalg.New(m, m)}
	for a, place := range g.place {
		row := f.whole.Row(a)
		for b := a; b < m && g.balance[a] > 0; b++ {
			if g.balance[b] > 0 {
				row[b] = g.at(place, g.place[b]) * g.balance[a] * g.balance[b]
			}
		}
		row[a] -= shift
	}
	f.kept, f.pivots = f.whole.PartialCholesky(nil, least, int(g.sums.counts[0]))
	return f
}

// factorOnly factors H itself, on the listed coordinates.
func (g *gram) factorOnly(kept []int) factor {
	least := slices.Repeat([]float64{math.Inf(1)}, len(g.place))
	for _, k := range kept {
		least[k] = 0
	}
	return g.factor(0, least)
}

// skipped lists the coordinates that were not kept.
func (f factor) skipped() (list []int) {
	for k := range f.pivots {
		if _, kept := slices.BinarySearch(f.kept, k); !kept {
			list = append(list, k)
		}
	}
	return list
}

// compact returns the factor of the kept coordinates alone.
func (f factor) compact() linalg.Matrix {
	if len(f.kept) == f.whole.Rows {
		return f.whole
	}
	u := linalg.New(len(f.kept), len(f.kept))
	for a, i := range f.kept {
		for b := a; b < len(f.kept); b++ {
			*u.At(a, b) = *f.whole.At(i, f.kept[b])
		}
	}
	return u
}

// regress returns coordinate k less its least-squares fit by the kept ones before it, as a mix.
// The matrix u is f.compact().
func (g *gram) regress(f factor, u linalg.Matrix, k, generators int) mix {
	c := g.coordinates[k]
	if g.balance[k] == 0 {
		return c.mix
	}
	fit := make([]float64, len(f.kept))
	for a, i := range f.kept {
		if i < k {
			fit[a] = *f.whole.At(i, k)
		}
	}
	u.SolveUpper(fit)

	change := make([]float64, generators)
	for a, i := range f.kept {
		g.coordinates[i].mix.addTo(change, -fit[a]*(g.scale(i)/g.scale(k)))
	}
	if math.IsNaN(floats.Sum(change)) {
		return c.mix
	}
	c.mix.addTo(change, 1)
	return mixOf(change)
}
