package design

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// census counts what one column holds.
type census struct {
	numbers, words int
	distinct       int // numbers, up to fewLevels and one more
	firstWord      string
	firstWordLine  int
}

// fewLevels is the most distinct numbers that can be levels of a text column, as in 1, 2, 3+.
const fewLevels = 30

func (t *table) census(k int) (c census) {
	if len(t.columns[k].Words) == 0 {
		return c
	}
	var seen []float64
	for i, row := range t.Rows {
		if id, ok := sheet.WordOf(row[k]); ok {
			c.words++
			if c.words == 1 {
				c.firstWord, c.firstWordLine = t.columns[k].Words[id], t.FirstLine+i
			}
		} else if !sheet.IsMissing(row[k]) {
			c.numbers++
			if len(seen) <= fewLevels && !slices.Contains(seen, row[k]) {
				seen = append(seen, row[k])
			}
		}
	}
	c.distinct = len(seen)
	return c
}

// isText reports whether the words are the column's nature, and not strays among numbers.
func (c census) isText() bool {
	const strayShare = 20 // one word in this many cells, or fewer, is a stray
	return c.words > c.numbers || c.words > 1 && c.distinct <= fewLevels && c.words*strayShare > c.words+c.numbers
}

// classify decides whether a feature that has words holds dates, ids or levels.
func (r *reader) classify(t *table, k int) error {
	c, count := t.columns[k], t.census(k)
	if count.words == 0 {
		return nil
	}
	if err := r.refuseInfinite(t, k); err != nil {
		return err
	}
	switch {
	case !count.isText():
		return r.requireNumbers(t, k, ", but most of the column is"+strayAdvice)
	case !c.Categorical && c.holdsDates(count.numbers > 0):
		return r.convertDates(t, k, "")
	case !c.Categorical && c.Typed && len(c.Words) > fewLevels && r.spellsNumbers(c) && !slices.ContainsFunc(c.Words, hasLeadingZero):
		r.Warnf("column %s is stored as text, and read as the numbers that it spells: see `categorical`", text.Quote(c.Name))
		r.parseText(t, k)
	case !c.asked && c.isIDs(count):
		r.unused[c.Field], r.ids = true, append(r.ids, c.Name)
		r.Warnf("left out column %s, which looks like ids, with %d different words such as %s: "+
			"pass `categorical` to use it", text.Quote(c.Name), len(c.Words), text.Quote(c.Words[0]))
	case len(c.Words) > maxLevels:
		return r.Errorf(0, c.Name, "it has %d levels, and the limit is %d: see `drop`", len(c.Words), maxLevels)
	case count.numbers > 0:
		r.spelt[c.Field] = true
		r.reportMarks(c, count)
	case !c.AsText:
		c.AsText = true
		r.reportNumberlike(c)
	}
	return nil
}

const strayAdvice = ": mend it, pass it for `missing`, or pass `categorical` or `drop` for the column"

func hasDigit(word string) bool { return strings.ContainsAny(word, "0123456789") }

func hasLeadingZero(word string) bool { return len(word) > 1 && word[0] == '0' && hasDigit(word[1:2]) }

// reportMarks warns of a text column whose words may all stand for a missing number.
func (r *reader) reportMarks(c *column, count census) {
	const fewMarks = 5
	words := slices.DeleteFunc(slices.Clone(c.Words), func(word string) bool { return hasDigit(word) && word[0] != '#' })
	if len(words) == len(c.Words) && len(words) <= fewMarks || count.distinct > fewLevels && len(c.Words) <= fewLevels {
		r.Warnf("column %s is read as text, since it has %s among its numbers: "+
			"if that marks a missing value, pass it for `missing`", text.Quote(c.Name), text.List(c.Words))
	}
}

// reportNumberlike warns of a text column that may be numbers: stored as text, or in a form that we do not read, such as "12 kg".
func (r *reader) reportNumberlike(c *column) {
	const manyLevels = 10 // fewer may well be classes, such as "18-24" or "3rd"
	notNumberlike := func(word string) bool {
		first, _ := utf8.DecodeRuneInString(strings.TrimLeft(word, "+-<>~("))
		return !unicode.IsDigit(first)
	}
	switch {
	case c.Order != nil:
	case r.spellsNumbers(c):
		if !slices.ContainsFunc(c.Words, hasLeadingZero) {
			r.Warnf("column %s is stored as text, so its numbers are read as %s", text.Quote(c.Name), text.Count(len(c.Words), "level"))
		}
	case len(c.Words) > manyLevels && !slices.ContainsFunc(c.Words, notNumberlike):
		k := slices.IndexFunc(c.Words, func(word string) bool { return !text.IsNumber(word) })
		r.Warnf("column %s is read as text with %d levels, since %s is not a number",
			text.Quote(c.Name), len(c.Words), text.Quote(c.Words[max(k, 0)]))
	}
}

// isIDs reports whether nearly all the cells of a text column differ.
func (c *column) isIDs(count census) bool {
	const leastCells, share = 10, 0.9
	return count.words >= leastCells && float64(len(c.Words)) >= share*float64(count.words+count.numbers)
}
