package sheet

import (
	"bytes"
	"encoding/hex"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/rsg/rsg/internal/format/text"
)

// The formats that have types of their own make their cells with these. A duration or a time of day is a number of days.

// SecondsInDay converts those.
const SecondsInDay = 24 * 60 * 60

// NoLength is the message for an interval of months.
const NoLength = "an interval of months has no one length in days: pass `drop` for the column"

// Cell turns a number from a binary file into a cell.
func (f *File) Cell(c *Column, value float64, line int) (float64, error) {
	switch {
	case math.IsNaN(value):
		c.Missing++
		return Missing, nil
	case math.Abs(value) > MaxMagnitude:
		return 0, f.Errorf(line, c.Name, NotFinite, strconv.FormatFloat(value, 'g', -1, 64))
	case c.AsText:
		return WordCell(c.ID([]byte(FormatNumber(value)))), nil
	}
	return value, nil
}

// DateCell turns days since the start of 1970 into a cell.
func (f *File) DateCell(c *Column, days float64, line int) (float64, error) {
	switch err := text.CheckDays(days); {
	case math.IsNaN(days):
		c.Missing++
		return Missing, nil
	case err != nil:
		return 0, f.Errorf(line, c.Name, "%v", err)
	case c.AsText || !c.TakesDays:
		return WordCell(c.ID([]byte(text.FormatTime(text.TimeOf(days))))), nil
	}
	c.Dated = true
	return days, nil
}

// Days converts a count of some part of a second, to about a microsecond.
func Days(count, perSecond int64) float64 {
	return (float64(count/perSecond) + float64(count%perSecond)/float64(perSecond)) / SecondsInDay
}

// IntCell keeps all the digits of an id.
func (c *Column) IntCell(value int64) float64 {
	if c.AsText {
		return WordCell(c.ID(strconv.AppendInt(nil, value, 10)))
	}
	return float64(value)
}

// UintCell is [Column.IntCell] without a sign.
func (c *Column) UintCell(value uint64) float64 {
	if c.AsText {
		return WordCell(c.ID(strconv.AppendUint(nil, value, 10)))
	}
	return float64(value)
}

// BoolCell returns the level FALSE or TRUE.
func (c *Column) BoolCell(value bool) float64 { return WordCell(c.ID([]byte(FormatBool(value)))) }

// NullCell returns a missing value.
func (c *Column) NullCell() float64 {
	c.Missing++
	return Missing
}

// TextCell returns a word, whatever it spells, unless it is blank. Bytes that are no text are spelt in hexadecimal.
func (c *Column) TextCell(word []byte) float64 {
	c.Typed = true
	if id, known := c.Find(word); known {
		return WordCell(id)
	}
	if !utf8.Valid(word) {
		return WordCell(c.ID(hex.AppendEncode(nil, word)))
	}
	word = bytes.TrimSpace(word)
	if len(word) == 0 {
		return c.NullCell()
	}
	return WordCell(c.ID(Normalise(string(word))))
}

// Unsigned reads a whole number of up to 8 bytes.
func Unsigned(b []byte, bigEndian bool) (value uint64) {
	for k := range b {
		if !bigEndian {
			k = len(b) - 1 - k
		}
		value = value<<8 | uint64(b[k])
	}
	return value
}

// Signed is [Unsigned] in two's complement.
func Signed(b []byte, bigEndian bool) int64 {
	spare := 64 - 8*len(b)
	return int64(Unsigned(b, bigEndian)<<spare) >> spare
}

// Half reads a float of 16 bits.
func Half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
