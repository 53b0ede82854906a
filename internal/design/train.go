package design

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
)

// maxLevels is the limit on a text column, which docs/input.md states.
const maxLevels = 1 << 20

func (r *reader) trainOnTable(ctx context.Context, s *sheet.Sheet, roles Roles) (*Data, error) {
	columns, features, err := r.assign(s, roles)
	if err != nil {
		return nil, err
	}
	t, err := readColumns(ctx, s, columns)
	if err != nil {
		return nil, err
	}

	// The file is read again without its columns of no use, and for the spelling of
	// the numbers in a text column.
	known := len(r.unused) + len(r.spelt)
	for k := range features {
		if err := r.classify(t, k); err != nil {
			return nil, err
		}
	}
	r.dropEmpty(t, features, func(*column) bool { return true })
	if len(r.unused)+len(r.spelt) > known {
		return r.train(ctx, roles)
	}
	r.next = func(ctx context.Context) (*Data, error) { return r.nextPart(ctx, s, columns, features, roles) }
	return r.trainingData(t, features, roles)
}

// classify decides whether a feature that has words holds dates, ids or levels.
func (r *reader) classify(t *table, k int) error {
	c, count := t.columns[k], t.census(k)
	switch {
	case count.words == 0:
	case !count.isText():
		return r.requireNumbers(t, k,
			", but most of the column is: mend it, or pass `categorical` or `drop` for the column")
	case !c.Categorical && c.holdsDates():
		return r.convertDates(t, k, "")
	case !c.asked && c.isIDs(count):
		r.unused[c.Field], r.ids = true, append(r.ids, c.Name)
		r.Warnf("left out column %s, which looks like ids, with %d different words such as %s: "+
			"pass `categorical` to use it", text.Quote(c.Name), len(c.Words), text.Quote(c.Words[0]))
	case len(c.Words) > maxLevels:
		return r.Errorf(0, c.Name, "it has %d levels, and the limit is %d: see `drop`", len(c.Words), maxLevels)
	case count.numbers > 0:
		r.spelt[c.Field] = true
	case !c.AsText:
		c.AsText = true
		r.reportNumberlike(c)
	}
	return nil
}

// reportNumberlike warns of a text column that may be numbers in a form that we
// do not read, such as "12 kg".
func (r *reader) reportNumberlike(c *column) {
	const manyLevels = 10 // fewer may well be classes, such as "18-24" or "3rd"
	notNumberlike := func(word string) bool {
		first, _ := utf8.DecodeRuneInString(strings.TrimLeft(word, "+-<>~("))
		return !unicode.IsDigit(first)
	}
	if len(c.Words) > manyLevels && !slices.ContainsFunc(c.Words, notNumberlike) {
		r.Warnf("column %s is read as text with %d levels, since %s is not a number",
			text.Quote(c.Name), len(c.Words), text.Quote(c.Words[0]))
	}
}

// dropEmpty marks the features that have no value at all, and so would leave no row, if they may be spared.
func (r *reader) dropEmpty(t *table, features int, spare func(*column) bool) {
	rows := t.Count()
	for k, c := range t.columns[:features] {
		if c.Missing == 0 || rows == 0 || !spare(c) {
			continue
		}
		empty := true
		for _, row := range t.Rows {
			empty = sheet.IsMissing(row[k])
			if !empty {
				break
			}
		}
		if empty {
			r.unused[c.Field] = true
		}
		if empty && c.Name != strconv.Itoa(c.Field+1) { // an unnamed one is a separator at the end of each line
			r.Warnf("left out column %s, which is empty", text.Quote(c.Name))
		}
	}
}

// trainingData encodes the complete rows of a table whose first columns are features.
func (r *reader) trainingData(t *table, features int, roles Roles) (*Data, error) {
	data, err := r.completeRows(t)
	if err != nil || data.Rows == 0 {
		return data, err
	}
	if roles.Target != "" {
		if err := r.takeTarget(data, t, features, roles); err != nil {
			return nil, err
		}
	}
	if err := r.takeOthers(data, t, roles); err != nil {
		return nil, err
	}

	data.Encoding = learn(t, features, roles.Coding)
	if err := data.Encoding.Validate(); err != nil {
		return nil, r.Errorf(0, "", "%v: rename a column", err)
	}
	for _, c := range data.Encoding.Columns {
		data.reportLookalikes(c.Name, append(slices.Clip(c.Levels), c.Reference))
	}
	data.X = t.matrix(data.Encoding, data.Rows)
	return data, nil
}

