package csv

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

const (
	maxSummaries = 4 // rows below a table, such as its total and its mean
	labelFields  = 3 // the first of a row, in which the label of a subtotal is looked for
)

type rawRow struct {
	line int
	raw  []byte
}

// lastRow is one that may sum up those above it.
type lastRow struct {
	line     int
	labelled bool
}

// isTotal knows such labels as Total, Subtotal, Total sales and East total. It runs on every row.
func isTotal(field []byte) bool {
	const word = "total"
	n := len(field) - len(word)
	return n >= 0 && (field[0]|0x20 == 't' && bytes.EqualFold(field[:len(word)], []byte(word)) && (n == 0 || field[len(word)]|0x20-'a' >= 26) ||
		field[n]|0x20 == 't' && bytes.EqualFold(field[n:], []byte(word)))
}

var summaryWords = strings.Fields(`total totals subtotal sum all overall average mean avg summe gesamt gesamtergebnis insgesamt
	somme totaux totale totaal totalt suma soma razem celkem toplam итого всего 合计 总计 合計 総計 합계`)

func isSummary(line []byte) bool {
	words := strings.FieldsFunc(strings.ToLower(string(line)), func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(summaryWords, word) })
}

// dropTotals leaves out the last rows if they sum up the others, and reports whether it did. It warns of any other totals.
func (r reader) dropTotals(t *sheet.Table, found findings) bool {
	if r.KeepsRows || r.TripletHeader != nil {
		return false
	}
	last := slices.DeleteFunc(found.last, func(row lastRow) bool { return !t.Present[row.line-t.FirstLine] })
	labelled := 0
	for labelled < min(len(last), maxSummaries) && last[len(last)-1-labelled].labelled {
		labelled++
	}
	last = last[len(last)-min(max(labelled, 1), len(last)):]
	if !r.Done() {
		r.layout.addUp(t, len(t.Present))
	}
	dropped := r.Done() && len(last) > 0 && r.sumsUp(t, last)
	if dropped {
		for _, row := range last {
			t.Present[row.line-t.FirstLine] = false
		}
		t.Warnings = append(t.Warnings, fmt.Sprintf("left out %s at the end, from %s, for holding the totals of those above",
			text.Count(len(last), "row"), text.Place(r.Unit, last[0].line)))
	}
	if found.totals > 0 && 2*found.totals < t.Count() && t.Present[found.firstTotal-t.FirstLine] {
		t.Warnings = append(t.Warnings, fmt.Sprintf("the table has totals among its rows, going by their labels (the first is at %s): "+
			"they are used like any other", text.Place(r.Unit, found.firstTotal)))
	}
	return dropped
}

// addUp adds the numbers of the first lines to the sums.
func (l *layout) addUp(t *sheet.Table, lines int) {
	if l.sums == nil {
		l.sums = make([]float64, len(t.Columns))
	}
	for i, row := range t.Rows {
		if i >= lines {
			break
		}
		l.rows++
		for k, cell := range row {
			if !math.IsNaN(cell) {
				l.sums[k] += cell
			}
		}
	}
}

// sumsUp reports whether the rows sum up those above. With a label, one cell must be the sum of its column, perhaps rounded,
// or half of a sum that has subtotals in it, or a mean that is no whole number. Without one, most cells must be exact sums.
func (r reader) sumsUp(t *sheet.Table, last []lastRow) bool {
	const leastRows, leastUnlabelled, rounding, exact = 2, 5, 2e-3, 1e-9
	l, first := r.layout, last[0].line-t.FirstLine
	leads := func(k int, cell float64) bool { // it is larger than all its parts
		for i := first - 1; i >= 0; i-- {
			if t.Present[i] && math.Abs(t.Row(i)[k]) >= math.Abs(cell) {
				return false
			}
		}
		return math.Abs(cell) > 0
	}
	suspect := last[0].labelled
	for k, cell := range t.Row(first) {
		suspect = suspect || leads(k, cell/2)
	}
	if !suspect { // as most tables are not, which saves a pass
		return false
	}
	l.addUp(t, first)
	near := func(value float64, k int, share float64) bool {
		return l.rows >= leastRows && l.sums[k] != 0 && math.Abs(value-l.sums[k]) <= share*math.Abs(l.sums[k])
	}
	if last[0].labelled {
		for _, row := range last {
			for k, cell := range t.Row(row.line - t.FirstLine) {
				isMean := cell != math.Round(cell) && near(cell*float64(l.rows), k, rounding/10)
				if isMean || (near(cell, k, rounding) || near(2*cell, k, exact)) && leads(k, cell) {
					return true
				}
			}
		}
		return false
	}
	evidence := 0
	for k, cell := range t.Row(first) {
		switch {
		case math.IsNaN(cell) || l.sums[k] == 0:
		case !near(cell, k, exact):
			evidence--
		case cell != math.Round(cell) || math.Abs(cell) > 100: // which is hardly chance
			evidence += 3
		default:
			evidence++
		}
	}
	return l.rows >= leastUnlabelled && evidence >= 2
}
