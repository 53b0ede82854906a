// Package stata reads the .dta files of Stata 8 and later, which have the format versions 113 to 119 (Stata's "help dta").
package stata

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/sys/large"
)

const magic = "<stata_dta><header><release>"

// Is reports whether a file starts as one of this format does: with tags, or with its version and its order of bytes.
func Is(start []byte) bool {
	old := len(start) > 4 && 102 <= start[0] && start[0] <= 115 && (start[1] == 1 || start[1] == 2) && start[2] == 1
	return old || bytes.HasPrefix(start, []byte(magic))
}

type reader struct {
	*sheet.File
	*layout
	content *io.SectionReader
	charset encoding.Encoding // of text that is not UTF-8
	first   int               // the next row

	levels map[int]map[int32]string // of each variable that has been looked at; nil if it stays a number
}

// Open reads all but the rows.
func Open(f *sheet.File, stream *text.Stream) (*sheet.Sheet, error) {
	first, _ := stream.Peek(1) // Is has seen it
	tooOld := first[0] != '<' && first[0] < 113
	content, err := f.Content(stream)
	charset, charsetErr := text.Charset(f.Encoding)
	if err := cmp.Or(err, charsetErr); err != nil {
		return nil, err
	}
	l := &layout{labels: map[string]map[int32]string{}, strings: map[[2]uint64][]byte{}}
	r := &reader{File: f, layout: l, content: content, charset: charset, levels: map[int]map[int32]string{}}
	err = (&cursor{layout: l, content: content, r: bufio.NewReader(content), decode: r.decode}).read()
	switch {
	case tooOld || errors.Is(err, errVersion):
		return nil, f.Errorf(0, "", "this is a Stata file of the format %d, and rsg reads 113 to 119: "+
			"in Stata use saveold with version(14), or export delimited", l.version)
	case err != nil:
		return nil, f.Damaged("Stata file", err)
	case l.width == 0:
		return nil, f.Errorf(0, "", "the table has no columns")
	}
	names := make([]string, len(l.variables))
	for k, v := range l.variables {
		names[k] = v.name
	}
	f.Unit = "row"
	return &sheet.Sheet{Reader: r, Names: sheet.ColumnNames(names)}, f.CheckWidth(len(names))
}

// decode gives UTF-8, which files have from version 118 on.
func (r *reader) decode(word []byte) []byte {
	if utf8.Valid(word) && (r.charset == nil || r.version >= 118) {
		return word
	}
	decoded, _ := cmp.Or[encoding.Encoding](r.charset, charmap.Windows1252).NewDecoder().Bytes(word) // it replaces what it cannot read
	return decoded
}

func (r *reader) Done() bool { return r.first == r.rows }

func (r *reader) Read(ctx context.Context, columns []*sheet.Column) (*sheet.Table, error) {
	count, width := r.PartRows(r.rows-r.first, len(columns)), len(columns)
	if err := cmp.Or(r.Reserve(count, width), r.findLevels(ctx, columns)); err != nil {
		return nil, err
	}
	t := sheet.NewTable(columns, r.first+1, count, large.Make[float64](count*width, count*width))
	converters := make([]func(raw []byte, line int) (float64, error), width)
	for k, c := range columns {
		converters[k] = r.converter(c)
	}
	start := r.start + r.first*r.width
	r.first += count
	return t, r.EachRecord(ctx, r.content, start, count, r.width, func(i int, row []byte) (err error) {
		for k := 0; k < width && err == nil; k++ {
			t.Row(i)[k], err = converters[k](row, t.FirstLine+i)
		}
		return err
	})
}

// number returns NaN for any of the missing values, which are the largest of each type.
func (r *reader) number(v *variable, row []byte) float64 {
	raw := row[v.offset:][:v.size]
	value, missing := float64(sheet.Signed(raw, r.bigEndian)), float64(uint64(1)<<(8*v.size-1))-27
	switch v.kind {
	case floatType:
		value, missing = float64(math.Float32frombits(uint32(sheet.Unsigned(raw, r.bigEndian)))), 0x1p127
	case doubleType:
		value, missing = math.Float64frombits(sheet.Unsigned(raw, r.bigEndian)), 0x1p1023
	}
	if value >= missing {
		return math.NaN()
	}
	return value
}

func (v *variable) isText() bool { return v.kind <= longString }

