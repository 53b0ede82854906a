package certificate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/span"
)

// weighedBasis is a basis of the free directions, in which a row has p ≤ unit·c, or unit·c·|u|.
type weighedBasis struct {
	*span.Basis
	unit    float64
	sampled bool    // it left out rows, or has no extents
	tree    []int32 // the layout's
}

// freeRows is the rows M that see the free directions, each with a factor p. Over the points
// that are no worse than w₀, and at which the minorant is D - e, the changes in their values have
//
//	Σ p·|M·Δ| ≤ size·fixed + size·growing·(1 + e/budget),
//
// and each of the bounded forms alone has p·|M·Δ| ≤ size·share, for a share of at most 1.
type freeRows struct {
	weighedBasis
	size            float64
	fixed, growing  float64
	shares, squares float64 // the sum of the shares, and of their squares
}

// weighFree returns the rows, or nil if there is no basis.
func (p *Prover) weighFree(ctx context.Context, m *minorant, l *layout, thorough bool) *freeRows {
	space := span.Space{Rows: p.Rows, Standard: p.Standard, Generators: l.generators, Extents: true, Stride: 1}
	space.RowEntries = p.Entries/p.Count + 1
	if !thorough {
		space.Stride = p.stride(len(l.generators))
	}
	// The data has Σ c·|Δr| ≤ reach, or else Σ c·|u|·|Δr| ≤ reach + e.
	f, total := &freeRows{}, m.budget()
	if p.coercive() {
		f.fixed, total = 1, 2*p.Loss.ResidualBound(m.level)
		space.Weighting = span.Weighting{By: span.ByWeight, Unit: 1 / m.weight}
	} else {
		f.growing = 1
		space.Weighting = span.Weighting{By: span.ByMultiplier, Unit: 1 / m.weight, Cutoff: m.cutoff}
		if m.dualSize > 0 {
			space.Unit /= m.dualSize
		}
	}
	f.size = space.Unit * m.weight * total
	space.Forms = f.addForms(p, m, l)

	reusable := p.coercive() && len(space.Forms.Weight) == 0
	switch {
	case reusable && p.cached != nil && slices.Equal(p.cached.tree, l.tree) && (!thorough || !p.cached.sampled):
		f.weighedBasis = *p.cached
	case reusable && p.known != nil && !thorough:
		f.weighedBasis = *p.known
	default:
		basis, sampled := p.findAnyBasis(ctx, space, l.tree, thorough)
		if basis == nil {
			return nil
		}
		f.weighedBasis = weighedBasis{basis, space.Unit, sampled, l.tree}
		if reusable {
			p.cached = &f.weighedBasis
		}
	}
	f.size = f.unit * m.weight * total
	return f
}

// findAnyBasis returns a sparse basis or a dense one, or nil. It reports whether a thorough search may do better.
func (p *Prover) findAnyBasis(ctx context.Context, space span.Space, tree []int32, thorough bool) (*span.Basis, bool) {
	fitsDense := len(space.Generators) <= span.MaxOrder+1
	if !thorough || !fitsDense {
		if basis := findSparseBasis(ctx, space); basis != nil {
			p.Passes += basis.Passes
			return basis, fitsDense
		}
	}
	if !fitsDense {
		return nil, false
	}
	basis, _ := p.findBasis(ctx, space, tree) // an error leaves no basis, and so no bound
	return basis, space.Stride > 1
}

// stride leaves enough rows to see each of so many directions some dozens of times.
func (p *Prover) stride(directions int) int {
	const rowsEach, leastStride = 16, 3
	const usualRows, fewestRows, cheapEntries = 1024, 32, 1 << 18 // beside those, unless the rows are very long
	leastRows := min(max(cheapEntries*float64(p.Count)/float64(p.Entries+1), fewestRows), usualRows)
	density := float64(p.Entries+1) / float64(p.Count*len(p.Standard.Scale)+1)
	stride := int(float64(p.Count) / (float64(rowsEach*(directions-1))/density + leastRows))
	if stride < leastStride {
		return 1
	}
	return stride | 1 // lest it fall in with periodic data
}

