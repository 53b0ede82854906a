package span

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/sys/par"
)

// Forms is more rows for a [Space]: linear forms of the coefficients, which do not see the intercept.
type Forms struct {
	Rows   *rows.CSR
	Weight []float64 // the factor p of each, which is positive
	Scales []float64 // if not nil, multiplies each column
}

func (f Forms) scale(j int) float64 {
	if f.Scales == nil {
		return 1
	}
	return f.Scales[j]
}

// ask merges the answers of the data to one query, and of any forms to its twin.
func (s *search) ask(ctx context.Context, q rows.Query, twin func() rows.Query) ([]float64, error) {
	sums, err := s.Rows.Ask(ctx, q)
	count := len(s.Forms.Weight)
	if err != nil || count == 0 {
		return sums, err
	}
	forms := rows.Local{Data: rows.NewData(s.Forms.Rows, make([]float64, count), s.Forms.Weight, par.NewTeam(1))}
	more, err := forms.Ask(ctx, twin())
	q.Merge(sums, more)
	return sums, err
}

// table returns the directions as the forms see them.
func (f Forms) table(directions []Direction) Table {
	d := f.Rows.Cols
	seen := make([]Direction, len(directions))
	for k, v := range directions {
		seen[k] = slices.DeleteFunc(slices.Clone(v), func(e Entry) bool { return e.Column >= d })
		for at, e := range seen[k] {
			if f.Scales != nil {
				seen[k][at].Value = e.Value.Scaled(f.Scales[e.Column])
			}
		}
	}
	return NewTable(seen, d)
}

func (f Forms) gramQuery(q GramQuery, mixed []Direction) *GramQuery {
	scale := slices.Clone(q.Standard.Scale)
	if f.Scales != nil {
		floats.Mul(scale, f.Scales)
	}
	q.Standard = rows.Standard{Shift: make([]float64, len(scale)), Scale: scale}
	q.Weighting, q.Mixed, q.One, q.Stride = Weighting{Unit: 1}, f.table(mixed), 0, 1
	return &q
}
