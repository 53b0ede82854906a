package design

import (
	"cmp"
	"context"
	"slices"

	"github.com/rsg/rsg/internal/format"
	"github.com/rsg/rsg/internal/format/libsvm"
	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
)

// reader encodes one file or frame, which it may read more than once.
type reader struct {
	*sheet.File
	frame *Frame // if set, it stands for the file

	// The fields that a first reading showed to be of no use, and to be text with numbers in it.
	unused, spelt map[int]bool
	ids           []string // the names of the unused ones that hold ids

	// A file that is read in parts has a test for its end, and a way to go on.
	inParts bool // so what holds of these rows need not hold of all
	done    func() bool
	next    func(context.Context) (*Data, error)

	keepMissing bool // as in the roles

	clusterField, weightsField int // if the roles have them

	truth *Roles // set if rows to predict come with their target
}

func newReader(source *text.Source, o Options) *reader {
	return &reader{File: sheet.NewFile(source, o), unused: map[int]bool{}, spelt: map[int]bool{}}
}

// open is [format.Open], for a frame too.
func (r *reader) open(ctx context.Context, wanted []string) (*sheet.Sheet, *libsvm.Reader, error) {
	if r.frame != nil {
		return r.frame.open(r.File), nil, nil
	}
	return format.Open(ctx, r.File, wanted)
}

func (r *reader) train(ctx context.Context, roles Roles) (*Data, error) {
	r.keepMissing = roles.KeepMissing
	if r.frame != nil {
		roles.Target = cmp.Or(roles.Target, r.frame.target)
	}
	wanted := slices.Concat([]string{roles.Target, roles.Weights, roles.Cluster}, roles.Drop, roles.Features)
	if f, err := formula.Parse(roles.Formula); err == nil {
		wanted = append(wanted, f.Names()...)
	}
	s, sparse, err := r.open(ctx, wanted)
	switch {
	case err != nil:
		return nil, err
	case sparse != nil && roles.Formula != "":
		return nil, r.Errorf(0, "", "`formula` is for tables: this is a LIBSVM file")
	case roles.Formula != "":
		return r.trainOnFormula(ctx, s, roles)
	case sparse != nil:
		r.done = sparse.Done
		r.next = func(ctx context.Context) (*Data, error) { return r.trainOnLIBSVM(ctx, sparse, roles) }
		return r.next(ctx)
	}
	r.done = s.Done
	return r.trainOnTable(ctx, s, roles)
}

func (r *reader) encode(ctx context.Context, e Encoding) (*Data, error) {
	defer r.Close()
	r.KeepsRows, r.Missing = r.truth == nil, slices.Concat(r.Missing, e.Missing)
	if r.frame != nil {
		r.frame = r.frame.widen(append(e.ColumnNames(), Encoding{Indices: e.Indices}.Names()...))
	}
	if r.frame != nil && r.truth != nil && e.Formula == nil {
		r.truth.Target = cmp.Or(r.truth.Target, r.frame.target)
	}
	s, sparse, err := r.open(ctx, e.ColumnNames())
	switch {
	case err != nil:
		return nil, err
	case sparse != nil:
		return r.encodeLIBSVM(func() (*libsvm.Rows, error) { return sparse.Read(ctx) }, e)
	}
	return r.encodeTable(ctx, s, e)
}

// column is a column in use, with what has been learnt of it.
type column struct {
	sheet.Column
	asked     bool           // the user named it as a feature
	dateOrder text.DateOrder // if its dates needed one
	trained   bool           // its kind is settled, by a model or by an earlier part
	dates     *calendar      // of its words, once that has been found
}

func newColumn(name string, field int, asText bool) *column {
	return &column{Column: sheet.Column{Name: name, Field: field, AsText: asText}}
}

// table holds the cells of some columns.
type table struct {
	*sheet.Table
	columns []*column
	sibling *sibling // once that has been looked for
}

// readColumns reads the next part of a sheet.
func (r *reader) readColumns(ctx context.Context, s *sheet.Sheet, columns []*column) (*table, error) {
	wanted := make([]*sheet.Column, len(columns))
	for k, c := range columns {
		wanted[k] = &c.Column
	}
	cells, err := s.Read(ctx, wanted)
	if err != nil {
		return nil, err
	}
	t := &table{Table: cells, columns: columns}
	t.markMissing(r.Missing)
	for k, c := range columns {
		if c.Numeric {
			r.parseText(t, k)
		}
	}
	return t, nil
}
