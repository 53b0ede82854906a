package rows

import (
	"context"
	"iter"
	"math"

	"github.com/rsg/rsg/internal/solver/convex"
)

// Source is the rows of a problem, wherever they lie.
type Source interface {
	// Ask returns the query's sums over all the rows.
	Ask(ctx context.Context, q Query) ([]float64, error)
}

// Query is a pass whose result is a list of sums, or of other numbers that merge. It
// is plain data, so that it can travel to the rows.
type Query interface {
	// Len returns the number of sums. Zeros are the result for no rows.
	Len() int

	// NeedsDual reports whether the blocks must carry dual variables.
	NeedsDual() bool

	// Tally sets sums, which come in as zeros, to the result for some blocks.
	Tally(sums []float64, blocks iter.Seq[Block])

	// Merge adds the result for more rows to sums.
	Merge(sums, more []float64)
}

// Block is at most [BlockRows] rows, whose features are those of X from its row First.
// A row of weight 0 must affect no query.
type Block struct {
	X         Matrix
	First     int
	Y, Weight []float64
	Loss      convex.Loss

	// Dual holds the dual variable u that a solver proposes for each row.
	Dual []float64

	// Residual, if not nil, receives the residuals from a query that finds them.
	Residual []float64
}

// leastMultiplier is the smallest that cannot have lost digits to underflow.
const leastMultiplier = 0x1p-1020

// Multiplier returns the weight of row k times its dual variable. That counts
// as 0 if the variable is below the cutoff, or if the product all but underflows.
func (b *Block) Multiplier(k int, cutoff float64) float64 {
	product := b.Weight[k] * b.Dual[k]
	if math.Abs(b.Dual[k]) < cutoff || math.Abs(product) < leastMultiplier {
		return 0
	}
	return product
}

// Local is a [Source] in memory. Its slices, which may be nil, are as in [Block].
type Local struct {
	Data           *Data
	Loss           convex.Loss
	Dual, Residual []float64
}

// Ask implements [Source].
func (s *Local) Ask(ctx context.Context, q Query) ([]float64, error) {
	const maxQueryParts = 32 // a part may hold a matrix
	split := s.Data.Split(q.Len())
	split.Parts = min(split.Parts, maxQueryParts)
	parts := make([][]float64, split.Parts)
	s.Data.Team.For(split.Parts, func(_, part int) {
		parts[part] = make([]float64, q.Len())
		lo, hi := split.Range(part)
		q.Tally(parts[part], s.Blocks(ctx, lo, hi))
	})
	for _, part := range parts[1:] {
		q.Merge(parts[0], part)
	}
	return parts[0], ctx.Err()
}

// Blocks yields the rows from first up to end, until ctx ends.
func (s *Local) Blocks(ctx context.Context, first, end int) iter.Seq[Block] {
	return func(yield func(Block) bool) {
		for lo := first; lo < end && ctx.Err() == nil; lo += BlockRows {
			hi := min(lo+BlockRows, end)
			b := Block{X: s.Data.X, First: lo, Y: s.Data.Y[lo:hi], Weight: s.Data.weightsOf(lo, hi), Loss: s.Loss}
			if s.Dual != nil {
				b.Dual = s.Dual[lo:hi]
			}
			if s.Residual != nil {
				b.Residual = s.Residual[lo:hi]
			}
			if !yield(b) {
				return
			}
		}
	}
}
