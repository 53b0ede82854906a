// Package span finds a basis for the span of some columns, and a factor of its Gram
// matrix that is proven to be right despite rounding.
//
// The Cholesky factorisation of the computed matrix, less a shift that exceeds all its
// errors, proves the true one positive definite (Rump, "Verification of positive
// definiteness", BIT 46, 2006). That cannot tell a dependent column from a nearly
// dependent one. So a column that fails is replaced by its residual on the earlier ones,
// evaluated in twice the working precision, until it passes or is found to be dependent
// row by row. All passes are queries, so the rows may lie anywhere.
package span

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/rows"
)

const (
	// MaxOrder is the most generators for which a square matrix is formed (128 MB).
	MaxOrder = 4096

	// Rounding is the share of its own terms to which a row must meet a relation between
	// columns. Writing a number with 15 digits changes it by up to 45u.
	Rounding = 128 * twofold.Unit

	// maxRounds is enough for four columns that each all but depend on those before.
	maxRounds = 16
)

// Space is some directions, and the rows that measure them.
type Space struct {
	Rows rows.Source
	Weighting
	Forms Forms

	// Standard centres and scales the columns, by powers of two. It only has to be about right.
	Standard rows.Standard

	// Generators have no column in common, and each goes by its first. If any shift is not 0, the first is the ones.
	Generators []Direction

	// Stride, if above 1, leaves all but one row in so many out of the Gram matrix. A
	// dependence is still checked on every row. A generator that those rows miss is unresolved.
	Stride int

	// Hasty leaves every generator unresolved that the first Gram matrix leaves in doubt.
	Hasty bool

	// RowEntries is about the number of values that a row stores.
	RowEntries int

	// Known lists generators that an earlier basis of the same generators, rows and forms
	// found to be null everywhere.
	Known []Null

	// Extents asks for [Basis.Extent].
	Extents bool
}

// Basis spans, with its Null and Unresolved generators, what a space's generators do.
//
// Let z be the products of a row with the scaled directions, and H = Σ p²·z·zᵀ over the
// rows taken. Then UᵀU + Error·I ≼ H ≼ UᵀU + 3·Error·I. Error also bounds the backward error of
// a solution with U or Uᵀ, and γ(order)·‖H‖₂.
type Basis struct {
	Vectors []Vector
	Factor  linalg.Matrix // U, unless that is Sparse
	Error   float64

	// Sparse, if not nil, is U. It has a column for each vector, and leaves out those whose scale is 0.
	// Unless it is Partial, its matrix is the z of all rows.
	Sparse  *sparse.Cholesky
	Partial bool

	Extent []float64 // the largest |p·z| in each direction, to a relative 1e-9
	Norms  []float64 // at least ‖p·(x - shift)‖₂, for every column

	Null       []Null
	Unresolved []int // those that are neither independent nor dependent for certain

	Passes float64 // the work, in passes over the rows
}

// Solve overwrites x with (UᵀU)⁻¹·x.
func (b *Basis) Solve(x []float64) {
	if b.Sparse != nil {
		b.Sparse.Solve(x)
	} else {
		b.Factor.Solve(x)
	}
}

// Vector is a generator, less some multiples of earlier ones.
type Vector struct {
	Column    int
	Direction Direction
	Scale     float64

	// Plain means that the direction is a centred column, or the ones.
	Plain bool

	// Cancellation is the size of its terms over its length.
	Cancellation float64
}

// Null is a generator that depends on the earlier ones.
type Null struct {
	Column int

	// Exact means that it does so exactly in each row of the weighting's support, and in each
	// form. Otherwise it does so to [Rounding], in every form and every row of positive weight.
	Exact bool

	// Everywhere means that the relation holds, as exactly, in every row of positive weight.
	Everywhere bool

	// Direction is the relation, in which the generator has the coefficient 1. It may be
	// nil if that is exact. Misfit bounds ‖p·z‖₂ for its products z.
	Direction Direction
	Misfit    float64

	worst float64 // see [verdict]
}

// coordinate is a generator while its place in the basis is open.
type coordinate struct {
	column int // that it goes by
	mix    mix
	scale  float64 // a power of two that keeps its products near 1 or below
	plain  int     // the column that it centres, d for the ones, or -1

	independent bool  // it is known not to depend on the others to rounding
	null        *Null // once it is known to depend on them; mix is then the relation
}

// search is the state of [Space.Basis].
type search struct {
	Space
	Basis
	all, open []*coordinate // open has those that are not null

	// aim is the backward error at which the search for a relation ends.
	aim float64

	// target, if not nil, is the coordinate of the targets, whose relation is wanted.
	target *coordinate
}

// Basis finds the basis. Its only error is that of the rows.
func (space Space) Basis(ctx context.Context) (*Basis, error) {
	s := newSearch(space)
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	return &s.Basis, nil
}