// findLevels settles the variables that have labels. One is a factor if each of its values has a label.
func (r *reader) findLevels(ctx context.Context, columns []*sheet.Column) error {
	var open []*sheet.Column
	for _, c := range columns {
		v := &r.variables[c.Field]
		if _, settled := r.levels[c.Field]; !settled && !c.Numeric && !v.isText() && len(r.labels[v.labelSet]) > 0 {
			open, r.levels[c.Field] = append(open, c), distinctLabels(r.labels[v.labelSet])
		}
	}
	if open == nil {
		return nil
	}
	examples, partial := make([]string, len(open)), make([]bool, len(open))
	err := r.EachRecord(ctx, r.content, r.start, r.rows, r.width, func(_ int, row []byte) error {
		for k, c := range open {
			value := r.number(&r.variables[c.Field], row)
			if label, ok := labelOf(r.levels[c.Field], value); ok && examples[k] == "" {
				examples[k] = sheet.FormatNumber(value) + " for " + text.Quote(label)
			} else if !ok && !math.IsNaN(value) {
				partial[k] = true
			}
		}
		return nil
	})
	for k, c := range open {
		if !partial[k] || c.AsText {
			continue
		}
		r.levels[c.Field] = nil
		if examples[k] != "" {
			r.Warnf("column %s is read as numbers, since only some have labels, such as %s: see `missing` and `categorical`",
				text.Quote(c.Name), examples[k])
		}
	}
	return err
}

func labelOf(labels map[int32]string, value float64) (string, bool) {
	if value != math.Trunc(value) || math.Abs(value) > math.MaxInt32 {
		return "", false
	}
	label, ok := labels[int32(value)]
	return label, ok
}

// distinctLabels adds its value to a label that two have.
func distinctLabels(set map[int32]string) map[int32]string {
	uses, distinct := map[string]int{}, map[int32]string{}
	for _, label := range set {
		uses[label]++
	}
	for value, label := range set {
		if uses[label] > 1 {
			label += " (" + sheet.FormatNumber(float64(value)) + ")"
		}
		distinct[value] = string(sheet.Normalise(label))
	}
	return distinct
}

func (r *reader) converter(c *sheet.Column) func(row []byte, line int) (float64, error) {
	v, labels := &r.variables[c.Field], r.levels[c.Field]
	if v.isText() {
		return func(row []byte, _ int) (float64, error) { return c.TextCell(r.decode(r.text(v, row))), nil }
	}
	if labels != nil && !c.Numeric {
		c.Order, c.Ranked, c.Categorical = nil, true, true
		for _, value := range slices.Sorted(maps.Keys(labels)) {
			c.Order = append(c.Order, labels[value])
		}
		return func(row []byte, line int) (float64, error) {
			if label, ok := labelOf(labels, r.number(v, row)); ok {
				return c.Word(label), nil
			}
			return r.Cell(c, r.number(v, row), line)
		}
	}
	if days := calendar(v.format); days != nil {
		return func(row []byte, line int) (float64, error) { return r.DateCell(c, days(r.number(v, row)), line) }
	}
	return func(row []byte, line int) (float64, error) { return r.Cell(c, r.number(v, row), line) }
}

func (r *reader) text(v *variable, row []byte) []byte {
	raw := row[v.offset:][:v.size]
	if v.kind != longString {
		return beforeZero(raw)
	}
	split := map[int]int{117: 4, 118: 2, 119: 3}[r.version]
	return r.strings[[2]uint64{sheet.Unsigned(raw[:split], r.bigEndian), sheet.Unsigned(raw[split:], r.bigEndian)}]
}

// calendar returns what turns the numbers of a display format into days, or nil if they are no dates. All count from 1960.
func calendar(format string) func(float64) float64 {
	const epoch = -3653
	inYear := func(parts, months, days float64) func(float64) float64 {
		return func(count float64) float64 {
			if !(math.Abs(count) < 1e6) {
				return count * 1e3 // which is missing, or out of range
			}
			year := math.Floor(count / parts)
			part := math.Floor(count - year*parts)
			return text.Days(time.Date(1960+int(year), time.Month(1+part*months), 1+int(part*days), 0, 0, 0, 0, time.UTC))
		}
	}
	format = strings.TrimLeft(format, "%-")
	switch format[:min(len(format), 2)] {
	case "tc", "tC":
		return func(ms float64) float64 { return (ms/1e3 + epoch*sheet.SecondsInDay) / sheet.SecondsInDay }
	case "tw":
		return inYear(52, 0, 7)
	case "tm":
		return inYear(12, 1, 0)
	case "tq":
		return inYear(4, 3, 0)
	case "th":
		return inYear(2, 6, 0)
	}
	if strings.HasPrefix(format, "td") || strings.HasPrefix(format, "d") {
		return func(days float64) float64 { return days + epoch }
	}
	return nil
}
