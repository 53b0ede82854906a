package modelfile

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/completion"
	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/design"
)

// Matrix is a completed matrix.
type Matrix struct {
	Loss       catalog.Loss `json:"loss"`
	Nuclear    float64      `json:"nuclear"`
	Status     rsg.Status   `json:"status"`
	Objective  float64      `json:"objective"`
	LowerBound float64      `json:"lower_bound"`

	// Levels are the values that occur, if those are few, and Thresholds part them under the hinge loss.
	Levels     list[float64] `json:"levels,omitempty"`
	Thresholds list[float64] `json:"thresholds,omitempty"`

	Center Number        `json:"center"`
	Rank   int           `json:"rank"`
	Rows   []string      `json:"rows"`
	Cols   []string      `json:"columns"`
	Left   list[float64] `json:"left"`
	Right  list[float64] `json:"right"`
	Seen   []list[int32] `json:"seen"` // for each row, the columns that it had

	// These need version 2, and are as in [completion.Model].
	RowOffsets  list[float64] `json:"row_offsets,omitempty"`
	ColOffsets  list[float64] `json:"column_offsets,omitempty"`
	ColScales   list[float64] `json:"column_scales,omitempty"`
	OffsetClip  float64       `json:"offset_clip,omitempty"`
	OffsetPrior float64       `json:"offset_prior,omitempty"`
}

// NotLinearError is for a file that holds a matrix, where a linear model was wanted.
type NotLinearError struct {
	Path   string
	Matrix *Matrix
}

func (e *NotLinearError) Error() string {
	return e.Path + " holds a completed matrix, not a linear model"
}

// list refuses a null among its numbers, which JSON would read as 0.
type list[T int32 | float64] []T

func (l *list[T]) UnmarshalJSON(content []byte) error {
	if bytes.Contains(content, []byte("null")) {
		return errors.New("a number is missing")
	}
	return json.Unmarshal(content, (*[]T)(l))
}

// NewMatrix returns the record of a fit.
func NewMatrix(l catalog.Loss, levels completion.Ordinal, data *design.Ratings, r *completion.Result) *Matrix {
	m := &Matrix{
		Loss: l, Nuclear: r.Nuclear, Status: r.Status, Objective: r.Objective, LowerBound: max(r.Bound, 0),
		Levels: levels.Levels, Thresholds: levels.Thresholds, Center: &r.Center, Rank: r.Rank, Rows: data.Rows, Cols: data.Cols,
		Left: append(list[float64]{}, r.Left...), Right: append(list[float64]{}, r.Right...),
		Seen: seenOf(data), RowOffsets: r.RowOffsets, ColOffsets: r.ColOffsets, ColScales: r.ColScales,
		OffsetClip: r.OffsetClip, OffsetPrior: r.OffsetPrior,
	}
	return m
}

func seenOf(data *design.Ratings) []list[int32] {
	seen := slices.Repeat([]list[int32]{{}}, len(data.Rows))
	for _, e := range data.Entries {
		seen[e.Row] = append(seen[e.Row], e.Col)
	}
	return seen
}

// version is the least that holds the model.
func (m *Matrix) version() int {
	if m.ColOffsets != nil {
		return 2
	}
	return 1
}

func (m *Matrix) validate() error {
	switch {
	case m.Center == nil || len(m.Rows) == 0 || len(m.Cols) == 0:
		return errors.New("the centre or the ids are missing")
	case m.Rank < 0 || m.Rank > len(m.Left) || len(m.Seen) != len(m.Rows),
		len(m.Left) != m.Rank*len(m.Rows) || len(m.Right) != m.Rank*len(m.Cols):
		return fmt.Errorf("its factors do not suit %d x %d ids at rank %d", len(m.Rows), len(m.Cols), m.Rank)
	case m.RowOffsets != nil && (len(m.RowOffsets) != len(m.Rows) || m.ColOffsets == nil),
		(m.ColOffsets != nil || m.ColScales != nil) && len(m.ColOffsets) != len(m.Cols),
		m.ColScales != nil && (len(m.ColScales) != len(m.Cols) || slices.Min(m.ColScales) < 0), min(m.OffsetClip, m.OffsetPrior) < 0:
		return errors.New("its offsets and scales do not suit its ids")
	case (m.Loss.Name == "hinge") != (m.Thresholds != nil) || !slices.IsSorted(m.Levels):
		return errors.New("its levels and thresholds do not suit its loss")
	}
	for i, seen := range m.Seen {
		if len(seen) > 0 && (slices.Min(seen) < 0 || int(slices.Max(seen)) >= len(m.Cols)) {
			return fmt.Errorf("row %d has seen a column that does not exist", i+1)
		}
	}
	if m.Thresholds != nil {
		return m.ordinal().Validate()
	}
	return nil
}

