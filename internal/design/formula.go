package design

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
)

// request is the columns to read for a formula.
type request struct {
	terms   *formula.Terms
	columns []*column // those of the right side, of an expression on the left, and then of the other roles
	uses    []formula.Use
	right   int
	target  int // its place, or -1 for an expression
}

// request gives the formula's dot the columns that a fit without a formula would take.
func (r *reader) request(s *sheet.Sheet, roles Roles) (*request, error) {
	f, err := formula.Parse(roles.Formula)
	if err != nil {
		return nil, err
	}
	if err := f.Resolve(s.Names); err != nil {
		return nil, err
	}
	roles.Target, roles.Unsupervised = f.Target(), true
	if !f.HasDot() {
		roles.Features = []string{}
	}
	assigned, features, err := r.assign(s, roles)
	if err != nil {
		return nil, err
	}
	var others []string
	categorical := map[int]bool{}
	for _, c := range assigned[:features] {
		others, categorical[c.Field] = append(others, c.Name), c.Categorical
	}
	q := &request{target: -1}
	q.terms, err = f.Expand(others)
	if err != nil {
		return nil, err
	}

	right, left := q.terms.Uses()
	q.uses, q.right = slices.Concat(right, left), len(right)
	finder, read := text.NewFinder(s.Names), map[int]bool{}
	for _, use := range q.uses {
		field := finder.Find(use.Name)
		c := newColumn(use.Name, field, r.spelt[field] || categorical[field])
		c.Categorical, c.asked = categorical[field], use.Named || categorical[field]
		c.TakesDays, c.Numeric = true, len(q.columns) >= q.right && !use.AsLevels && !roles.Labels
		q.columns, read[field] = append(q.columns, c), true
	}
	for _, c := range assigned[features:] {
		if c.Name == roles.Target {
			q.target = len(q.columns)
		}
		if !read[c.Field] {
			q.columns = append(q.columns, c)
		}
	}
	return q, nil
}

func (r *reader) trainOnFormula(ctx context.Context, s *sheet.Sheet, roles Roles) (*Data, error) {
	q, err := r.request(s, roles)
	if err != nil {
		return nil, err
	}
	t, err := r.readColumns(ctx, s, q.columns)
	if err != nil {
		return nil, err
	}
	known := len(r.unused) + len(r.spelt)
	for k, use := range q.uses {
		if c := t.columns[k]; use.AsLevels && !c.AsText && (t.needsSpelling(k) || r.keepMissing && c.Missing > 0 && len(c.Words) == 0) {
			r.spelt[c.Field] = true
		} else if err := r.classify(t, k); err != nil {
			return nil, err
		}
	}
	r.dropEmpty(t, q.right, func(c *column) bool { return !c.asked })
	if len(r.unused)+len(r.spelt) > known {
		return r.train(ctx, roles)
	}
	return r.formulaData(t, q, roles)
}

// needsSpelling reports whether the numbers of a column cannot stand for its levels: some are words, or long ids.
func (t *table) needsSpelling(k int) bool {
	const exact = 1 << 53
	if count := t.census(k); count.words > 0 {
		return count.numbers > 0
	}
	for _, row := range t.Rows {
		if math.Abs(row[k]) >= exact {
			return true
		}
	}
	return false
}

// formulaData learns the design, and encodes the complete rows.
func (r *reader) formulaData(t *table, q *request, roles Roles) (*Data, error) {
	if r.keepMissing {
		t.keepMissing(q.right)
	}
	all, lines := t.byName(len(q.uses)), t.positions()
	data, err := r.completeRows(t)
	if err != nil {
		return nil, err
	}
	complete, kept := make([]bool, len(lines)), make([]int, 0, data.Rows)
	for k, i := range lines {
		complete[k] = t.Present[i]
		if complete[k] {
			kept = append(kept, k)
		}
	}
	d, err := q.terms.Learn(all, complete, formula.Coding{
		AllLevels: roles.Coding == AllLevels, NoIntercept: roles.Coding == AgainstFirstColumn,
	})
	if err != nil {
		return nil, err
	}
	data.Table, data.NoIntercept = all, !q.terms.HasIntercept()
	if len(kept) < all.Rows {
		data.Table = all.Pick(kept)
	}
	encoded, err := d.Encode(data.Table, true)
	if err != nil {
		return nil, err
	}
	if faulty := encoded.Faulty; len(faulty) > 0 {
		return nil, r.Errorf(t.FirstLine+lines[kept[faulty[0]]], "", "%s (%s in all)",
			encoded.Fault(faulty[0]), text.Count(len(faulty), "such row"))
	}
	data.Warnings = append(data.Warnings, encoded.Warnings...)
	data.X = compact(encoded.X)

	data.Encoding = Encoding{Formula: d, Columns: t.kinds(0, q.right), Response: t.kinds(q.right, len(q.uses))}
	data.Encoding.Missing, data.Encoding.KeepMissing = r.Missing, r.keepMissing
	if err := data.Encoding.Validate(); err != nil {
		return nil, r.Errorf(0, "", "%v: rename a column", err)
	}
	for _, v := range d.Variables {
		if v.Factor != nil {
			data.reportLookalikes(v.Name, v.Factor.Levels)
		}
	}
	if q.target >= 0 {
		err = r.takeTarget(data, t, q.target, roles)
	} else {
		err = r.takeResponse(data, encoded.Y, roles)
	}
	return data, cmp.Or(err, r.takeOthers(data, t, roles))
}

