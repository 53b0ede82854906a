package xlsx

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// The size of a sheet. A few programs write more rows than Excel does.
const maxRows, maxColumns = 1 << 26, 1 << 14

// area is a range of cells, from 0 and with its ends.
type area struct{ top, left, bottom, right int }

func parseCell(name []byte) (row, column int, ok bool) {
	for _, b := range name {
		switch {
		case b == '$':
		case b|0x20-'a' < 26 && row == 0 && column <= maxColumns:
			column = 26*column + int(b|0x20-'a') + 1
		case b-'0' <= 9 && row <= maxRows:
			row = 10*row + int(b-'0')
		default:
			return 0, 0, false
		}
	}
	return row - 1, column - 1, 0 < row && row <= maxRows && 0 < column && column <= maxColumns
}

func parseRange(name []byte) (a area, ok bool) {
	from, to, _ := bytes.Cut(name, []byte{':'})
	a.top, a.left, ok = parseCell(from)
	bottom, right, hasEnd := parseCell(to)
	a.bottom, a.right = max(a.top, bottom), max(a.left, right)
	return a, ok && hasEnd
}

func cellName(row, column int) string {
	name := strconv.Itoa(row + 1)
	for k := column + 1; k > 0; k = (k - 1) / 26 {
		name = string(rune('A'+(k-1)%26)) + name
	}
	return name
}

// tally counts cells of one kind.
type tally struct {
	count int
	first string
}

func (t *tally) add(row, column int) {
	t.count++
	if t.count == 1 {
		t.first = cellName(row, column)
	}
}

// survey is what must be known of a whole sheet before its first row can be written.
type survey struct {
	area
	cells            int
	merged           []area
	marks            map[byte]int // the text cells that show each decimal mark
	failed, unsolved tally        // error values, and formulas without a value
}

// cell is one as it is written.
type cell struct {
	row, column, style int
	kind               string
	formula            bool
	value              []byte
}

// copyCells writes a record for each cell that has a value: its row, its column, whether it is a number, and its text.
func (w *workbook) copyCells(ctx context.Context, part string, out *bufio.Writer) (*survey, error) {
	r, err := w.open(part)
	if err != nil {
		return nil, err
	}
	found, s := &survey{area: area{left: maxColumns}, marks: map[byte]int{}}, newScanner(r)
	c, last := cell{row: -1}, -1
	for err == nil && s.next() {
		switch string(s.name) {
		case "row":
			if s.opens {
				err = c.startRow(ctx, s)
			}
		case "c":
			if s.opens {
				err = c.start(s)
			}
			if s.closes && err == nil && c.row < last {
				err = errors.New("its rows are out of order")
			} else if s.closes && err == nil {
				last, err = c.row, w.record(&c, found, out)
			}
		case "f":
			c.formula = true
		case "v":
			if !s.opens {
				c.value = s.appendText(c.value[:0])
			}
		case "is":
			c.value = s.appendRich(c.value[:0])
		case "mergeCell":
			s.each(func(key, value []byte) {
				if a, ok := parseRange(value); ok && string(key) == "ref" {
					found.merged = append(found.merged, a)
				}
			})
		}
	}
	return found, errors.Join(err, s.err)
}

func (c *cell) startRow(ctx context.Context, s *scanner) error {
	c.row, c.column = c.row+1, -1
	s.each(func(key, value []byte) {
		if number, err := strconv.Atoi(string(value)); string(key) == "r" && err == nil {
			c.row = min(max(number, 0), maxRows+1) - 1
		}
	})
	return ctx.Err()
}

func (c *cell) start(s *scanner) error {
	*c = cell{row: c.row, column: c.column + 1, value: c.value[:0]}
	ok := true
	s.each(func(key, value []byte) {
		switch string(key) {
		case "r":
			c.row, c.column, ok = parseCell(value)
		case "s":
			c.style, _ = strconv.Atoi(string(value)) // or else the plain one
		case "t":
			c.kind = string(value)
		}
	})
	if !ok || c.row < 0 || c.row >= maxRows || c.column >= maxColumns {
		return errors.New("a cell is outside the sheet")
	}
	return nil
}

func (w *workbook) record(c *cell, found *survey, out *bufio.Writer) error {
	value, isNumber := bytes.TrimSpace(c.value), false
	switch {
	case len(value) == 0 && c.formula && c.kind != "str":
		found.unsolved.add(c.row, c.column)
	case len(value) == 0:
	case c.kind == "s":
		k, err := strconv.Atoi(string(value))
		if err != nil || k < 0 || k >= len(w.ends) {
			return fmt.Errorf("the cell %s has text that the workbook lacks", cellName(c.row, c.column))
		}
		value = w.shared[:w.ends[k]]
		if k > 0 {
			value = value[w.ends[k-1]:]
		}
	case c.kind == "b":
		value = []byte(sheet.FormatBool(string(value) != "0" && string(value) != "false"))
	case c.kind == "e":
		found.failed.add(c.row, c.column)
		value = []byte("#N/A")
	case c.kind == "" || c.kind == "n":
		value, isNumber = w.number(value, c.style)
	}
	if len(value) == 0 {
		return nil
	}
	if !isNumber {
		mark, _ := text.Mark(bytes.TrimSpace(value))
		found.marks[mark]++
	}
	found.cells++
	found.area = area{0, min(found.left, c.column), c.row, max(found.right, c.column)}
	head := binary.AppendUvarint(binary.AppendUvarint(out.AvailableBuffer(), uint64(c.row)), uint64(c.column))
	size := uint64(len(value)) << 1
	if isNumber {
		size |= 1
	}
	_, _ = out.Write(binary.AppendUvarint(head, size)) // out keeps its first error
	_, err := out.Write(value)
	return err
}

// number spells a date as one. In the system of 1900, that year has a February 29.
func (w *workbook) number(raw []byte, style int) (value []byte, isNumber bool) {
	const epoch1900, epoch1904, firstOfMarch, end = 25569, 24107, 61, 2958466
	if style < 0 || style >= len(w.dateStyles) || !w.dateStyles[style] {
		return raw, true
	}
	serial, ok := text.Plain(raw, '.')
	if !ok || serial < 0 || serial >= end {
		return raw, true
	}
	days := serial - epoch1900
	if w.from1904 {
		days = serial - epoch1904
	} else if 1 <= serial && serial < firstOfMarch {
		days++
	}
	return []byte(text.FormatTime(time.UnixMilli(int64(math.Round(days * sheet.SecondsInDay * 1e3))))), false
}
