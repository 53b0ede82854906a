// Package npy reads a matrix in NumPy's format, as a table whose columns are named 1, 2, ..., or an array of records.
package npy

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/sys/large"
)

const magic = "\x93NUMPY"

// Is reports whether a file starts as one of this format does.
func Is(start []byte) bool { return bytes.HasPrefix(start, []byte(magic)) }

type reader struct {
	*sheet.File
	values        *io.SectionReader
	first         int // the next row
	rows, width   int // the second in bytes
	fields        []field
	columnsInTurn bool // Fortran order
}

// The header is a Python dictionary, whose keys may come in any order.
var (
	typePattern  = regexp.MustCompile(`'descr':\s*(?:'([^']*)'|\[(.*)\])`)
	fieldPattern = regexp.MustCompile(`^\s*\('([^']*)',\s*'([^']*)'\),?`)
	orderPattern = regexp.MustCompile(`'fortran_order':\s*(True|False)`)
	shapePattern = regexp.MustCompile(`'shape':\s*\(\s*(\d+)L?\s*,\s*(?:(\d+)L?\s*,?\s*)?\)`)
)

// Open reads the header, and checks it against the size of the data.
func Open(f *sheet.File, stream *text.Stream) (*sheet.Sheet, error) {
	f.Unit = "row"
	content, err := f.Content(stream)
	if err != nil {
		return nil, err
	}
	header, length, err := readHeader(bufio.NewReader(content))
	if err != nil {
		return nil, text.Failure(f.Source.Name, err)
	}
	kind := typePattern.FindStringSubmatch(header)
	order := orderPattern.FindStringSubmatch(header)
	shape := shapePattern.FindStringSubmatch(header)
	if kind == nil || order == nil || shape == nil || kind[2] != "" && shape[2] != "" {
		return nil, f.Errorf(0, "", "the .npy header does not describe a matrix: %s", text.Quote(header))
	}
	n := &reader{File: f, values: io.NewSectionReader(content, int64(length), content.Size()-int64(length))}
	n.columnsInTurn = order[1] == "True" && shape[2] != ""
	n.rows, _ = strconv.Atoi(shape[1]) // digits that overflow give the largest number, which fails below
	columns, _ := strconv.Atoi(cmp.Or(shape[2], "1"))
	if err := f.CheckWidth(columns); err != nil {
		return nil, err
	}
	names, err := n.layOut(kind[1], kind[2], columns)
	if err != nil {
		return nil, err
	}

	// The shape is checked against the data before anything is allocated for it.
	if want := float64(n.rows) * float64(n.width); want != float64(n.values.Size()) || want == 0 {
		return nil, f.Errorf(0, "", "the header gives %d x %d values in %.0f bytes, and %d bytes follow",
			n.rows, len(names), want, n.values.Size())
	}
	return &sheet.Sheet{Reader: n, Names: sheet.ColumnNames(names)}, nil
}

// layOut sets the fields: so many of one type, or else those of a record.
func (n *reader) layOut(kind, record string, columns int) (names []string, err error) {
	add := func(name, kind string, count int) {
		own, ok := parseType(kind)
		if !ok {
			err = n.Errorf(0, name, "the array holds %s, which is no real number, truth value, date or text: "+
				"save it with .astype(float)", text.Quote(kind))
		}
		for range count {
			own.offset, n.width = n.width, n.width+own.size
			if own.kind != 'V' { // which is padding
				names, n.fields = append(names, name), append(n.fields, own)
			}
		}
	}
	if record == "" {
		add("", kind, columns)
	}
	for strings.TrimSpace(record) != "" {
		match := fieldPattern.FindStringSubmatch(record)
		if match == nil {
			return nil, n.Errorf(0, "", "the array's records hold arrays or other records: save its columns as a plain table")
		}
		add(match[1], match[2], 1)
		record = record[len(match[0]):]
	}
	if err == nil && len(names) == 0 {
		err = n.Errorf(0, "", "the table has no columns")
	}
	return names, err
}

// readHeader returns the dictionary, and the number of bytes before the values.
func readHeader(r *bufio.Reader) (header string, length int, err error) {
	const maxHeader = 1 << 16
	start, err := r.Peek(len(magic) + 6)
	if err != nil {
		return "", 0, io.ErrUnexpectedEOF
	}
	prefix, size := len(magic)+4, int(binary.LittleEndian.Uint16(start[len(magic)+2:]))
	if start[len(magic)] > 1 { // later versions have four bytes for the length
		prefix, size = prefix+2, int(binary.LittleEndian.Uint32(start[len(magic)+2:]))
	}
	if size > maxHeader {
		return "", 0, errors.New("the .npy header is too long to describe a matrix")
	}
	all := make([]byte, prefix+size)
	_, err = io.ReadFull(r, all)
	return string(all[prefix:]), len(all), err
}

func (n *reader) Done() bool { return n.first == n.rows }

func (n *reader) Read(ctx context.Context, columns []*sheet.Column) (*sheet.Table, error) {
	count, width := n.PartRows(n.rows-n.first, len(columns)), len(columns)
	if err := n.Reserve(count, width); err != nil {
		return nil, err
	}
	t := sheet.NewTable(columns, n.first+1, count, large.Make[float64](count*width, count*width))
	first := n.first
	n.first += count
	if !n.columnsInTurn {
		return t, n.EachRecord(ctx, n.values, first*n.width, count, n.width, func(i int, row []byte) (err error) {
			for k, cells := 0, t.Row(i); k < width && err == nil; k++ {
				f := &n.fields[columns[k].Field]
				if f.native && !columns[k].AsText { // most are, and need no call
					cells[k] = math.Float64frombits(binary.LittleEndian.Uint64(row[f.offset:]))
					if math.Abs(cells[k]) <= sheet.MaxMagnitude {
						continue
					}
				}
				cells[k], err = n.cell(columns[k], f, row[f.offset:], t.FirstLine+i)
			}
			return err
		})
	}
	for k, c := range columns {
		f := &n.fields[c.Field]
		if err := n.EachRecord(ctx, n.values, f.offset*n.rows+first*f.size, count, f.size, func(i int, raw []byte) (err error) {
			t.Row(i)[k], err = n.cell(c, f, raw, t.FirstLine+i)
			return err
		}); err != nil {
			return nil, err
		}
	}
	return t, nil
}
