package sheet

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// A cell is a float64: a number, or a NaN that stands for a missing value or
// carries the number of a word in its column's dictionary. A table of numbers is
// thus its own matrix, and is never copied.
const (
	missingBits = 0x7ff8 << 48
	wordBits    = 0x7ff9 << 48
)

// Missing is the cell without a value.
var Missing = math.Float64frombits(missingBits)

// WordCell returns the cell for a word of a [Dictionary].
func WordCell(id int) float64 { return math.Float64frombits(wordBits | uint64(id)) }

// IsMissing reports whether a cell is [Missing].
func IsMissing(cell float64) bool { return math.Float64bits(cell) == missingBits }

// WordOf returns the number of a cell's word, if it holds one.
func WordOf(cell float64) (id int, ok bool) {
	bits := math.Float64bits(cell)
	return int(uint32(bits)), bits>>48 == wordBits>>48
}

// Dictionary numbers words in the order in which they come.
type Dictionary struct {
	Words []string
	ids   map[string]int
}

// Find returns the number of a word, if it has one.
func (d *Dictionary) Find(word []byte) (id int, ok bool) {
	id, ok = d.ids[string(word)]
	return id, ok
}

// ID returns the number of a word, which it adds if need be.
func (d *Dictionary) ID(word []byte) int {
	id, ok := d.ids[string(word)]
	if !ok {
		if d.ids == nil {
			d.ids = map[string]int{}
		}
		id = len(d.Words)
		d.Words = append(d.Words, string(word))
		d.ids[d.Words[id]] = id
	}
	return id
}

// The largest number that a cell may hold, and the message for one beyond it.
const (
	MaxMagnitude = 1e300
	NotFinite    = "%s is infinite or too large: numbers must be at most 1e300 in size"
)

// Normalise gives one spelling to words that look the same.
func Normalise(word string) []byte {
	if !strings.ContainsFunc(word, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return []byte(word)
	}
	return norm.NFC.Bytes([]byte(width.Fold.String(strings.ReplaceAll(word, "\u00a0", " "))))
}

// FormatBool spells a truth value as spreadsheets and R write it.
func FormatBool(value bool) string { return strings.ToUpper(strconv.FormatBool(value)) }

// FormatNumber spells a number that serves as a level or a label. Adding 0 turns -0 into 0.
func FormatNumber(number float64) string { return strconv.FormatFloat(number+0, 'f', -1, 64) }