// completeRows leaves only those in the table, and starts their data.
func (r *reader) completeRows(t *table) (*Data, error) {
	distinct := slices.Compact(slices.Sorted(slices.Values(r.Warnings))) // a second reading repeats them
	data := &Data{IDs: r.ids, Warnings: slices.Concat(t.Warnings, distinct)}
	return data, r.dropIncomplete(data, t)
}

// takeOthers takes any clusters and weights.
func (r *reader) takeOthers(data *Data, t *table, roles Roles) error {
	if roles.Cluster != "" {
		data.Clusters = t.clusters(t.placeOf(r.clusterField))
	}
	if roles.Weights == "" {
		return nil
	}
	return r.takeWeights(data, t, t.placeOf(r.weightsField))
}

func (t *table) placeOf(field int) int {
	return slices.IndexFunc(t.columns, func(c *column) bool { return c.Field == field })
}

func (r *reader) takeTarget(data *Data, t *table, k int, roles Roles) error {
	data.Target, data.Y = t.columns[k].Name, t.Values(k, data.Rows)
	switch {
	case roles.Unsupervised:
		data.Y = nil
		return nil
	case roles.Labels:
		return r.encodeLabels(data, t.columns[k].Words)
	}
	return r.requireNumbers(t, k, labelAdvice)
}

const labelAdvice = " (to classify, pass `loss` hinge or logistic, or to convert, `labels`)"

func (r *reader) takeWeights(data *Data, t *table, k int) error {
	if err := r.requireNumbers(t, k, ""); err != nil {
		return err
	}
	for i, row := range t.Rows {
		if row[k] < 0 {
			return r.Errorf(t.FirstLine+i, t.columns[k].Name, "the weight %v is negative", row[k])
		}
	}
	data.Weights = t.Values(k, data.Rows)
	if slices.Max(data.Weights) == 0 && !r.inParts {
		return r.Errorf(0, t.columns[k].Name, "all weights are 0")
	}
	return nil
}

// dropIncomplete leaves out the rows with a missing value, and says which columns caused it.
func (r *reader) dropIncomplete(data *Data, t *table) error {
	const named = 5
	total := t.Count()
	data.Rows = total
	if total == 0 {
		return r.NoRows("the table has no rows")
	}
	if !slices.ContainsFunc(t.columns, func(c *column) bool { return c.Missing > 0 }) {
		return nil
	}
	counts := make([]int, len(t.columns))
	for i, row := range t.Rows {
		for k, cell := range row {
			if sheet.IsMissing(cell) {
				counts[k]++
				t.Present[i] = false
			}
		}
	}
	data.Rows = t.Count()
	if data.Rows == total {
		return nil
	}
	var causes []string
	for len(causes) < named && slices.Max(counts) > 0 {
		k := slices.Index(counts, slices.Max(counts))
		causes, counts[k] = append(causes, fmt.Sprintf("%d in %s", counts[k], text.Quote(t.columns[k].Name))), 0
	}
	if data.Rows == 0 && r.TripletHeader != nil {
		return r.Errorf(0, "", "every row has a missing value (%s)", strings.Join(causes, ", "))
	} else if data.Rows == 0 && !r.inParts {
		return r.Errorf(0, "", "every row has a missing value (%s): see `drop`", strings.Join(causes, ", "))
	}
	data.warn("left out %d of %d rows for missing values (%s)", total-data.Rows, total, strings.Join(causes, ", "))
	return nil
}

// reportLookalikes warns of levels that may be one level, typed in two ways.
func (d *Data) reportLookalikes(column string, levels []string) {
	seen := map[string]string{}
	for _, level := range levels {
		key := strings.TrimRight(text.Fold(level), ".")
		if other, ok := seen[key]; ok && level != "" {
			d.warn("column %s has both %s and %s, which count as different levels",
				text.Quote(column), text.Quote(other), text.Quote(level))
			return
		}
		seen[key] = level
	}
}

// learn returns the encoding of the first columns of a table.
func learn(t *table, features int, coding Coding) Encoding {
	e := Encoding{Columns: t.kinds(0, features)}
	for k, c := range t.columns[:features] {
		if !c.AsText {
			continue
		}
		seen, learnt := make([]bool, len(c.Words)), &e.Columns[k]
		for _, row := range t.Rows {
			if id, _ := sheet.WordOf(row[k]); !seen[id] {
				seen[id], learnt.Levels = true, append(learnt.Levels, c.Words[id])
			}
		}
		slices.SortFunc(learnt.Levels, formula.InOrder(c.Order, strings.Compare))
	}
	e.code(coding)
	return e
}