func (m *Matrix) ordinal() completion.Ordinal {
	return completion.Ordinal{Levels: m.Levels, Thresholds: m.Thresholds}
}

// Score returns an entry of the matrix, or the centre and any known offset if the row or the column is -1.
func (m *Matrix) Score(row, col int) float64 {
	return m.model().At(row, col)
}

func (m *Matrix) model() completion.Model {
	return completion.Model{
		Center: *m.Center, Rank: m.Rank, Left: m.Left, Right: m.Right,
		RowOffsets: m.RowOffsets, ColOffsets: m.ColOffsets, ColScales: m.ColScales, OffsetClip: m.OffsetClip, OffsetPrior: m.OffsetPrior,
	}
}

// FoldIn returns the matrix of other rows, whose entries are in this one's columns.
func (m *Matrix) FoldIn(ctx context.Context, data *design.Ratings, o rsg.Options) (*Matrix, error) {
	p := completion.Problem{
		Rows: len(data.Rows), Cols: len(m.Cols), Entries: design.EntriesAs[completion.Entry](data), Nuclear: m.Nuclear,
	}
	var err error
	if m.Thresholds != nil {
		p.Ordinal = new(m.ordinal())
	} else {
		p.Loss, err = m.Loss.Build()
	}
	if err != nil {
		return nil, err
	}
	fitted := 0
	for _, seen := range m.Seen {
		fitted += len(seen)
	}
	folded, err := m.model().FoldIn(ctx, p, fitted, o)
	other := *m
	other.Rows, other.Left, other.RowOffsets, other.Seen = data.Rows, folded.Left, folded.RowOffsets, seenOf(data)
	return &other, err
}

// Append adds the rows of a matrix with the same columns, but for those whose ids it has.
func (m *Matrix) Append(other *Matrix) {
	for i, place := range design.Places(other.Rows, m.Rows) {
		if place >= 0 {
			continue
		}
		m.Rows, m.Seen = append(m.Rows, other.Rows[i]), append(m.Seen, other.Seen[i])
		m.Left = append(m.Left, other.Left[i*m.Rank:][:m.Rank]...)
		if m.RowOffsets != nil {
			m.RowOffsets = append(m.RowOffsets, other.RowOffsets[i])
		}
	}
}

// Value returns the prediction for a score.
func (m *Matrix) Value(score float64) float64 {
	switch {
	case m.Thresholds != nil:
		return m.ordinal().Level(score)
	case len(m.Levels) > 0:
		return min(max(score, m.Levels[0]), m.Levels[len(m.Levels)-1])
	}
	return score
}

// Top returns the n columns of highest score among those that a row has not seen.
func (m *Matrix) Top(row, n int) []int {
	seen, scores := make([]bool, len(m.Cols)), make([]float64, len(m.Cols))
	for _, j := range m.Seen[row] {
		seen[j] = true
	}
	var best []int
	before := func(a, b int) int { return cmp.Or(cmp.Compare(scores[b], scores[a]), a-b) }
	for j := range scores {
		scores[j] = m.Score(row, j)
		if !seen[j] && (len(best) < n || before(j, best[n-1]) < 0) {
			at, _ := slices.BinarySearchFunc(best, j, before)
			best = slices.Insert(best, at, j)[:min(len(best)+1, n)]
		}
	}
	return best
}
