package span

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/sys/large"
)

// SparseRequest says which sparse basis to find.
type SparseRequest struct {
	// Columns stand in for the space's generators. The number of columns is the ones,
	// which come first if any shift is not 0. The others rise.
	Columns []int

	// MaxWork limits a factorisation, as in [sparse.Analyse].
	MaxWork float64

	// SubsetWork, if positive, limits that of a few rows that span the others. They stand for all if all would take more.
	SubsetWork float64
}

// IsSparse reports whether the rows are sparse and in memory, as [Space.SparseBasis] needs.
func (space Space) IsSparse() bool {
	local, isLocal := space.Rows.(*rows.Local)
	if !isLocal {
		return false
	}
	_, isSparse := local.Data.X.(*rows.CSR)
	return isSparse
}

// SparseBasis finds a basis of centred columns without a square matrix. The result is nil if that would take
// too much work, if ctx ends, or if a column is neither independent nor dependent for certain.
func (space Space) SparseBasis(ctx context.Context, q SparseRequest) *Basis {
	s := &sparseSearch{SparseRequest: q, local: space.Rows.(*rows.Local)}
	s.Space = space
	if !s.measureColumns(ctx) {
		return nil
	}
	if !s.analyse(ctx, nil, q.MaxWork) && !(q.SubsetWork > 0 && s.spanSubset(ctx)) {
		return nil
	}
	without := make([]bool, len(s.columns))
	if !s.verify(without) && (!s.findDependent(ctx, without) || !s.verify(without)) {
		return nil
	}

	d := len(s.Standard.Scale)
	s.Vectors = make([]Vector, len(s.columns))
	directions := make([]Entry, len(s.columns)) // one allocation for all
	for k, place := range s.Sparse.Columns {
		j := s.columns[place]
		directions[k] = Entry{j, twofold.Of(1)}
		v := Vector{Column: j, Direction: directions[k : k+1 : k+1], Scale: s.scale[j], Plain: true, Cancellation: 1}
		if s.shift[j] != 0 {
			v.Direction = append(v.Direction, Entry{d, twofold.Of(-s.shift[j])})
		}
		if without[k] {
			v.Scale = 0
		}
		s.Vectors[k] = v
	}
	basis := s.Basis // which lets the rest of the search be collected
	return &basis
}

// sparseSearch is the state of [Space.SparseBasis]. It sees a row as z = (x - shift)·scale, and numbers the
// rows of the forms after those of the data.
type sparseSearch struct {
	search
	SparseRequest
	local *rows.Local

	columns      []int     // those of the request that some row sees
	place        []int32   // of each column among them, or -1
	shift, scale []float64 // for each column, and for the ones
	squares      []float64 // p² for each row of the data, which is -1 outside the weighting's support
	weights      []float64 // for each row of the analysis
	budget       float64   // the work that is left for the relations
}

// row gives the entries of z, by their places. Those of a form include its factor p.
func (s *sparseSearch) row(i int, z *sparse.Row) {
	add := func(j int32, v float64) {
		if place := s.place[j]; place >= 0 {
			z.Add(place, v*s.scale[j])
		}
	}
	if form := i - len(s.squares); form >= 0 {
		columns, values := s.Forms.Rows.Row(form)
		for e, j := range columns {
			add(j, values[e]*s.Forms.scale(int(j))*s.Forms.Weight[form])
		}
		return
	}
	if s.squares[i] < 0 {
		return
	}
	columns, values := s.local.Data.X.(*rows.CSR).Row(i)
	for e, j := range columns {
		add(j, values[e]-s.shift[j])
	}
	add(int32(len(s.place)-1), 1)
}

func (s *sparseSearch) source() sparse.Source {
	return sparse.Source{Cols: len(s.columns), Ends: []int{s.rowCount()}, Row: s.row}
}

func (s *sparseSearch) rowCount() int { return len(s.squares) + len(s.Forms.Weight) }

func (s *sparseSearch) weight(i int) float64 {
	if i >= len(s.squares) {
		return 1
	}
	return max(s.squares[i], 0)
}

