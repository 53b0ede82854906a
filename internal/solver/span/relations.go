package span

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/sparse"
)

const (
	// dependentPivot is the share of its diagonal entry below which a pivot suggests a dependent column.
	// Rounding leaves less than that of a pivot of 0, and a smaller true one could not be verified.
	dependentPivot = 1e-10

	// negligible is the part of the largest share in a relation that is above its error, and below most true shares.
	negligible = 1e-8

	// maxRelated is the most columns of a relation that holds only to rounding. A dense search judges those.
	maxRelated = 512
)

// relation is a combination of the scaled columns that seems to vanish, and the one that it stands in for.
type relation struct {
	mix
	own int
}

// findDependent marks, in the factor's order, one column for each pivot that vanishes. It reports whether
// each depends on the others. That the others are independent is left to verify.
func (s *sparseSearch) findDependent(ctx context.Context, without []bool) bool {
	s.budget = max(s.MaxWork, s.SubsetWork)
	found := s.findRelations(ctx)
	named := s.echelon(found)
	if len(named) == 0 {
		return false
	}
	s.Generators = make([]Direction, len(s.columns))
	for place, j := range s.columns {
		s.Generators[place] = Column(j)
	}

	// The factor's own relations are the shortest, and so the easiest to prove. If they
	// are exact they give the rank, and then any independent columns span all if they are as many.
	nulls := s.judge(ctx, found, false)
	everywhere := !slices.ContainsFunc(nulls, func(null Null) bool { return !null.Everywhere })
	for k := range nulls {
		nulls[k] = Null{Column: s.columns[named[k].own], Exact: true, Everywhere: everywhere}
	}
	if nulls == nil {
		nulls = s.judge(ctx, named, true)
	}
	s.Null = append(s.Null, nulls...)
	isOwn := s.markOwn(named)
	for k, place := range s.Sparse.Columns {
		without[k] = isOwn[place]
	}
	return nulls != nil
}

func (s *sparseSearch) markOwn(relations []relation) []bool {
	isOwn := make([]bool, len(s.columns))
	for _, r := range relations {
		isOwn[r.own] = true
	}
	return isOwn
}

// findRelations returns those behind the vanishing pivots, or nil if they take too much work.
func (s *sparseSearch) findRelations(ctx context.Context) (relations []relation) {
	omitted := s.factorise(sparse.Pivoting{Share: dependentPivot})
	s.Sparse.Relations(omitted, func(column int, x []float64, places []int32) bool {
		m := make(mix, len(places))
		for at, k := range places {
			m[at] = share{int(s.Sparse.Columns[k]), x[k]}
		}
		m = slices.Clone(m.pruned())
		slices.SortFunc(m, func(a, b share) int { return cmp.Compare(a.generator, b.generator) })
		relations = append(relations, relation{m, int(s.Sparse.Columns[column])})
		s.budget -= float64(s.Sparse.FactorEntries()) * float64(len(places)) / float64(len(x))
		return s.budget >= 0 && ctx.Err() == nil
	})
	if len(relations) < len(omitted) {
		return nil
	}
	return relations
}

// echelon returns the reduced echelon form of some relations, or nil. In that, each stands in for the last
// column, in the user's order, that has a fair share in it, and no other has that column.
func (s *sparseSearch) echelon(found []relation) (relations []relation) {
	fair := math.Sqrt(100 * s.Error) // a smaller share would leave the other columns too nearly dependent to verify
	owner := slices.Repeat([]int32{-1}, len(s.columns))
	// reduce takes the columns of other relations out of one. Each brings in only those of later ones.
	reduce := func(m mix, own int) mix {
		for at := 0; at < len(m) && s.budget >= 0; at++ {
			if k := owner[m[at].generator]; k >= 0 && m[at].generator != own {
				m, at = m.minus(relations[k].mix, m[at].value), -1
				s.budget -= float64(len(m) + len(relations[k].mix))
			}
		}
		return m.pruned()
	}

	for _, r := range found {
		m := reduce(slices.Clone(r.mix), -1)
		at, least := len(m)-1, min(fair*m.norm(), m.largest())
		for at >= 0 && math.Abs(m[at].value) < least {
			at--
		}
		if at < 0 || s.columns[m[at].generator] == len(s.Standard.Scale) || s.budget < 0 {
			return nil
		}
		own := m[at]
		for k := range m {
			m[k].value /= own.value
		}
		owner[own.generator], relations = int32(len(relations)), append(relations, relation{m, own.generator})
	}
	for k, r := range slices.Backward(relations) {
		relations[k].mix = reduce(r.mix, r.own)
	}
	return relations
}

