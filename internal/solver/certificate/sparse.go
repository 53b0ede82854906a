package certificate

import (
	"context"

	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/span"
)

// minSparseOrder is the fewest free directions for which a sparse basis may be cheaper than a dense one.
var minSparseOrder = 400

// findSparseBasis returns a sparse basis of a space of single columns if that is
// cheaper than a dense one, and otherwise nil.
func findSparseBasis(ctx context.Context, space span.Space) *span.Basis {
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
	return space.SparseBasis(ctx, q)
}