func newSearch(space Space) *search {
	s := &search{Space: space, aim: Rounding}
	for k := range s.Generators {
		s.all = append(s.all, s.newCoordinate(k))
	}
	known := map[int]*Null{}
	for k, null := range s.Known {
		known[null.Column] = &s.Known[k]
	}
	for _, c := range s.all {
		c.null = known[c.column]
	}
	return s
}

// newCoordinate centres and scales generator k.
func (s *search) newCoordinate(k int) *coordinate {
	d, v := len(s.Standard.Scale), s.Generators[k]
	c := &coordinate{column: v[0].Column, plain: -1, scale: math.Inf(1)}
	var shift float64
	for _, e := range v {
		scale := 1.0
		if e.Column < d {
			shift += s.Standard.Shift[e.Column] * e.Value.High
			scale = s.Standard.Scale[e.Column]
		}
		c.scale = min(c.scale, math.Ldexp(scale, -math.Ilogb(e.Value.High)))
	}
	if len(v) == 1 && v[0].Value == twofold.Of(1) && v[0].Column <= d {
		c.plain = v[0].Column
	}
	if shift != 0 {
		c.mix = mix{{0, -shift}}
	}
	c.mix = append(c.mix, share{k, 1})
	return c
}

func (s *search) run(ctx context.Context) error {
	for round := 1; ; round++ {
		s.open = slices.DeleteFunc(slices.Clone(s.all), func(c *coordinate) bool { return c.null != nil })
		g, err := s.measure(ctx, s.open, s.Weighting)
		if err != nil {
			return err
		}
		f := g.factor(2*g.err, s.leastPivots(g))
		doubtful := f.skipped()
		// A sample most often misses a rare level, which no round can mend.
		unseen := func(k int) bool { return g.balance[k] == 0 }
		missed := s.Stride > 1 && (round > 2 || slices.ContainsFunc(doubtful, unseen))
		if len(doubtful) == 0 || missed || s.Hasty || round == maxRounds {
			s.finish(g, f)
			return nil
		}
		if err := s.resolve(ctx, g, f.kept, doubtful, round); err != nil {
			return err
		}
		unresolved := func(k int) bool { return s.open[k].null == nil }
		if !s.startOver(doubtful) && !slices.ContainsFunc(doubtful, unresolved) {
			s.finish(g, f)
			return nil
		}
	}
}

// startOver resets the coordinates that draw on one of the doubtful that has just proved null, as it
// may after a round in which it was kept. It reports whether there were any.
func (s *search) startOver(doubtful []int) (reset bool) {
	closed, ones := make([]bool, len(s.all)), len(s.Standard.Scale)
	for _, k := range doubtful {
		c := s.open[k]
		closed[c.mix.generator()] = c.null != nil
	}
	for k, c := range s.all {
		// Centring by a multiple of the ones is harmless, whatever they are.
		draws := func(part share) bool {
			return part.generator != k && closed[part.generator] && s.all[part.generator].column != ones
		}
		if slices.ContainsFunc(c.mix, draws) && c != s.target {
			*c, reset = *s.newCoordinate(k), true
		}
	}
	return reset
}

// leastPivots returns those below which a coordinate is in doubt: the factor could not be
// verified, or what is new in the coordinate is no more than the rounding of its terms.
func (s *search) leastPivots(g *gram) []float64 {
	least := make([]float64, len(g.coordinates))
	for k, c := range g.coordinates {
		least[k] = 2 * g.err
		if !c.independent {
			least[k] = max(least[k], s.roundingPivot(g, k))
		}
	}
	return least
}

// roundingPivot is the most that a coordinate's pivot can be if it is dependent to rounding.
func (s *search) roundingPivot(g *gram, k int) float64 {
	length := 2 * Rounding * g.terms(s.direction(g.coordinates[k].mix)) * g.scale(k)
	return length * length
}

func (s *search) finish(g *gram, f factor) {
	s.Factor, s.Error, s.Norms = f.compact(), g.err, g.norms
	for a, k := range f.kept {
		c := g.coordinates[k]
		v := Vector{Column: c.column, Direction: s.direction(c.mix), Scale: g.scale(k), Plain: c.plain >= 0}
		v.Cancellation = g.terms(v.Direction) * v.Scale / *s.Factor.At(a, a)
		s.Vectors = append(s.Vectors, v)
		if s.Extents {
			s.Extent = append(s.Extent, g.sums.extent[g.place[k]]*g.balance[k]+g.err)
		}
	}
	for _, k := range f.skipped() {
		if c := g.coordinates[k]; c.null == nil {
			s.Unresolved = append(s.Unresolved, c.column)
		}
	}
	for _, c := range s.all {
		if c.null != nil {
			null := *c.null
			null.Column, null.Misfit = c.column, s.misfit(g, null)
			s.Null = append(s.Null, null)
		}
	}
}

// direction spells out a mix.
func (s *search) direction(m mix) (v Direction) {
	for _, part := range m {
		for _, e := range s.Generators[part.generator] {
			v = append(v, Entry{e.Column, e.Value.Scaled(part.value)})
		}
	}
	return v
}
