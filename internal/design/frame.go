package design

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// Frame is a table in memory, held by column. It keeps cells as a file gives
// them, so that they are encoded by the same rules as the file's own.
type Frame struct {
	Columns  []*Series
	Warnings []string

	name     string // for messages
	rowNames bool   // the first column holds them
	target   string // set for a LIBSVM file, whose other columns are its indices
}

// Series is one column of a [Frame].
type Series struct {
	Name string

	cells     []float64
	words     sheet.Dictionary
	spelt     []float64 // the cells with each number as the word that was written, or nil
	declared  Kind      // "" for a column of a file, whose cells show its kind
	dateOrder text.DateOrder
	err       error // in the values that it was made from
}

// NumberSeries returns a column of numbers, in which NaN is a missing value.
func NumberSeries(name string, values []float64) *Series {
	s := &Series{Name: name, cells: slices.Clone(values), declared: Number}
	for i, value := range values {
		if math.IsNaN(value) {
			s.cells[i] = sheet.Missing
		}
	}
	return s
}

// TextSeries returns a column of levels, in which "" is a missing value.
func TextSeries(name string, values []string) *Series {
	s := &Series{Name: name, cells: slices.Repeat([]float64{sheet.Missing}, len(values)), declared: Text}
	for i, value := range values {
		value = strings.TrimSpace(value)
		if value != "" {
			s.cells[i] = sheet.WordCell(s.words.ID(sheet.Normalise(value)))
		}
	}
	return s
}

// DateSeries returns a column of dates, in which the zero time is a missing value.
func DateSeries(name string, values []time.Time) *Series {
	const lastYear = 9999 // a date is read with four digits
	var err error
	words := make([]string, len(values))
	for i, value := range values {
		if year := value.UTC().Year(); year < 0 || year > lastYear {
			err = text.Errorf("table", 0, name, "the year %d is not from 0 to %d", year, lastYear)
		}
		if !value.IsZero() {
			words[i] = text.FormatTime(value)
		}
	}
	s := TextSeries(name, words)
	s.declared, s.err = Date, err
	return s
}

// NewFrame requires columns of one length, with different names.
func NewFrame(columns []*Series) (*Frame, error) {
	if len(columns) == 0 {
		return nil, errors.New("a table needs a column")
	}
	first := columns[0]
	for k, s := range columns {
		if s.err != nil {
			return nil, s.err
		}
		if s.Name == "" {
			return nil, fmt.Errorf("column %d has no name", k+1)
		}
		if s.Len() != first.Len() {
			return nil, fmt.Errorf("column %s has %s, and column %s has %d",
				text.Quote(s.Name), text.Count(s.Len(), "value"), text.Quote(first.Name), first.Len())
		}
	}
	f := &Frame{Columns: columns, name: "table"}
	name, repeated := firstRepeat(f.Names())
	if repeated {
		return nil, fmt.Errorf("two columns have the name %s", text.Quote(name))
	}
	return f, nil
}

// Len returns the number of cells.
func (s *Series) Len() int { return len(s.cells) }

// Kind returns the kind that the column has as a feature. It is Text for one that a fit would refuse.
func (s *Series) Kind() Kind {
	switch {
	case s.declared != "":
		return s.declared
	case !slices.ContainsFunc(s.cells, isWord):
		return Number
	case s.days() != nil:
		return Date
	}
	return Text
}

func isWord(cell float64) bool {
	_, ok := sheet.WordOf(cell)
	return ok
}

// days returns the cells as dates, or nil if they are none or their order is in doubt.
func (s *Series) days() []float64 {
	c := &column{}
	t := &table{sheet.NewTable([]*sheet.Column{&c.Column}, 1, s.Len(), s.Numbers()), []*column{c}}
	for i, cell := range s.cells {
		if id, ok := sheet.WordOf(cell); ok {
			t.Cells[i] = sheet.WordCell(c.ID([]byte(s.words.Words[id])))
		}
	}
	r := newReader(text.FromBytes("", nil), Options{DateOrder: s.dateOrder})
	if r.convertDates(t, 0, "") != nil {
		return nil
	}
	return t.Cells
}

// Numbers returns a copy of a column of numbers.
func (s *Series) Numbers() []float64 { return slices.Clone(s.cells) }

// Words returns the cells of a text column, with "" for a missing one.
func (s *Series) Words() []string {
	words := make([]string, s.Len())
	for i, cell := range s.asWritten() {
		if id, ok := sheet.WordOf(cell); ok {
			words[i] = s.words.Words[id]
		} else if !sheet.IsMissing(cell) {
			words[i] = sheet.FormatNumber(cell)
		}
	}
	return words
}

// Times returns a column of dates to about a microsecond, with the zero time for a missing one.
func (s *Series) Times() []time.Time {
	times := make([]time.Time, s.Len())
	for i, days := range s.days() {
		if !sheet.IsMissing(days) {
			times[i] = text.TimeOf(days)
		}
	}
	return times
}

func (s *Series) asWritten() []float64 {
	if s.spelt != nil {
		return s.spelt
	}
	return s.cells
}

// Names returns those of the columns.
func (f *Frame) Names() []string {
	names := make([]string, len(f.Columns))
	for k, s := range f.Columns {
		names[k] = s.Name
	}
	return names
}

// frameReader reads a frame as if it were a file.
type frameReader struct {
	file *sheet.File
	*Frame
}

func (f *Frame) open(file *sheet.File) *sheet.Sheet {
	return &sheet.Sheet{Reader: frameReader{file, f}, Names: f.Names(), RowNames: f.rowNames}
}

func (f frameReader) Done() bool { return true }

func (f frameReader) Read(ctx context.Context, columns []*sheet.Column) (t *sheet.Table, err error) {
	rows := f.Columns[0].Len()
	t = sheet.NewTable(columns, 1, rows, make([]float64, rows*len(columns)))
	t.Warnings = f.Warnings
	for k, c := range columns {
		s := f.Columns[c.Field]
		c.Categorical = c.Categorical || s.declared == Text
		cells := s.cells
		if c.AsText {
			cells = s.asWritten()
		}
		for i, cell := range cells {
			if id, ok := sheet.WordOf(cell); ok {
				t.Row(i)[k] = sheet.WordCell(c.ID([]byte(s.words.Words[id])))
				continue
			}
			t.Row(i)[k], err = f.file.Cell(c, cell, i+1)
			if err != nil {
				return nil, err
			}
		}
	}
	return t, ctx.Err()
}
