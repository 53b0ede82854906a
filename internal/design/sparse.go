package design

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/format/libsvm"
	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/linalg/csr"
)

// sparseMatrix returns some columns of a table that holds them sparse, if they are all plain numbers. Otherwise it returns nil.
func (r *reader) sparseMatrix(s *sheet.Sheet, columns []*column) (*csr.Matrix, error) {
	holder, ok := s.Reader.(sheet.Sparse)
	rising := slices.IsSortedFunc(columns, func(a, b *column) int { return a.Field - b.Field })
	if !ok || !rising || len(r.Missing) > 0 || slices.ContainsFunc(columns, func(c *column) bool { return c.AsText }) {
		return nil, nil
	}
	x, err := holder.Matrix()
	if x == nil {
		return nil, err
	}
	fields := make([]uint32, len(columns))
	for k, c := range columns {
		fields[k] = uint32(c.Field)
	}
	picked := libsvm.Rows{Matrix: *x}
	picked.Renumber(fields)
	return &picked.Matrix, nil
}

func hasNaN(x *csr.Matrix, i int) bool {
	return slices.ContainsFunc(x.Value[x.Start[i]:x.Start[i+1]], math.IsNaN)
}

// trainOnSparse reads only the columns that are no features as a table.
func (r *reader) trainOnSparse(
	ctx context.Context, s *sheet.Sheet, x *csr.Matrix, columns []*column, features int, roles Roles,
) (*Data, error) {
	t, err := r.readColumns(ctx, s, columns[features:])
	if err != nil {
		return nil, err
	}
	for i := range t.Present {
		t.Present[i] = !hasNaN(x, i)
	}
	if left := len(t.Present) - t.Count(); left > 0 {
		r.Warnf("left out %s for missing values", text.Count(left, "row"))
	}
	data, err := r.trainingData(t, 0, roles)
	if err != nil || data.Rows == 0 {
		return data, err
	}
	kept := &csr.Matrix{Cols: x.Cols, Start: []int{0}, Index: x.Index[:0], Value: x.Value[:0]}
	for i := range t.Rows {
		lo, hi := x.Start[i], x.Start[i+1]
		kept.Index, kept.Value = append(kept.Index, x.Index[lo:hi]...), append(kept.Value, x.Value[lo:hi]...)
		kept.Start = append(kept.Start, len(kept.Index))
	}
	data.X, data.Encoding.Columns = compact(kept), (&table{columns: columns}).kinds(0, features)
	return data, nil
}

// encodeSparse is the same for rows to predict.
func (r *reader) encodeSparse(ctx context.Context, s *sheet.Sheet, x *csr.Matrix, columns []*column, e Encoding) (*Data, error) {
	t, err := r.readColumns(ctx, s, columns[x.Cols:])
	if err != nil {
		return nil, err
	}
	data := &Data{X: compact(x), Rows: t.Count(), Encoding: e}
	data.markIncomplete(t, r.Unit)
	for i := range data.Incomplete {
		data.Incomplete[i] = data.Incomplete[i] || hasNaN(x, i)
	}
	if r.truth == nil {
		return data, nil
	}
	return data, r.takeTarget(data, t, 0, *r.truth)
}
