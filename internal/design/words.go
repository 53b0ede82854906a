package design

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// These say what becomes of a word where a number is needed.

// requireNumbers reports the first word in column k, with advice.
func (r *reader) requireNumbers(t *table, k int, advice string) error {
	c := t.census(k)
	switch {
	case c.words == 0:
		return nil
	case isInfinite(c.firstWord):
		return r.Errorf(c.firstWordLine, t.columns[k].Name, sheet.NotFinite+"; to leave out its row, pass it for `missing`", text.Quote(c.firstWord))
	case !strings.Contains(advice, "`missing`") && c.words <= c.numbers:
		advice += ": if it marks a missing value, pass it for `missing`"
	}
	return r.Errorf(c.firstWordLine, t.columns[k].Name, "%s is not a number%s", text.Quote(c.firstWord), advice)
}

func isInfinite(word string) bool {
	value, ok := text.Number([]byte(word), '.')
	if !ok {
		value, _ = text.Number([]byte(word), ',')
	}
	return math.Abs(value) > sheet.MaxMagnitude
}

// refuseInfinite reports a column of numbers whose only words are infinities.
func (r *reader) refuseInfinite(t *table, k int) error {
	c := t.columns[k]
	if c.AsText || c.Typed || c.Categorical || slices.ContainsFunc(c.Words, func(word string) bool { return !isInfinite(word) }) {
		return nil
	}
	return r.requireNumbers(t, k, "")
}

// number reads a word that a format stored as text.
func (r *reader) number(word string) (cell float64, ok bool) {
	if text.IsMissing([]byte(word)) {
		return sheet.Missing, true
	}
	cell, ok = text.Number([]byte(word), cmp.Or(r.Decimal, '.'))
	_, ambiguous := text.Mark([]byte(word))
	return cell, ok && math.Abs(cell) <= sheet.MaxMagnitude && (r.Decimal != 0 || !ambiguous || !strings.Contains(word, ","))
}

func (r *reader) spellsNumbers(c *column) bool {
	return !slices.ContainsFunc(c.Words, func(word string) bool {
		_, ok := r.number(word)
		return !ok
	}) && slices.ContainsFunc(c.Words, hasDigit)
}

// parseText turns the words of column k into numbers, if they were stored as text and all spell one.
func (r *reader) parseText(t *table, k int) {
	if c := t.columns[k]; c.Typed && r.spellsNumbers(c) {
		t.Rewrite(k, func(word string) float64 {
			cell, _ := r.number(word)
			return cell
		})
	}
}

func truthOf(word string) (value, ok bool) {
	value = strings.EqualFold(word, "true")
	return value, value || strings.EqualFold(word, "false")
}

// countTruths turns truth values into 0 and 1.
func (t *table) countTruths(k int) {
	t.Rewrite(k, func(word string) float64 {
		switch value, ok := truthOf(word); {
		case !ok:
			return t.columns[k].Word(word)
		case value:
			return 1
		}
		return 0
	})
}

// SpellAs returns a truth value as some known words spell it, and any other word as it is.
func SpellAs(known []string, word string) string {
	if _, ok := truthOf(word); !ok || slices.Contains(known, word) {
		return word
	}
	if k := slices.IndexFunc(known, func(other string) bool { return strings.EqualFold(other, word) }); k >= 0 {
		return known[k]
	}
	return word
}
