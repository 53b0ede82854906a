package bridge

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/rsg/rsg/internal/completer"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
)

type matrixRequest struct {
	Data   data // dense, with NaN for an entry that is missing
	Spec   completer.Spec
	Solver solver

	File          ref
	Rows, Columns []string // ids
	Count         int
	Scores        bool
}

// numbered returns the ids 1 to n.
func numbered(n int) []string {
	ids := make([]string, n)
	for k := range ids {
		ids[k] = strconv.Itoa(k + 1)
	}
	return ids
}

// observed lists the entries of the rows that are wanted.
func (c *call) observed(d data, wanted func(row []float64) bool) *design.Ratings {
	r, width := &design.Ratings{Rows: numbered(d.Rows), Cols: d.Names}, d.Matrix.Columns
	if r.Cols == nil {
		r.Cols = numbered(width)
	}
	values := array[float64](c.request, d.Matrix.Values)
	for i := range d.Rows {
		row := values[i*width:][:width]
		if !wanted(row) {
			continue
		}
		for j, value := range row {
			if !math.IsNaN(value) {
				r.Entries = append(r.Entries, design.Entry{Row: int32(i), Col: int32(j), Value: value})
			}
		}
	}
	return r
}

func complete(ctx context.Context, c *call) (any, error) {
	var q matrixRequest
	if err := c.request.decode(&q); err != nil {
		return nil, err
	}
	o, err := c.options(q.Solver)
	if err != nil {
		return nil, err
	}
	r, err := completer.Fit(ctx, c.observed(q.Data, func([]float64) bool { return true }), q.Spec, o)
	if err != nil {
		return nil, err
	}
	file, err := c.written(r.Saved.Write)
	return map[string]any{
		"file": file, "run": c.describeRun(r.Result.Result), "rank": r.Rank, "nuclear": r.Nuclear, "warnings": r.Warnings,
	}, err
}

func (c *call) completed() (q matrixRequest, m *modelfile.Matrix, err error) {
	if err := c.request.decode(&q); err != nil {
		return q, nil, err
	}
	saved, err := c.saved(q.File)
	m, ok := saved.(*modelfile.Matrix)
	if err == nil && !ok {
		err = errors.New("the model is not a completed matrix")
	}
	return q, m, err
}

// fill returns new rows with their holes filled.
func fill(ctx context.Context, c *call) (any, error) {
	q, m, err := c.completed()
	if err != nil {
		return nil, err
	}
	width := q.Data.Matrix.Columns
	if width != len(m.Cols) {
		return nil, fmt.Errorf("the array has %s, and the model %d", text.Count(width, "column"), len(m.Cols))
	}
	o, err := c.options(q.Solver)
	if err != nil {
		return nil, err
	}
	m, err = m.FoldIn(ctx, c.observed(q.Data, func(row []float64) bool { return slices.ContainsFunc(row, math.IsNaN) }), o)
	if err != nil {
		return nil, err
	}
	values := slices.Clone(array[float64](c.request, q.Data.Matrix.Values))
	for k, value := range values {
		if math.IsNaN(value) {
			values[k] = m.Value(m.Score(k/width, k%width))
		}
	}
	return c.reply.floats(values), nil
}

// entries predicts pairs of ids.
func entries(_ context.Context, c *call) (any, error) {
	q, m, err := c.completed()
	if err != nil {
		return nil, err
	}
	rows, columns := design.Places(q.Rows, m.Rows), design.Places(q.Columns, m.Cols)
	values, unknown := make([]float64, len(rows)), 0
	for k, i := range rows {
		values[k] = m.Score(i, columns[k])
		if !q.Scores {
			values[k] = m.Value(values[k])
		}
		if min(i, columns[k]) < 0 {
			unknown++
		}
	}
	return map[string]any{"values": c.reply.floats(values), "unknown": unknown}, nil
}

// top lists the best columns that a row did not have.
func top(_ context.Context, c *call) (any, error) {
	q, m, err := c.completed()
	if err != nil {
		return nil, err
	}
	finder := text.NewFinder(m.Rows)
	i := finder.Find(q.Rows[0])
	if i < 0 {
		return nil, fmt.Errorf("the model has no row %s; %s", text.Quote(q.Rows[0]), finder.Hint(q.Rows[0]))
	}
	best := [][2]any{}
	for _, j := range m.Top(i, q.Count) {
		best = append(best, [2]any{m.Cols[j], m.Value(m.Score(i, j))})
	}
	return best, nil
}
