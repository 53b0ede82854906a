package design

import (
	"context"
	"slices"
	"strconv"

	"github.com/rsg/rsg/internal/format/libsvm"
	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

func (r *reader) trainOnLIBSVM(ctx context.Context, file *libsvm.Reader, roles Roles) (*Data, error) {
	if roles.Target != "" || roles.Weights != "" || roles.Cluster != "" || len(roles.Categorical) > 0 {
		return nil, r.Errorf(0, "", "`target`, `weights`, `cluster` and `categorical` are for tables: "+
			"this is a LIBSVM file, whose target starts each line")
	}
	s, err := file.Read(ctx)
	if err != nil {
		return nil, err
	}
	data := &Data{Encoding: Encoding{Indices: s.Indices()}}
	if len(roles.Drop)+len(roles.Features) > 0 {
		data.Encoding.Indices, err = r.selectIndices(data.Encoding, roles)
		if err != nil {
			return nil, err
		}
	}
	s.Renumber(data.Encoding.Indices)

	if total := len(s.Labels); s.DropIncomplete() {
		data.warn("left out %d of %d rows for missing values", total-len(s.Labels), total)
	}
	data.Rows = len(s.Labels)
	if data.Rows == 0 {
		return nil, r.NoRows("no row has a target and all its values")
	}
	data.X = compact(&s.Matrix)
	return data, r.takeLabels(data, s, roles)
}

func (r *reader) takeLabels(data *Data, s *libsvm.Rows, roles Roles) error {
	for i, label := range s.Labels {
		if id, ok := sheet.WordOf(label); ok && !roles.Labels {
			return r.Errorf(s.Lines[i], "", "the target %s is not a number%s", text.Quote(s.Words[id]), labelAdvice)
		}
	}
	data.Y = s.Labels
	if roles.Labels && !roles.Unsupervised {
		return r.encodeLabels(data, s.Words)
	}
	return nil
}

func (r *reader) selectIndices(e Encoding, roles Roles) (indices []uint32, err error) {
	finder, kept := text.NewFinder(e.Names()), slices.Repeat([]bool{roles.Features == nil}, len(e.Indices))
	for n, name := range slices.Concat(roles.Features, roles.Drop) {
		k := finder.Find(name)
		if k < 0 {
			return nil, r.Errorf(0, "", "no feature %s for `features` or `drop`; %s",
				text.Quote(name), finder.Hint(name))
		}
		kept[k] = n < len(roles.Features)
	}
	for k, index := range e.Indices {
		if kept[k] {
			indices = append(indices, index)
		}
	}
	return indices, nil
}

// encodeLIBSVM reads a LIBSVM file in a model's encoding.
func (r *reader) encodeLIBSVM(read func() (*libsvm.Rows, error), e Encoding) (*Data, error) {
	if e.Formula != nil {
		return nil, r.Errorf(0, "", "this is a LIBSVM file, but the model has a formula, and needs a table")
	}
	indices := e.Indices
	for _, c := range e.Columns { // a table whose columns were named by number will do
		index, err := strconv.ParseUint(c.Name, 10, 32)
		if err != nil || c.Kind != Number || len(indices) > 0 && uint32(index) <= indices[len(indices)-1] {
			return nil, r.Errorf(0, "", "this is a LIBSVM file, but the model needs a table with the column %s",
				text.Quote(c.Name))
		}
		indices = append(indices, uint32(index))
	}
	s, err := read()
	if err != nil {
		return nil, err
	}
	data := &Data{Rows: len(s.Labels), Encoding: e, Incomplete: make([]bool, len(s.Labels))}
	if len(indices) > 0 && indices[0] > 0 && slices.Contains(s.Index, 0) {
		data.warn("the file has the index 0 and the model has not: check that both count from the same number")
	}
	if unknown := s.Renumber(indices); unknown > 0 {
		data.warn("ignored %s of features that the model does not have", text.Count(unknown, "value"))
	}
	count := 0
	for i := range data.Incomplete {
		data.Incomplete[i] = s.HasMissing(i)
		if data.Incomplete[i] {
			count++
		}
	}
	if count > 0 {
		data.warn("no prediction for %s with a missing value (the first is at line %d)",
			text.Count(count, "row"), s.Lines[slices.Index(data.Incomplete, true)])
	}
	data.X = compact(&s.Matrix)
	if r.truth == nil {
		return data, nil
	}
	for i, label := range s.Labels {
		data.Incomplete[i] = data.Incomplete[i] || sheet.IsMissing(label)
	}
	return data, r.takeLabels(data, s, *r.truth)
}
