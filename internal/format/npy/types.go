package npy

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"unicode/utf8"

	"github.com/rsg/rsg/internal/format/sheet"
)

// field is a column's type, and its place in a row.
type field struct {
	kind         byte // NumPy's letter
	offset, size int
	bigEndian    bool
	native       bool    // it is a little-endian float64
	perDay       float64 // the units of a date or a duration
}

var descriptionPattern = regexp.MustCompile(`^([<>|=])([fiubUSVMm])(\d{1,6})(?:\[(\w+)\])?$`)

func parseType(description string) (f field, ok bool) {
	m := descriptionPattern.FindStringSubmatch(description)
	if m == nil {
		return f, false
	}
	f = field{kind: m[2][0], bigEndian: m[1] == ">", native: description == "<f8"}
	f.size, _ = strconv.Atoi(m[3]) // the pattern has checked it
	switch f.kind {
	case 'U':
		f.size *= 4
	case 'M', 'm':
		const seconds = sheet.SecondsInDay
		f.perDay = map[string]float64{
			"D": 1, "h": 24, "m": 24 * 60, "s": seconds, "ms": seconds * 1e3, "us": seconds * 1e6, "ns": seconds * 1e9,
		}[m[4]]
		return f, f.size == 8 && f.perDay > 0
	case 'f', 'i', 'u', 'b':
		return f, f.size == 2 || f.size == 4 || f.size == 8 || f.size == 1 && f.kind != 'f'
	}
	return f, f.size > 0
}

// cell reads the value at the start of raw. Truth values are 0 and 1, as NumPy computes with them.
func (n *reader) cell(c *sheet.Column, f *field, raw []byte, line int) (float64, error) {
	raw = raw[:f.size]
	switch f.kind {
	case 'i':
		return c.IntCell(sheet.Signed(raw, f.bigEndian)), nil
	case 'u', 'b':
		return c.UintCell(sheet.Unsigned(raw, f.bigEndian)), nil
	case 'S':
		return c.TextCell(bytes.TrimRight(raw, "\x00")), nil
	case 'U':
		var word []byte
		for ; len(raw) > 0; raw = raw[4:] {
			word = utf8.AppendRune(word, rune(sheet.Unsigned(raw[:4], f.bigEndian)))
		}
		return c.TextCell(bytes.TrimRight(word, "\x00")), nil
	case 'M', 'm':
		count := sheet.Signed(raw, f.bigEndian)
		if count == math.MinInt64 {
			return c.NullCell(), nil
		}
		if f.kind == 'm' {
			return n.Cell(c, float64(count)/f.perDay, line)
		}
		return n.DateCell(c, float64(count)/f.perDay, line)
	}
	bits := sheet.Unsigned(raw, f.bigEndian)
	switch f.size {
	case 2:
		return n.Cell(c, sheet.Half(uint16(bits)), line)
	case 4:
		return n.Cell(c, float64(math.Float32frombits(uint32(bits))), line)
	}
	return n.Cell(c, math.Float64frombits(bits), line)
}
