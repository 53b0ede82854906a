// Package precond preconditions linear models. It finds coordinates in which the
// columns are orthonormal, and names the columns that add nothing.
//
// The data is never copied or changed: the maps act on vectors of length d+1,
// and on the few rows of a working set. No row may have the weight 0.
package precond

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/span"
)

// Preconditioner describes the columns of one data set. Its vectors have d+1 entries,
// the last for the intercept.
type Preconditioner struct {
	// Dependent lists the columns that are, in each row and to the rounding of its terms,
	// combinations of the intercept and of earlier columns. Their coefficients
	// stay at 0. Without a basis it lists only the constant ones.
	Dependent []int

	// Basis is that of the columns and the intercept, or nil if they were only scaled.
	Basis *span.Basis

	// Sparse is such a basis that has a sparse factor, if one was found.
	Sparse *span.Basis

	// Unit is that of the weighting of either basis: the root of the number of rows for which each stands.
	Unit float64

	// Passes is the work that it took to find the preconditioner.
	Passes float64

	data      *rows.Data
	intercept bool
	standard  rows.Standard
	spread    []float64 // the root mean square of each centred column
	counts    []int
	kept      []int // the independent columns, in rising order

	whitened *whitened // once it has been asked for

	// Coordinates gather their rows here, so that the next can use the same memory.
	sparse rows.CSR
	dense  linalg.Matrix
}

// New measures data whose weights sum to 1. It finds a basis unless there are
// more than [span.MaxOrder] columns. Its only error is that of ctx.
func New(ctx context.Context, data *rows.Data, columns rows.Columns, intercept bool) (*Preconditioner, error) {
	if len(columns.Mean) > span.MaxOrder {
		return NewDiagonal(data, columns, intercept), nil
	}
	p := newPreconditioner(data, columns, intercept)
	basis, err := p.spanned().Basis(ctx)
	if err != nil {
		return nil, err
	}

	p.Basis = basis
	p.learn(basis)
	return p, nil
}

// NewSampled is [New] from every kth row of tall, dense data. It returns nil if those rows leave a
// column in doubt, or if one row, among them or not, could rule a column's scale.
func NewSampled(ctx context.Context, data *rows.Data, columns rows.Columns, intercept bool) *Preconditioner {
	const (
		rowsEach, rowsSpare = 60, 4000 // the columns are then orthonormal to about a quarter, despite heavy tails
		leastStride         = 5        // a denser sample saves too little to risk
		heaviest            = 16       // times the mean weight; more would leave a sample to a few rows
		ruling              = 0.75     // of a column's length, in one row
	)
	n, d := data.X.Dims()
	stride := n/(rowsEach*d+rowsSpare) | 1 // odd, lest it fall in with periodic data
	_, dense := data.X.(rows.Dense)
	if !dense || stride < leastStride || d > span.MaxOrder {
		return nil
	}
	weight := data.GreatestWeight()
	if weight*float64(n) > heaviest {
		return nil
	}

	p := newPreconditioner(data, columns, intercept)
	p.Unit = math.Sqrt(float64(stride))
	space := p.spanned()
	space.Stride, space.Hasty, space.Extents = stride, true, true
	basis, err := space.Basis(ctx)
	if err != nil || len(basis.Unresolved) > 0 {
		return nil
	}
	for k, v := range basis.Vectors {
		j := v.Column
		if j == d {
			continue
		}
		anywhere := max(columns.Max[j]-p.Shift(j), p.Shift(j)-columns.Min[j]) * math.Sqrt(weight)
		if !(max(anywhere, basis.Extent[k]/v.Scale) <= ruling*basis.Norms[j]) {
			return nil
		}
	}
	p.Basis = basis
	p.learn(basis)
	return p
}

// NewDiagonal is [New] without the basis.
func NewDiagonal(data *rows.Data, columns rows.Columns, intercept bool) *Preconditioner {
	p := newPreconditioner(data, columns, intercept)
	p.Passes = 1
	for j, square := range data.Squares(p.standard)[:len(p.spread)] {
		p.spread[j] = math.Sqrt(square) / p.standard.Scale[j]
	}
	return p
}

// NewSparse is [NewDiagonal] with a sparse basis, for a request that lacks only its
// columns. The result is nil if there is none.
func NewSparse(
	ctx context.Context, data *rows.Data, columns rows.Columns, intercept bool, q span.SparseRequest,
) *Preconditioner {
	p := newPreconditioner(data, columns, intercept)
	q.Columns = p.columns()
	p.Sparse = p.space().SparseBasis(ctx, q)
	if p.Sparse == nil {
		return nil
	}
	p.learn(p.Sparse)
	return p
}

func (p *Preconditioner) space() span.Space {
	return span.Space{
		Rows: &rows.Local{Data: p.data}, Weighting: span.Weighting{By: span.ByRoot, Unit: p.Unit},
		Standard: p.standard, RowEntries: p.data.X.Entries()/len(p.data.Y) + 1,
	}
}

// spanned is the space of the columns that are kept.
func (p *Preconditioner) spanned() span.Space {
	space := p.space()
	for _, j := range p.columns() {
		space.Generators = append(space.Generators, span.Column(j))
	}
	return space
}

// columns lists those that are kept, after any intercept. So a later column is the one found dependent.
func (p *Preconditioner) columns() []int {
	if p.intercept {
		return slices.Concat([]int{len(p.spread)}, p.kept)
	}
	return p.kept
}

// learn takes the spreads and the dependent columns from a basis.
func (p *Preconditioner) learn(basis *span.Basis) {
	p.Passes = basis.Passes
	for _, j := range p.kept {
		p.spread[j] = basis.Norms[j]
	}
	p.kept = nil
	for _, v := range basis.Vectors {
		if v.Column < len(p.spread) && v.Scale != 0 {
			p.kept = append(p.kept, v.Column)
		}
	}
	for _, null := range basis.Null {
		p.Dependent = append(p.Dependent, null.Column)
	}
	slices.Sort(p.kept)
	slices.Sort(p.Dependent)
}

// newPreconditioner sets aside the columns that centring turns into zeros.
func newPreconditioner(data *rows.Data, columns rows.Columns, intercept bool) *Preconditioner {
	p := &Preconditioner{data: data, counts: columns.Count, intercept: intercept, Unit: 1}
	p.spread = make([]float64, len(columns.Mean))
	p.standard = columns.Standard(len(data.Y), intercept)
	for j, shift := range p.standard.Shift {
		if columns.Min[j] == shift && columns.Max[j] == shift {
			p.Dependent = append(p.Dependent, j)
		} else {
			p.kept = append(p.kept, j)
		}
	}
	return p
}

// Centre returns a gradient with respect to the centred columns and the intercept.
func (p *Preconditioner) Centre(grad []float64) []float64 {
	d := len(p.standard.Shift)
	g := slices.Clone(grad)
	for j, shift := range p.standard.Shift {
		g[j] = math.FMA(-shift, grad[d], grad[j])
	}
	return g
}

// Shift returns what centring subtracts from column j.
func (p *Preconditioner) Shift(j int) float64 { return p.standard.Shift[j] }

// Spread returns the root mean square of the centred column j.
func (p *Preconditioner) Spread(j int) float64 { return p.spread[j] }

// Omits reports whether the coordinates leave out column j.
func (p *Preconditioner) Omits(j int) bool {
	_, kept := slices.BinarySearch(p.kept, j)
	return !kept
}
