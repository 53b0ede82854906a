package design

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// missingLevel is the level of a missing value in a text column, if those are kept.
const missingLevel = "(missing)"

// markMissing makes missing values of the cells that are among some marks, as words or as numbers.
func (t *table) markMissing(marks []string) {
	if len(marks) == 0 {
		return
	}
	var words []string
	var numbers []float64
	for _, mark := range marks {
		words = append(words, string(sheet.Normalise(mark)))
		if number, ok := text.Plain([]byte(mark), '.'); ok {
			numbers = append(numbers, number, float64(float32(number)))
		}
	}
	for k, c := range t.columns {
		t.Rewrite(k, func(word string) float64 {
			number, ok := text.Plain([]byte(word), '.')
			if slices.Contains(words, word) || ok && slices.Contains(numbers, number) {
				return sheet.Missing
			}
			return c.Word(word)
		})
	}
	for _, row := range t.Rows {
		for k := 0; k < len(row) && numbers != nil; k++ {
			if slices.Contains(numbers, row[k]) && !t.columns[k].Dated {
				row[k] = t.columns[k].NullCell()
			}
		}
	}
}

// keepMissing gives the missing values of the first text columns a level.
func (t *table) keepMissing(count int) {
	for k, c := range t.columns[:count] {
		if !c.AsText || c.Missing == 0 {
			continue
		}
		for _, row := range t.Rows {
			if sheet.IsMissing(row[k]) {
				row[k] = c.Word(missingLevel)
			}
		}
		c.Missing = 0
	}
}

// dropIncomplete leaves out the rows with a missing value, and says which columns caused it.
func (r *reader) dropIncomplete(data *Data, t *table) error {
	const named = 5
	total := t.Count()
	data.Rows = total
	if total == 0 {
		return r.NoRows("the table has no rows")
	}
	if !slices.ContainsFunc(t.columns, func(c *column) bool { return c.Missing > 0 }) {
		return nil
	}
	counts := make([]int, len(t.columns))
	for i, row := range t.Rows {
		for k, cell := range row {
			if sheet.IsMissing(cell) {
				counts[k]++
				t.Present[i] = false
			}
		}
	}
	data.Rows = t.Count()
	if data.Rows == total {
		return nil
	}
	var causes []string
	var remedy string
	for len(causes) < named && slices.Max(counts) > 0 {
		k := slices.Index(counts, slices.Max(counts))
		if c := t.columns[k]; c.AsText && c.TakesDays { // a feature
			remedy = "; `keep-missing` makes them a level of a text column"
		}
		causes, counts[k] = append(causes, fmt.Sprintf("%d in %s", counts[k], text.Quote(t.columns[k].Name))), 0
	}
	if data.Rows == 0 && r.TripletHeader != nil {
		return r.Errorf(0, "", "every row has a missing value (%s): if the table is the matrix itself, pass `wide`", strings.Join(causes, ", "))
	} else if data.Rows == 0 && !r.inParts {
		return r.Errorf(0, "", "every row has a missing value (%s): use fewer of those columns, as with `drop`%s", strings.Join(causes, ", "), remedy)
	}
	data.warn("left out %d of %d rows for missing values (%s)%s", total-data.Rows, total, strings.Join(causes, ", "), remedy)
	return nil
}
