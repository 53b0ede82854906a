package sheet

import (
	"slices"

	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/sys/large"
)

// Column is a column of the file that is in use.
type Column struct {
	Name   string
	Field  int  // its position in a record
	AsText bool // numbers are words too

	// Categorical means that its words are levels even if they spell dates. A format with typed columns may set it.
	Categorical bool

	// Typed means that its words were stored as text, and not guessed to be.
	Typed bool

	// Numeric means that the caller needs numbers, and not the labels that a format may have for them.
	Numeric bool

	// TakesDays lets a format with typed columns give dates as days since the start of 1970, and not as words.
	// Dated means that the cells are such days.
	TakesDays, Dated bool

	// Order lists the levels, if the format gives them an order. Ranked means that it is from low to high.
	Order  []string
	Ranked bool

	Dictionary
	Missing int // how many cells are
}

// Table holds the cells of the columns in use, row by row.
type Table struct {
	Columns []*Column
	Cells   []float64

	// Present has an entry for each line from FirstLine on, which says whether
	// a row starts there. The other lines have cells too, of no meaning.
	Present   []bool
	FirstLine int
	Empty     []int // the lines whose cells are all empty, where no row starts

	Warnings []string
}

// NewTable returns a table of so many rows, all present, in the given cells.
func NewTable(columns []*Column, firstLine, rows int, cells []float64) *Table {
	return &Table{Columns: columns, Cells: cells, Present: slices.Repeat([]bool{true}, rows), FirstLine: firstLine}
}

// Row returns the cells of the line at position i.
func (t *Table) Row(i int) []float64 { return t.Cells[i*len(t.Columns):][:len(t.Columns)] }

// Rows yields the position and the cells of each row.
func (t *Table) Rows(yield func(int, []float64) bool) {
	for i, present := range t.Present {
		if present && !yield(i, t.Row(i)) {
			return
		}
	}
}

// Values returns the cells of column k in the table's n rows.
func (t *Table) Values(k, n int) []float64 {
	values := large.Make[float64](0, n)
	for _, row := range t.Rows {
		values = append(values, row[k])
	}
	return values
}

// KeepEmpty makes rows of missing values out of the empty ones above the last, so that
// predictions line up with the file.
func (t *Table) KeepEmpty() {
	last, below := len(t.Present)-1, 0
	for last >= 0 && !t.Present[last] {
		last--
	}
	for _, line := range t.Empty {
		i := line - t.FirstLine
		if i > last {
			below++
			continue
		}
		t.Present[i] = true
		for k, c := range t.Columns {
			t.Row(i)[k] = c.NullCell()
		}
	}
	if below > 0 {
		t.Warnings = append(t.Warnings, "passed over "+text.Count(below, "empty row")+" at the end")
	}
}

// Rewrite replaces each word of column k's rows by a cell, which may be a word of the new dictionary. So it
// forgets the words that no row has.
func (t *Table) Rewrite(k int, cellOf func(word string) float64) {
	c := t.Columns[k]
	words := c.Words
	if len(words) == 0 {
		return
	}
	cells, known := make([]float64, len(words)), make([]bool, len(words))
	c.Dictionary = Dictionary{}
	for _, row := range t.Rows {
		id, ok := WordOf(row[k])
		if !ok {
			continue
		}
		if !known[id] {
			cells[id], known[id] = cellOf(words[id]), true
		}
		row[k] = cells[id]
		if IsMissing(row[k]) {
			c.Missing++
		}
	}
}

// Word returns the cell of a word.
func (c *Column) Word(word string) float64 { return WordCell(c.ID([]byte(word))) }

// Extend adds so many rows, which are this share of all that are to come, or 0 if that is unknown. It returns the position of the first.
func (t *Table) Extend(rows int, share float64) int {
	first := len(t.Present)
	t.Present, t.Cells = Grow(t.Present, first+rows, share), Grow(t.Cells, (first+rows)*len(t.Columns), share)
	for i := range rows {
		t.Present[first+i] = true
	}
	return first
}

// Count returns the number of rows.
func (t *Table) Count() (n int) {
	for range t.Rows {
		n++
	}
	return n
}