// measureColumns finds the norms, and scales the columns by powers of two so that H has a diagonal
// below 1. A column that no row sees is null. It reports whether all others are within range.
func (s *sparseSearch) measureColumns(ctx context.Context) bool {
	n, d := s.local.Data.X.Dims()
	s.shift, s.scale = append(slices.Clone(s.Standard.Shift), 0), append(slices.Clone(s.Standard.Scale), 1)
	s.squares = large.Make[float64](n, n)
	sums, seen := make([]float64, d+1), make([]bool, d+1)
	add := func(j int32, v, p float64) {
		z := v * s.scale[j] * p
		sums[j], seen[j] = sums[j]+z*z, seen[j] || v != 0
	}
	for b := range s.local.Blocks(ctx, 0, n) {
		for k := range b.Y {
			s.squares[b.First+k] = -1
			if !s.supports(&b, k) {
				continue
			}
			p := s.factor(&b, k)
			s.squares[b.First+k] = p * p
			columns, values := b.X.Row(b.First + k)
			for e, j := range columns {
				add(j, values[e]-s.shift[j], p)
			}
			add(int32(d), 1, p)
		}
	}
	for f, p := range s.Forms.Weight {
		columns, values := s.Forms.Rows.Row(f)
		for e, j := range columns {
			add(j, values[e], p*s.Forms.scale(int(j)))
		}
	}
	s.Passes++

	s.Norms = make([]float64, d)
	for j := range s.Norms {
		s.Norms[j] = math.Sqrt(twofold.Up(sums[j], s.rowCount()+16)+leastSquare) / s.scale[j]
	}
	s.place = slices.Repeat([]int32{-1}, d+1)
	for _, j := range s.Columns {
		if !seen[j] {
			s.Null = append(s.Null, Null{Column: j, Exact: true, Everywhere: !s.NeedsDual()})
			continue
		}
		_, exponent := math.Frexp(math.Sqrt(sums[j] * (1 + 1e-3))) // the sum is rounded
		s.scale[j] = math.Ldexp(s.scale[j], -exponent)
		if !(leastSquare <= sums[j] && sums[j] <= 1/leastSquare && leastSquare < s.scale[j] && s.scale[j] < 1/leastSquare) {
			return false
		}
		s.place[j], s.columns = int32(len(s.columns)), append(s.columns, j)
	}
	return ctx.Err() == nil
}

// analyse orders the columns for the listed rows, or for all if that is nil. It reports whether they are affordable.
func (s *sparseSearch) analyse(ctx context.Context, list []int32, maxWork float64) bool {
	source := s.source()
	if list != nil {
		source.Ends[0], source.Row = len(list), func(k int, z *sparse.Row) { s.row(int(list[k]), z) }
	}
	analysis := sparse.Analyse(ctx, source, maxWork, s.local.Data.Team)
	s.Passes += 3 * float64(source.Count()) / float64(s.rowCount())
	if analysis == nil {
		return false
	}
	s.Sparse, s.Partial = analysis.NewCholesky(), list != nil
	s.weights = large.Make[float64](source.Count(), source.Count())
	for k, i := range analysis.Rows {
		if list != nil {
			i = list[i]
		}
		s.weights[k] = s.weight(int(i))
	}
	return true
}

// factorise counts the work of a factorisation.
func (s *sparseSearch) factorise(how sparse.Pivoting) (omitted []int) {
	s.Passes += s.Sparse.Work / float64(2*(s.local.Data.X.Entries()+len(s.squares)))
	return s.Sparse.Factor(s.weights, how)
}

// verify factors H less twice a bound on its errors, without the marked columns, and reports whether that succeeds.
//
// With k for the longest chain of roundings, the errors of forming and of factoring H are at most
// γ(k)·|Z|ᵀ|Z| and γ(k)·|U|ᵀ|U|, entry by entry. If no row of M has more than r entries, then by the
// Cauchy-Schwarz inequality ‖|M|‖₂² is at most r times the largest square of a column, which is below 1.
func (s *sparseSearch) verify(without []bool) bool {
	const entryRoundings = 18 // in an entry of H, its shift, a pivot's root and a division by that
	ofZ, ofU := s.Sparse.LongestRows()
	s.Error = max(twofold.Gamma(s.Sparse.Chain()+entryRoundings)*float64(ofZ+ofU), leastError)
	omitted := s.factorise(sparse.Pivoting{Shift: -2 * s.Error, Without: without})
	return !slices.ContainsFunc(omitted, func(k int) bool { return !without[k] })
}
