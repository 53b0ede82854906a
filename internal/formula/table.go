package formula

import (
	"cmp"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/format/text"
)

// Column is the cells of a column or of an expression. NaN is a missing value.
type Column struct {
	Cells []float64

	// Words is nil for numbers. Otherwise each cell is a position in it.
	Words []string

	// Date means that the numbers are days since the start of 1970.
	Date bool

	// Order lists the words, if they came with an order. Ranked means that it is from low to high.
	Order  []string
	Ranked bool
}

// InOrder compares words by their places in a list, and else by a function.
func InOrder(list []string, otherwise func(a, b string) int) func(a, b string) int {
	if list == nil {
		return otherwise
	}
	places := make(map[string]int, len(list))
	for k, word := range list {
		places[word] = k - len(list)
	}
	return func(a, b string) int { return cmp.Or(places[a]-places[b], otherwise(a, b)) }
}

// Table is columns of one length, by name.
type Table struct {
	Rows    int
	Columns map[string]Column
}

// Pick returns some of the rows.
func (t Table) Pick(rows []int) Table {
	picked := Table{Rows: len(rows), Columns: make(map[string]Column, len(t.Columns))}
	for name, c := range t.Columns {
		cells := make([]float64, len(rows))
		for k, i := range rows {
			cells[k] = c.Cells[i]
		}
		c.Cells = cells
		picked.Columns[name] = c
	}
	return picked
}

// usable is false for a missing value, and for one beyond what a fit takes.
func usable(v float64) bool { return math.Abs(v) <= 1e300 }

// usableOf returns a copy of those values.
func usableOf(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !usable(v) })
}

func distinct(values []float64) []float64 {
	values = usableOf(values)
	slices.Sort(values)
	return slices.Clip(slices.Compact(values))
}

// spell names the level of a cell.
func (c Column) spell(cell float64) string {
	switch {
	case c.Words != nil:
		return c.Words[int(cell)]
	case c.Date:
		return text.FormatTime(text.TimeOf(cell))
	}
	return spellNumber(cell)
}
