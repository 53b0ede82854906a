package newton

import (
	"context"

	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/rows"
)

// sparseDirect factors a Hessian without axes in the pattern that it would have if all rows and forms had curvature.
type sparseDirect struct {
	factor            *sparse.Cholesky
	weights, permuted []float64
	forms             []float64 // the curvature of each
}

// newSparseDirect returns nil if a factorisation would take more than maxWork.
func newSparseDirect(ctx context.Context, p Problem, z *rows.CSR, maxWork float64) *sparseDirect {
	m, d := z.Dims()
	source := sparse.Source{Cols: d, Ends: []int{m + p.Terms.Len()}, Row: func(i int, row *sparse.Row) {
		from := z
		if i >= m {
			from, i = p.Terms.A, i-m
		}
		columns, values := from.Row(i)
		row.Index, row.Value = append(row.Index, columns...), append(row.Value, values...)
	}}
	analysis := sparse.Analyse(ctx, source, maxWork, p.Team)
	if analysis == nil {
		return nil
	}
	return &sparseDirect{
		factor: analysis.NewCholesky(), weights: make([]float64, source.Count()),
		permuted: make([]float64, d), forms: make([]float64, p.Terms.Len()),
	}
}

func (s *sparseDirect) solve(_ context.Context, x []float64, h hessian) float64 {
	clear(s.forms)
	for k, f := range h.penalty.forms {
		s.forms[f] = h.penalty.weights[k]
	}
	for k, i := range s.factor.Rows {
		if f := int(i) - len(h.curvature); f >= 0 {
			s.weights[k] = s.forms[f]
		} else {
			s.weights[k] = h.curvature[i]
		}
	}
	s.factor.Factor(s.weights, sparse.Pivoting{Shift: h.damping, Share: leastDamping})
	for k, j := range s.factor.Columns {
		s.permuted[k] = x[j]
	}
	s.factor.Solve(s.permuted)
	for k, j := range s.factor.Columns {
		x[j] = s.permuted[k]
	}
	return s.factor.Work
}
