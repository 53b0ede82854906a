// Package parquet reads the flat columns of a Parquet file.
package parquet

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

const fileKind = "Parquet file"

// Is reports whether a file starts as one of this format does. The magic alone could be a column's name,
// so the first byte of a page's header must follow.
func Is(start []byte) bool { return bytes.HasPrefix(start, []byte("PAR1\x15")) }

type reader struct {
	*sheet.File
	file   *parquet.File
	fields []*parquet.Column
	hints  hints
	rows   int

	first   int             // the next row
	cursors map[int]*cursor // by field
}

// Open reads the footer. The folders key=value of its path give more columns, if they are wanted or among the file's PathKeys.
func Open(f *sheet.File, stream *text.Stream, wanted []string) (*sheet.Sheet, error) {
	keys := slices.DeleteFunc(pathKeys(f.Source.Path), func(key keyValue) bool {
		return !slices.Contains(wanted, key.name) && !slices.Contains(f.PathKeys, key.name)
	})
	content, err := f.Content(stream)
	if err != nil {
		return nil, err
	}
	p, err := open(f, content)
	if err != nil {
		return nil, err
	}
	own := newPart(p, keys)
	return &sheet.Sheet{Reader: own, Names: own.names}, f.CheckWidth(len(own.names))
}

func open(f *sheet.File, content *io.SectionReader) (_ *reader, err error) {
	defer f.Guard(fileKind, &err)
	if err := checkFooter(content); err != nil {
		return nil, f.Damaged(fileKind, err)
	}
	file, err := parquet.OpenFile(content, content.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, f.Damaged(fileKind, err)
	}
	p := &reader{File: f, file: file, fields: file.Root().Columns(), cursors: map[int]*cursor{}}
	f.Unit = "row"
	var grouped int64
	for _, group := range file.Metadata().RowGroups {
		grouped += max(group.NumRows, 0)
	}
	switch {
	case len(p.fields) == 0:
		return nil, f.Errorf(0, "", "the table has no columns")
	case grouped != file.NumRows() && file.NumRows() != 0 || grouped < 0:
		return nil, f.Damaged(fileKind, "its footer disagrees on the number of rows")
	}
	p.rows, p.hints = int(grouped), findHints(file)
	return p, nil
}

func (p *reader) names() []string {
	names := make([]string, len(p.fields))
	for k, field := range p.fields {
		names[k] = field.Name()
	}
	return sheet.ColumnNames(names)
}

// checkFooter requires the length that ends the file to lie within it.
func checkFooter(content *io.SectionReader) error {
	var tail [8]byte
	_, err := content.ReadAt(tail[:], content.Size()-int64(len(tail)))
	if err != nil || int64(binary.LittleEndian.Uint32(tail[:])) > content.Size() {
		return errors.New("it has no footer")
	}
	return nil
}

func (p *reader) Done() bool { return p.first >= p.rows }

// fill reads a field's next values into column k of a table, from a row to its end.
func (p *reader) fill(ctx context.Context, field int, t *sheet.Table, k, from int) (err error) {
	defer p.Guard(fileKind, &err)
	c, count := t.Columns[k], len(t.Present)-from
	values, err := p.cursor(c, field)
	if err != nil {
		return err
	}
	for i := range count {
		v, err := values.next(ctx)
		if errors.Is(err, io.EOF) {
			err = fmt.Errorf("column %s has %d of %d rows", text.Quote(c.Name), p.first+i, p.rows)
		}
		if err != nil {
			return cmp.Or(ctx.Err(), p.undecoded(c, err))
		}
		cell := &t.Row(from + i)[k]
		if v.IsNull() {
			*cell = c.NullCell()
			continue
		}
		*cell, err = values.convert(c, v, p.first+i+1)
		if err != nil {
			return err
		}
	}
	if p.first+count < p.rows {
		return nil
	}
	if _, err := values.next(ctx); !errors.Is(err, io.EOF) {
		return cmp.Or(ctx.Err(), p.Damaged(fileKind, cmp.Or(err, errors.New("a column is too long"))))
	}
	return nil
}

// undecoded tells what the library cannot decode from damage.
func (p *reader) undecoded(c *sheet.Column, err error) error {
	for _, sign := range []string{"first value out of range", "not supported", "unsupported"} {
		if strings.Contains(err.Error(), sign) {
			return p.Errorf(0, c.Name, "rsg cannot decode the way in which it is stored (%v): pass `drop` for it, "+
				"or write the file again with the encodings of Parquet's version 1", err)
		}
	}
	return p.Damaged(fileKind, err)
}

// cursor reads the values of one column in turn.
type cursor struct {
	convert converter
	pages   parquet.Pages
	page    parquet.Page // nil between two
	values  parquet.ValueReader
	buffer  [256]parquet.Value
	waiting []parquet.Value
}

func (p *reader) cursor(c *sheet.Column, k int) (*cursor, error) {
	field := p.fields[k]
	if !field.Leaf() || field.Repeated() {
		return nil, p.Errorf(0, c.Name, "it holds lists or records: pass `drop` for it")
	}
	if p.cursors[k] == nil {
		p.cursors[k] = &cursor{pages: field.Pages(), convert: p.converter(field)}
	}
	return p.cursors[k], nil
}

// next returns a value that is valid until the next call, or [io.EOF].
func (c *cursor) next(ctx context.Context) (v parquet.Value, err error) {
	for len(c.waiting) == 0 {
		if c.page == nil {
			c.page, err = c.pages.ReadPage()
			if err != nil || ctx.Err() != nil {
				_ = c.pages.Close() // it was only read
				return v, cmp.Or(err, ctx.Err())
			}
			c.values = c.page.Values()
		}
		n, err := c.values.ReadValues(c.buffer[:])
		if err != nil && !errors.Is(err, io.EOF) {
			return v, err
		}
		c.waiting = c.buffer[:n]
		if n == 0 {
			parquet.Release(c.page)
			c.page = nil
		}
	}
	v, c.waiting = c.waiting[0], c.waiting[1:]
	return v, nil
}
