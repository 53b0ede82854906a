package design

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/format/libsvm"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/linalg/csr"
)

// Array is rows that are numbers already. They are used in place, and the solver checks them.
type Array struct {
	X     mat.Matrix // a *mat.Dense or a valid *csr.Matrix
	Names []string   // of its columns, or nil

	// These are as in [Data].
	Y, Weights []float64
	Labels     []string
	Target     string
}

// train saves columns without names as those of a LIBSVM file, or of a table without a header.
func (a *Array) train() (*Data, error) {
	n, d := a.X.Dims()
	data := &Data{X: a.X, Y: a.Y, Weights: slices.Clone(a.Weights), Rows: n, Labels: a.Labels, Target: a.Target}
	if a.Names == nil {
		data.Encoding = Encoding{Indices: make([]uint32, d), FromZero: true}
		for j := range d {
			data.Encoding.Indices[j] = uint32(j + 1)
		}
		return data, nil
	}
	for _, name := range a.Names {
		data.Encoding.Columns = append(data.Encoding.Columns, Column{Name: name, Kind: Number})
	}
	return data, data.Encoding.Validate()
}

// encode takes the columns to be the model's own, in order, or else the indices of its LIBSVM file.
func (a *Array) encode(ctx context.Context, e Encoding) (*Data, error) {
	n, d := a.X.Dims()
	data := &Data{X: a.X, Rows: n, Encoding: e, Incomplete: make([]bool, n)}
	plain := e.Formula == nil && !slices.ContainsFunc(e.Columns, func(c Column) bool { return c.Kind != Number })
	switch {
	case plain && d == e.Width():
		return data, nil
	case len(e.Indices) > 0:
		return data, data.pickIndices()
	case d != len(e.Columns):
		return nil, fmt.Errorf("the array has %s, and the model needs %d: %s",
			text.Count(d, "column"), len(e.Columns), text.List(e.ColumnNames()))
	}
	frame, err := LazyFrame("data", e.ColumnNames(), n, func(j int) (*Series, error) {
		return NumberSeries("", mat.Col(nil, j, a.X)), nil
	})
	if err != nil {
		return nil, err
	}
	return Input{Frame: frame}.with(ctx, func(r *reader) (*Data, error) { return r.encode(ctx, e) })
}

// pickIndices keeps the columns that the encoding has. They count from 1, unless it has the index 0.
func (d *Data) pickIndices() error {
	indices := d.Encoding.Indices
	_, width := d.X.Dims()
	first, last := min(indices[0], 1), indices[len(indices)-1]
	if int(last-first) >= width {
		return fmt.Errorf("the array has %s, and the model needs %d", text.Count(width, "column"), last-first+1)
	}
	picked := libsvm.Rows{Matrix: csr.Matrix{Start: []int{0}}}
	for i := range d.Rows {
		d.EachNonZero(i, func(j int, value float64) {
			picked.Index, picked.Value = append(picked.Index, int32(j)+int32(first)), append(picked.Value, value)
		})
		picked.Start = append(picked.Start, len(picked.Index))
	}
	picked.Renumber(indices)
	d.X = &picked.Matrix
	return nil
}