// takeResponse takes the values of an expression on the left side. A comparison gives the labels FALSE and TRUE.
func (r *reader) takeResponse(data *Data, y []float64, roles Roles) error {
	response := data.Encoding.Formula.Response
	data.Target, data.Y = response.Name, y
	if !roles.Labels {
		return nil
	}
	for i, value := range y {
		if math.IsNaN(value) {
			y[i] = sheet.Missing
		} else if response.Factor != nil {
			y[i] = sheet.WordCell(int(value))
		}
	}
	return r.encodeLabels(data, []string{"FALSE", "TRUE"})
}

// positions returns that of each row among the lines.
func (t *table) positions() []int {
	positions := make([]int, 0, len(t.Present))
	for i := range t.Rows {
		positions = append(positions, i)
	}
	return positions
}

// byName returns a copy of the first columns.
func (t *table) byName(count int) formula.Table {
	out := formula.Table{Rows: t.Count(), Columns: map[string]formula.Column{}}
	for k, c := range t.columns[:count] {
		own := formula.Column{Cells: t.Values(k, out.Rows), Date: c.Dated, Order: c.Order, Ranked: c.Ranked}
		if c.AsText {
			own.Words = append([]string{}, c.Words...)
			for i, cell := range own.Cells {
				if id, ok := sheet.WordOf(cell); ok {
					own.Cells[i] = float64(id)
				}
			}
		}
		out.Columns[c.Name] = own
	}
	return out
}

// kinds describes some columns, without their levels.
func (t *table) kinds(from, to int) (kinds []Column) {
	for _, c := range t.columns[from:to] {
		switch {
		case c.Dated:
			kinds = append(kinds, Column{Name: c.Name, Kind: Date, DateOrder: c.dateOrder})
		case c.AsText:
			kinds = append(kinds, Column{Name: c.Name, Kind: Text})
		default:
			kinds = append(kinds, Column{Name: c.Name, Kind: Number})
		}
	}
	return kinds
}

// encodeFormula encodes the rows to predict, whose first columns are those listed. A row that has no finite features
// counts as incomplete.
func (r *reader) encodeFormula(data *Data, t *table, columns []Column) error {
	for k, c := range columns {
		t.columns[k].Name = c.Name
	}
	scored := r.truth != nil && r.truth.Target == ""
	encoded, err := data.Encoding.Formula.Encode(t.byName(len(columns)), scored)
	if err != nil {
		return err
	}
	faulty := slices.DeleteFunc(encoded.Faulty, func(i int) bool { return data.Incomplete[i] })
	for _, i := range faulty {
		data.Incomplete[i] = true
	}
	if len(faulty) > 0 {
		data.warn("no prediction for %s: at %s, %s", text.Count(len(faulty), "row"),
			text.Place(r.Unit, t.FirstLine+t.positions()[faulty[0]]), encoded.Fault(faulty[0]))
	}
	for _, i := range encoded.Unseen {
		data.markUnseen(i)
	}
	data.Warnings, data.X = append(data.Warnings, encoded.Warnings...), compact(encoded.X)
	if !scored {
		return nil
	}
	return r.takeResponse(data, encoded.Y, *r.truth)
}

// emptyTable has the kinds of some columns, and no rows.
func emptyTable(columns []Column) formula.Table {
	t := formula.Table{Columns: map[string]formula.Column{}}
	for _, c := range columns {
		own := formula.Column{Date: c.Kind == Date}
		if c.Kind == Text {
			own.Words = []string{}
		}
		t.Columns[c.Name] = own
	}
	return t
}
