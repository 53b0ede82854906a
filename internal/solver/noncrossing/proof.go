package noncrossing

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/loss"
)

// stacked is a [rows.Source] that has every row once for each quantile: in that quantile's
// columns, under its loss, and with its intercept as one more column. It stores no rows.
type stacked struct {
	*routine
	duals [][]float64
}

// Ask implements [rows.Source].
func (s stacked) Ask(ctx context.Context, q rows.Query) ([]float64, error) {
	parts := make([][]float64, len(s.Taus))
	s.Data.Team.For(len(parts), func(_, k int) {
		local := rows.Local{Data: s.Data, Loss: convex.Of(loss.Quantile(s.Taus[k])), Dual: s.duals[k]}
		x := &rows.CSR{Cols: len(s.point)}
		parts[k] = make([]float64, q.Len())
		q.Tally(parts[k], func(yield func(rows.Block) bool) {
			for b := range local.Blocks(ctx, 0, len(s.Data.Y)) {
				s.shift(x, b, k*s.stride())
				b.X, b.First = x, 0
				if !yield(b) {
					return
				}
			}
		})
	})
	for _, part := range parts[1:] {
		q.Merge(parts[0], part)
	}
	return parts[0], ctx.Err()
}

// shift copies a block's rows into x, from a first column on.
func (s stacked) shift(x *rows.CSR, b rows.Block, first int) {
	x.Start, x.Index, x.Value = append(x.Start[:0], 0), x.Index[:0], x.Value[:0]
	for i := range b.Y {
		columns, values := b.X.Row(b.First + i)
		for e := range values {
			x.Index = append(x.Index, int32(first+rows.Column(columns, e)))
		}
		x.Value = append(x.Value, values...)
		if s.Intercept {
			x.Index, x.Value = append(x.Index, int32(first+s.stride()-1)), append(x.Value, 1)
		}
		x.Start = append(x.Start, len(x.Index))
	}
}

// prove adds a proof from the dual solution of a relaxation. The certificate's problem has all the rows, and the
// relaxation's penalties. It lacks most of the ordering constraints, so its optimum is no higher than ours.
func (r *routine) prove(ctx context.Context, s *relaxation, fit *alm.Fit, out *rsg.Outcome) {
	if fit.RowDual == nil {
		return
	}
	count, n, own := len(r.Taus), len(r.Data.Y), fit.Prover()

	// The certificate takes from this loss only a bound on the residuals, which the most extreme quantile gives for all.
	extreme := r.Taus[0]
	if 1-r.Taus[count-1] < extreme {
		extreme = r.Taus[count-1]
	}
	scales := append(r.Columns.Standard(n, false).Scale, 0.5)
	prover := certificate.New(certificate.Problem{
		Rows: stacked{r, s.rowDuals(r, fit.RowDual)}, Loss: convex.Of(loss.Quantile(extreme)), Terms: own.Terms,
		Count: count * n, Entries: count * (r.Data.X.Entries() + n), Targets: own.Targets,
		Standard: rows.Standard{Shift: make([]float64, len(r.point)), Scale: slices.Repeat(scales, count)},
	})
	e, err := prover.Evaluate(ctx, fit.X)
	if err != nil {
		return
	}
	goal := certificate.Goal{Bound: (1 - r.options.Tol/innerShare/2) * e.Objective, Effort: certificate.Ending}
	r.proofs = append(r.proofs, prover.Prove(ctx, e, certificate.Dual{Forms: fit.FormDual}, goal))
	out.Passes += float64(count) * prover.Passes
}

// boundAt returns the best bound that covers a point, and the columns that it excludes.
func (r *routine) boundAt(point []float64) (best float64, excluded []int) {
	count := float64(len(r.Taus))
	for k, fit := range r.free {
		grown := func(j int) bool { return math.Abs(r.part(point, k)[j]) > math.Abs(fit.X[j]) }
		if !slices.ContainsFunc(fit.Excluded, grown) {
			best, excluded = best+max(fit.Bound, 0)*(1-2*count*linalg.Eps), append(excluded, fit.Excluded...)
		}
	}
	for _, proof := range r.proofs {
		// That bounds the mean. Its strengths were rounded once, and so is this product.
		bound, columns := proof.At(r.origin.moved(point, 1))
		bound *= count * (1 - 8*linalg.Eps)
		columns = slices.Concat(columns, r.held)
		for k := range columns {
			columns[k] %= r.stride()
		}
		if bound > best && !math.IsInf(bound, 1) && !slices.Contains(columns, r.stride()-1) {
			best, excluded = bound, columns
		}
	}
	return best, slices.Compact(slices.Sorted(slices.Values(excluded)))
}
