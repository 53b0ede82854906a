package design

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// encodeTable reads a table in a model's encoding, finding the columns by name.
func (r *reader) encodeTable(ctx context.Context, s *sheet.Sheet, e Encoding) (*Data, error) {
	if len(e.Indices) > 0 { // a LIBSVM model: the table must name its columns by index
		for _, name := range e.Names() {
			e.Columns = append(e.Columns, Column{Name: name, Kind: Number})
		}
		e.Indices = nil
	}
	names, needed := s.Names, e.Columns
	byResponse := r.truth != nil && r.truth.Target == "" && e.Formula != nil
	if byResponse {
		needed = slices.Concat(needed, e.Response)
	}
	finder := text.NewFinder(names)
	columns := make([]*column, len(needed))
	taken := make([]bool, len(names))
	for k, c := range needed {
		field := finder.Find(c.Name)
		if field < 0 || taken[field] {
			return nil, r.Errorf(0, "", "no column %s, which the model needs; %s",
				text.Quote(c.Name), finder.Hint(c.Name))
		}
		columns[k], taken[field] = newColumn(names[field], field, c.Kind == Text), true
		columns[k].TakesDays, columns[k].Numeric = c.Kind == Date, c.Kind == Number
	}
	if r.truth != nil && !byResponse {
		field := finder.Find(r.truth.Target)
		if field < 0 {
			return nil, r.Errorf(0, "", "no column %s with the true values, which `target` can name; %s",
				text.Quote(r.truth.Target), finder.Hint(r.truth.Target))
		}
		columns = append(columns, newColumn(names[field], field, false))
		columns[len(needed)].Numeric = !r.truth.Labels
	}
	x, err := r.sparseMatrix(s, columns[:len(needed)])
	if err != nil {
		return nil, err
	}
	if x != nil && e.Formula == nil {
		return r.encodeSparse(ctx, s, x, columns, e)
	}
	t, err := r.readColumns(ctx, s, columns)
	if err != nil {
		return nil, err
	}

	t.KeepEmpty()
	data := &Data{Rows: t.Count(), Encoding: e}
	for k, c := range needed {
		switch c.Kind {
		case Text: // any cell is a level
			known := e.levelsOf(c)
			t.Rewrite(k, func(word string) float64 { return t.columns[k].Word(SpellAs(known, word)) })
		case Date:
			t.columns[k].trained = true
			err = r.convertDates(t, k, c.DateOrder)
		case Number:
			t.countTruths(k)
			err = r.requireNumbers(t, k, ", as the model expects")
		}
		if err != nil {
			return nil, err
		}
	}
	if e.KeepMissing {
		t.keepMissing(len(e.Columns))
	}
	data.Warnings = slices.Concat(r.Warnings, t.Warnings)
	data.markIncomplete(t, r.Unit)
	if r.truth != nil && !byResponse {
		if err := r.takeTarget(data, t, len(columns)-1, *r.truth); err != nil {
			return nil, err
		}
	}
	if e.Formula != nil {
		return data, r.encodeFormula(data, t, needed)
	}
	for k, c := range e.Columns {
		if c.Kind == Text {
			data.reportUnseen(t, k)
		}
	}
	data.X = t.matrix(e, data.Rows)
	return data, nil
}

// levelsOf returns those that the model knows for a text column.
func (e Encoding) levelsOf(c Column) []string {
	if e.Formula == nil {
		return append(slices.Clip(c.Levels), c.Reference)
	}
	var levels []string
	for _, v := range e.Formula.Variables {
		if v.Factor != nil && len(v.Inputs) == 1 && strings.Trim(v.Inputs[0], "`") == c.Name {
			levels = append(levels, v.Factor.Levels...)
		}
	}
	return levels
}

func (d *Data) reportUnseen(t *table, k int) {
	c, features := d.Encoding.Columns[k], t.columns[k].features(d.Encoding.Columns[k])
	counts := make([]int, len(features))
	var unseen []string
	rows, at := 0, -1
	for _, row := range t.Rows {
		at++
		if id, ok := sheet.WordOf(row[k]); ok && features[id] < 0 && t.columns[k].Words[id] != c.Reference {
			rows++
			d.markUnseen(at)
			counts[id]++
			if counts[id] == 1 {
				unseen = append(unseen, t.columns[k].Words[id])
			}
		}
	}
	treatment := "all its indicators are 0 there"
	if c.Reference != "" {
		treatment = "treated as the reference level " + text.Quote(c.Reference)
	}
	if rows > 0 {
		d.warn("column %s has levels that the model never saw in %s (%s): %s",
			text.Quote(c.Name), text.Count(rows, "row"), text.List(unseen), treatment)
	}
}

func (d *Data) markUnseen(i int) {
	if d.Unseen == nil {
		d.Unseen = make([]bool, d.Rows)
	}
	d.Unseen[i] = true
}

func (d *Data) markIncomplete(t *table, unit string) {
	d.Incomplete = make([]bool, 0, d.Rows)
	count, first := 0, ""
	for i, row := range t.Rows {
		k := slices.IndexFunc(row, sheet.IsMissing)
		d.Incomplete = append(d.Incomplete, k >= 0)
		if k < 0 {
			continue
		}
		count++
		if count == 1 {
			first = fmt.Sprintf("%s, column %s", text.Place(unit, t.FirstLine+i), text.Quote(t.columns[k].Name))
		}
	}
	if count > 0 {
		d.warn("no prediction for %s with a missing value (the first is at %s)", text.Count(count, "row"), first)
	}
}