// addForms returns the forms that the free directions change, and that have a sublevel bound or a dual variable.
func (f *freeRows) addForms(p *Prover, m *minorant, l *layout) span.Forms {
	const leastShare = 1e-100 // its square does not underflow
	all := p.Terms.A
	forms := span.Forms{Rows: &rows.CSR{Cols: all.Cols, Start: []int{0}}, Scales: p.Scales}
	for _, b := range p.Terms.Spans {
		for k := b.Lo; k < b.Hi; k++ {
			columns, values := all.Row(k)
			if !l.moves(columns, values) {
				continue
			}
			var weight float64
			most := p.heaviestForm(columns, values, len(l.generators))
			switch size := b.Sublevel(k-b.Lo, m.level).Size; {
			case !math.IsInf(size, 1):
				weight = f.size / (size + twofold.Tiny + math.Abs(m.Forms[k]))
				share := min(most/weight, 1) + leastShare
				f.shares, f.squares = f.shares+share, f.squares+share*share
			case m.dual[k] == 0:
				continue
			case b.Separable():
				weight = f.size * math.Abs(m.dual[k]) / m.budget()
				f.growing = 1
			}
			if !(weight > 0) { // nothing is known to hold the form
				weight, f.fixed = 1, math.Inf(1)
			}
			forms.Weight = append(forms.Weight, min(weight, most))
			forms.Rows.Append(columns, values)
		}
	}
	return forms
}

// heaviestForm limits the p of a form, since a smaller one is valid too. Its square must leave room. And among so many
// free directions that the basis may be sparse, a form that outweighed a row of the data could hide that from the factor.
func (p *Prover) heaviestForm(columns []int32, values []float64, directions int) float64 {
	most := 1e60
	for e := 0; e < len(columns) && directions >= minSparseOrder; e++ {
		j := int(columns[e])
		most = min(most, 1/(math.Abs(values[e])*p.scale(j)*p.Standard.Scale[j]*float64(p.Count)))
	}
	return max(most, twofold.Tiny)
}

// correction bounds the least δ, with an entry for each row, for which Σ δ·p·M is the dual
// residual in the free directions: its length, and its largest entry.
func (f *freeRows) correction(m *minorant) (length, largest float64) {
	g, radii := m.along(f.Vectors)
	spread := f.boundSpread(radii)
	length, largest = leastNorm(g, f.Solve, f.Error, f.Extent)
	return length + spread, largest + spread
}

// along returns the dual residual in the coordinates of a basis, and the radii of its entries.
func (m *minorant) along(vectors []span.Vector) (g, radii []float64) {
	g, radii = make([]float64, len(vectors)), make([]float64, len(vectors))
	for k, v := range vectors {
		g[k], radii[k] = v.Direction.Dot(m.residual).Scaled(v.Scale).Round()
	}
	return g, radii
}

// leastNorm bounds the length and the largest entry of δ = p·M·H⁻¹·g, and overwrites g. The
// function solve applies (UᵀU)⁻¹, and err and extent are those of a verified basis. Extent may be nil.
//
// For the computed h ≈ H⁻¹·g, let ρ ≥ ‖g - H·h‖₂. Since H ≽ err·I, the part of δ that h
// misses is at most ρ/√err in length. The rest is p·M·h, whose square is at most |h·g| + ‖h‖·ρ.
func leastNorm(g []float64, solve func([]float64), err float64, extent []float64) (length, largest float64) {
	unit := floats.Norm(g, 2) // keeps the squares in range
	if !(unit > 0) {
		return unit, unit
	}
	for k := range g {
		g[k] /= unit
	}
	h := slices.Clone(g)
	solve(h)

	// H is within 3·err of UᵀU. The two triangular solves, the division and h·g cost one err each.
	const errors = 8
	norm := floats.Norm(h, 2)
	rho := errors * err * norm
	missed := rho / math.Sqrt(err)
	length = math.Sqrt(math.Abs(floats.Dot(h, g))+norm*rho) + missed
	largest = length
	if extent != nil {
		entries := missed
		for k, size := range extent {
			entries += math.Abs(h[k]) * size
		}
		largest = min(largest, entries)
	}
	return length * unit, largest * unit
}

// boundSpread bounds the length of δ for any g whose entries are within the radii, which it overwrites. That
// is at most ‖U⁻ᵀ·g‖₂, and the comparison matrix of U bounds the inverse entry by entry.
// For a large U this may be worse than what H ≽ Error·I gives.
func (f *freeRows) boundSpread(radii []float64) float64 {
	crude := floats.Norm(radii, 2) / math.Sqrt(f.Error)
	if f.Sparse != nil {
		return crude
	}
	for i := range radii {
		row := f.Factor.Row(i)
		radii[i] /= row[i]
		for j := i + 1; j < len(row); j++ {
			radii[j] += math.Abs(row[j]) * radii[i]
		}
	}
	if fine := floats.Norm(radii, 2); fine < crude {
		return fine
	}
	return crude
}