// judge proves that each relation's own column depends on the columns that are no relation's own, or returns nil.
// The dependence must be exact, unless rounded is set.
func (s *sparseSearch) judge(ctx context.Context, relations []relation, rounded bool) []Null {
	plain, guesses := make([]mix, len(relations)), make([]mix, len(relations))
	for k, r := range relations {
		plain[k] = s.unscaled(r)
		guesses[k] = plain[k].simplified(negligible)
	}
	verdicts, err := s.audit(ctx, guesses)
	if err != nil {
		return nil
	}

	// The relations with simple shares come first, and may then serve the others.
	nulls, open := make([]Null, len(relations)), s.markOwn(relations)
	var simple []mix
	for k, r := range relations {
		if verdicts[k].exact && guesses[k].standsIn(r.own, open) {
			nulls[k] = Null{Column: s.columns[r.own], Exact: true, Everywhere: verdicts[k].worst == 0}
			simple, open[r.own] = append(simple, guesses[k]), false
		}
	}
	for k, r := range relations {
		if !open[r.own] {
			continue
		}
		short := plain[k]
		for _, other := range simple {
			short = short.shortenedBy(other)
		}
		s.budget -= float64(s.Sparse.Entries()) + s.Sparse.Work
		null := &Null{Column: s.columns[r.own], Exact: true, Everywhere: !s.NeedsDual()}
		switch {
		case s.budget < 0:
			return nil
		case s.isFunctionOf(ctx, r.own, short, open):
			open[r.own] = false
		case rounded:
			null = s.judgeDensely(ctx, relation{plain[k], r.own}, s.markOwn(relations))
		default:
			null = nil
		}
		if null == nil {
			return nil
		}
		nulls[k] = *null
	}
	return nulls
}

// unscaled returns a relation in the user's own columns, with the share 1 for that which it stands in for.
func (s *sparseSearch) unscaled(r relation) (m mix) {
	var ones, size float64 // its share, and that of the terms which make it up
	for _, part := range r.mix {
		j := s.columns[part.generator]
		value := part.value * (s.scale[j] / s.scale[s.columns[r.own]])
		term := -s.shift[j] * value
		if j == len(s.Standard.Scale) {
			term = value
		} else {
			m = append(m, share{part.generator, value})
		}
		ones, size = ones+term, size+math.Abs(term)
	}
	if math.Abs(ones) > negligible*size { // the shifts may cancel
		m = slices.Insert(m, 0, share{0, ones})
	}
	return m
}

// isFunctionOf reports whether a column is exactly a combination of the ones and the other columns of a mix, of which
// none may be open. It is if those have a rank as high as the number of distinct rows there. That proves a relation
// whose shares are no simple fractions, such as that of a county's income.
func (s *sparseSearch) isFunctionOf(ctx context.Context, own int, m mix, open []bool) bool {
	d := len(s.Standard.Scale)
	related := make([]bool, d+1)
	related[d] = s.place[d] >= 0
	for _, part := range m {
		related[s.columns[part.generator]] = true
	}
	without := make([]bool, len(s.columns))
	for k, place := range s.Sparse.Columns {
		without[k] = !related[s.columns[place]] || int(place) == own
		if !without[k] && open[place] {
			return false
		}
	}
	if s.columns[own] == d {
		return false
	}
	related[s.columns[own]] = true
	s.Passes++
	rank := len(without) - len(s.factorise(sparse.Pivoting{Shift: -2 * s.Error, Without: without}))
	few, _ := s.fewDistinct(ctx, related[:d], rank) // the only error is that of ctx
	return few
}

// judgeDensely returns how a column depends on the few others of its relation, of which none may be marked, or nil.
func (s *sparseSearch) judgeDensely(ctx context.Context, r relation, marked []bool) *Null {
	d, own := len(s.Standard.Scale), s.columns[r.own]
	if len(r.mix) > maxRelated || !r.standsIn(r.own, marked) {
		return nil
	}
	space := s.Space
	space.Generators, space.Stride, space.Extents = nil, 1, false
	if s.place[d] >= 0 {
		space.Generators = append(space.Generators, Column(d))
	}
	for _, part := range r.mix {
		if j := s.columns[part.generator]; j != d && j != own {
			space.Generators = append(space.Generators, Column(j))
		}
	}
	space.Generators = append(space.Generators, Column(own))
	basis, err := space.Basis(ctx)
	if err != nil || len(basis.Unresolved) > 0 || len(basis.Null) != 1 || basis.Null[0].Column != own {
		return nil
	}
	s.Passes += basis.Passes
	return &basis.Null[0]
}
