package design

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// Frame is a table in memory, held by column. It keeps cells as a file gives
// them, so that they are encoded by the same rules as the file's own.
type Frame struct {
	Columns  []*Series
	Warnings []string

	name, unit string // for messages
	rowNames   bool   // the first column holds them
	target     string // set for a LIBSVM file, whose other columns are its indices
}

// Series is one column of a [Frame].
type Series struct {
	Name string

	cells     []float64
	words     sheet.Dictionary
	spelt     []float64 // the cells with each number as the word that was written, or nil
	declared  Kind      // "" for a column of a file, whose cells show its kind
	dateOrder text.DateOrder
	order     []string // of the levels, or nil
	typed     bool     // as in [sheet.Column]
	ranked    bool     // that is from low to high

	fetch func() (*Series, error) // if set, it gives the column, which is only a name so far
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
	s := &Series{Name: name, cells: make([]float64, len(values)), declared: Text}
	for i, value := range values {
		s.cells[i] = s.level(value)
	}
	return s
}

func (s *Series) level(word string) float64 {
	word = strings.TrimSpace(word)
	if word == "" {
		return sheet.Missing
	}
	return sheet.WordCell(s.words.ID(sheet.Normalise(word)))
}

// Coded is levels, and for each row a position among them. Any other number is a missing value.
type Coded struct {
	Levels []string
	Codes  []int32

	// Ordered makes the first level the reference. Ranked means that the levels also run from low to high.
	Ordered, Ranked bool
}

func (s *Series) decode(c Coded) []float64 {
	levels, cells := make([]float64, len(c.Levels)), slices.Repeat([]float64{sheet.Missing}, len(c.Codes))
	for k, word := range c.Levels {
		levels[k] = s.level(word)
	}
	for i, code := range c.Codes {
		if code >= 0 && int(code) < len(levels) {
			cells[i] = levels[code]
		}
	}
	return cells
}

// CodedSeries returns a column of levels.
func CodedSeries(name string, c Coded) *Series {
	s := &Series{Name: name, declared: Text, ranked: c.Ranked}
	s.cells = s.decode(c)
	if c.Ordered {
		s.order = s.words.Words
	}
	return s
}

// Spell gives a column of numbers the words that they have as levels, since long ids are not exact as numbers.
func (s *Series) Spell(c Coded) { s.spelt = s.decode(c) }

// DaySeries returns a column of dates, as days since the start of 1970. NaN is a missing value.
func DaySeries(name string, days []float64) *Series {
	s := NumberSeries(name, days)
	s.declared = Date
	return s
}

// DateSeries returns a column of dates, in which the zero time is a missing value.
func DateSeries(name string, values []time.Time) *Series {
	days := slices.Repeat([]float64{math.NaN()}, len(values))
	for i, value := range values {
		if !value.IsZero() {
			days[i] = text.Days(value)
		}
	}
	return DaySeries(name, days)
}

// LazyFrame returns the frame of a caller who counts rows from 0. It fetches each column when that is first read.
func LazyFrame(name string, names []string, rows int, fetch func(k int) (*Series, error)) (*Frame, error) {
	columns, blank := make([]*Series, len(names)), make([]float64, rows)
	for k := range columns {
		columns[k] = &Series{Name: names[k], cells: blank, fetch: sync.OnceValues(func() (*Series, error) {
			s, err := fetch(k)
			if err == nil && (s.Len() != rows || len(s.asWritten()) != rows) {
				err = fmt.Errorf("column %s has %s, for %d rows", text.Quote(names[k]), text.Count(s.Len(), "value"), rows)
			}
			return s, err
		})}
	}
	f, err := NewFrame(columns)
	if err == nil {
		f.name, f.unit = name, text.Position
	}
	return f, err
}

// NewFrame requires columns of one length, with different names.
func NewFrame(columns []*Series) (*Frame, error) {
	if len(columns) == 0 {
		return nil, errors.New("a table needs a column")
	}
	first := columns[0]
	for k, s := range columns {
		for i := 0; i < s.Len() && s.declared == Date; i++ {
			if err := text.CheckDays(s.cells[i]); err != nil {
				return nil, text.Errorf("table", 0, s.Name, "%v", err)
			}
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
	if s.declared == Date {
		return s.cells
	}
	c := &column{}
	t := &table{Table: sheet.NewTable([]*sheet.Column{&c.Column}, 1, s.Len(), s.Numbers()), columns: []*column{c}}
	for i, cell := range s.cells {
		if id, ok := sheet.WordOf(cell); ok {
			t.Cells[i] = sheet.WordCell(c.ID([]byte(s.words.Words[id])))
		}
	}
	r := newReader(text.FromBytes("", nil), Options{DateOrder: s.dateOrder})
	if !c.holdsDates(false) || r.convertDates(t, 0, "") != nil {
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
		if s.fetch != nil {
			s, err = s.fetch()
			if err != nil {
				return nil, err
			}
		}
		c.Categorical, c.Order, c.Ranked = c.Categorical || s.declared == Text, s.order, s.ranked
		c.Typed = s.typed
		cells, convert := s.cells, f.file.Cell
		if s.declared == Date {
			convert = f.file.DateCell
		}
		known := make([]float64, len(s.words.Words)) // the cell of each word, once it has come
		if c.AsText {
			cells = s.asWritten()
		}
		for i, cell := range cells {
			if id, ok := sheet.WordOf(cell); ok {
				if known[id] == 0 {
					known[id] = sheet.WordCell(c.ID([]byte(s.words.Words[id])))
				}
				t.Row(i)[k] = known[id]
				continue
			}
			t.Row(i)[k], err = convert(c, cell, i+1)
			if err != nil {
				return nil, err
			}
		}
	}
	return t, ctx.Err()
}
