// Package table holds the rows that a model is fitted to, or predicts for: named columns of
// numbers, text or times, from files or from Go slices.
//
// [Files] leaves the rows on disk until a model reads them, which takes the least time and memory.
// [Read] and [New] return a [Table] in memory. The formats are delimited text such as CSV, xlsx,
// Parquet, Arrow, Stata's dta, JSON Lines, NumPy's npy, Matrix Market and LIBSVM; docs/input.md gives their rules.
package table

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
)

// Table is named columns of one length. It never changes, so goroutines may share it.
type Table struct {
	handle
	frame design.Frame
}

func wrap(frame *design.Frame, o design.Options, err error) (*Table, error) {
	if err != nil {
		return nil, err
	}
	return &Table{design.NewHandle(design.Input{Frame: frame, Options: o}, nil), *frame}, nil
}

// New returns a table of the columns, which must have one length and different names.
func New(columns ...Column) (*Table, error) {
	series := make([]*design.Series, len(columns))
	for k, c := range columns {
		series[k] = c.get()
	}
	frame, err := design.NewFrame(series)
	return wrap(frame, design.Options{}, err)
}

// Read reads every column of the files, which must all have the same ones. The path "-" is standard input.
// A LIBSVM file gives the column "label", which is the default target, and a dense column for each index.
func Read(ctx context.Context, options Options, paths ...string) (*Table, error) {
	in, err := design.InputOf(Files(options, paths...))
	if err != nil {
		return nil, err
	}
	frame, err := in.Load(ctx)
	return wrap(frame, in.Options, err)
}

// ReadFrom is [Read] for the content of one file.
func ReadFrom(ctx context.Context, options Options, r io.Reader) (*Table, error) {
	o, err := options.resolve()
	if err != nil {
		return nil, err
	}
	source, err := text.FromReader("input", r)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	frame, err := design.ReadFrame(ctx, source, o)
	return wrap(frame, o, err)
}

// Len returns the number of rows, with those that have missing values.
func (t *Table) Len() int {
	if len(t.frame.Columns) == 0 {
		return 0
	}
	return t.frame.Columns[0].Len()
}

// Names returns the names of the columns, in order.
func (t *Table) Names() []string { return t.frame.Names() }

// Column returns the column of that name. Case is ignored where that leaves one match.
func (t *Table) Column(name string) (Column, error) {
	finder := text.NewFinder(t.Names())
	k := finder.Find(name)
	if k < 0 {
		return Column{}, fmt.Errorf("no column %s; %s", text.Quote(name), finder.Hint(name))
	}
	return Column{t.frame.Columns[k]}, nil
}

// Warnings says what was guessed or passed over in reading the files.
func (t *Table) Warnings() []string { return slices.Clone(t.frame.Warnings) }
