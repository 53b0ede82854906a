package certificate

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/span"
)

// minSparseOrder is the fewest free directions for which a sparse basis may be cheaper than a dense one.
var minSparseOrder = 400

// findSparseBasis returns a sparse basis of a space of single columns if that is
// cheaper than a dense one, and otherwise nil.
func (p *Prover) findSparseBasis(ctx context.Context, space span.Space) *span.Basis {
	order := len(space.Generators)
	if order < minSparseOrder || !space.IsSparse() {
		return nil
	}
	q := span.SparseRequest{MaxWork: sparse.MaxWork, SubsetWork: sparse.MaxWork}
	if order <= span.MaxOrder {
		q = span.SparseRequest{MaxWork: sparse.DenseWork(max(order, span.MaxOrder/8)) / 2}
	}
	for _, v := range space.Generators {
		if len(v) > 1 {
			return nil
		}
		q.Columns = append(q.Columns, v[0].Column)
	}
	// A smaller p is valid too. A form that outweighed a row of the data could hide it from the factor.
	space.Forms.Weight = slices.Clone(space.Forms.Weight)
	for f := range space.Forms.Weight {
		columns, values := space.Forms.Rows.Row(f)
		for e, j := range columns {
			entry := math.Abs(values[e]) * p.scale(int(j)) * p.Standard.Scale[j]
			space.Forms.Weight[f] = min(space.Forms.Weight[f], max(1/entry/float64(p.Count), twofold.Tiny))
		}
	}
	return space.SparseBasis(ctx, q)
}
