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
	case sparse != nil && e.Formula != nil:
		return nil, r.Errorf(0, "", "this is a LIBSVM file, but the model has a formula, and needs a table")
	case sparse != nil:
		return r.encodeLIBSVM(ctx, sparse, e)
	}
	return r.encodeTable(ctx, s, e)
}

// column is a column in use, with what has been learnt of it.
type column struct {
	sheet.Column
	asked     bool           // the user named it as a feature
	dateOrder text.DateOrder // if its dates needed one
}

func newColumn(name string, field int, asText bool) *column {
	return &column{Column: sheet.Column{Name: name, Field: field, AsText: asText}}
}

// table holds the cells of some columns.
type table struct {
	*sheet.Table
	columns []*column
}

// readColumns reads the next part of a sheet.
func readColumns(ctx context.Context, s *sheet.Sheet, columns []*column) (*table, error) {
	wanted := make([]*sheet.Column, len(columns))
	for k, c := range columns {
		wanted[k] = &c.Column
	}
	cells, err := s.Read(ctx, wanted)
	return &table{cells, columns}, err
}
