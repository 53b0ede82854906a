package design

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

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
	x, err := r.sparseMatrix(s, columns[:features])
	if err != nil {
		return nil, err
	}
	if x != nil {
		return r.trainOnSparse(ctx, s, x, columns, features, roles)
	}
	t, err := r.readColumns(ctx, s, columns)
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
	if r.keepMissing {
		t.keepMissing(features)
	}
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
	data.Encoding.Missing, data.Encoding.KeepMissing = r.Missing, r.keepMissing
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
		return cmp.Or(r.refuseInfinite(t, k), r.encodeLabels(data, t.columns[k].Words))
	}
	return r.requireNumbers(t, k, labelAdvice)
}

const labelAdvice = " (to classify, pass `loss` hinge or logistic, or to convert, `labels`)"

func (r *reader) takeWeights(data *Data, t *table, k int) error {
	t.countTruths(k)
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
