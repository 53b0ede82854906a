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
		for k := range t.Columns {
			t.Row(i)[k] = Missing
		}
	}
	if below > 0 {
		t.Warnings = append(t.Warnings, "passed over "+text.Count(below, "empty row")+" at the end")
	}
}

// Count returns the number of rows.
func (t *Table) Count() (n int) {
	for range t.Rows {
		n++
	}
	return n
}
