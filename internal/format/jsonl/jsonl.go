// Package jsonl reads JSON Lines: one object a line, whose keys are the columns.
package jsonl

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// Is reports whether the first line is an object.
func Is(head []byte) bool {
	first, _, _ := bytes.Cut(bytes.TrimSpace(head), []byte{'\n'})
	first = bytes.TrimSpace(first)
	return bytes.HasPrefix(bytes.TrimLeft(first, "{ "), []byte{'"'}) && first[0] == '{' && first[len(first)-1] == '}'
}

type reader struct {
	*sheet.File
	lines *text.Lines
	keys  sheet.Dictionary
	left  int // lines
}

// Open reads the whole file for its keys, since any line may be the first to have one.
func Open(ctx context.Context, f *sheet.File, lines *text.Lines) (*sheet.Sheet, error) {
	r := &reader{File: f, lines: lines}
	members, rows := 0, 0
	err := text.EachLine(ctx, f.Source, f.Encoding, func(number int, line []byte) error {
		rows, r.left = rows+1, number
		if err := eachMember(line, func(key, _ []byte) {
			r.keys.ID(key)
			members++
		}); err != nil {
			return f.Errorf(number, "", "%v", err)
		}
		return f.CheckWidth(len(r.keys.Words))
	})
	switch width := len(r.keys.Words); {
	case err != nil:
		return nil, err
	case width == 0:
		return nil, f.Errorf(0, "", "the table has no columns")
	case r.left*width > sheet.CellsPerEntry*members+sheet.FreeCells:
		return nil, f.Errorf(0, "", "%d lines have %d keys between them, and too few values for a table", rows, width)
	}
	return &sheet.Sheet{Reader: r, Names: sheet.ColumnNames(r.keys.Words)}, nil
}

func (r *reader) Done() bool { return r.lines.Done() }

func (r *reader) Read(ctx context.Context, columns []*sheet.Column) (*sheet.Table, error) {
	t, expected := &sheet.Table{Columns: columns, FirstLine: r.lines.Line()}, r.PartRows(r.left, len(columns))
	if err := r.Reserve(expected, len(columns)); err != nil {
		return nil, err
	}
	values := make([][]byte, len(r.keys.Words))
	err := r.lines.Batches(ctx, 1, func(batch []text.Chunk) error {
		for _, chunk := range batch {
			i := t.Extend(chunk.Lines, float64(len(t.Present)+chunk.Lines)/float64(max(expected, len(t.Present)+chunk.Lines)))
			for line := range bytes.Lines(chunk.Text) {
				if err := r.readRow(bytes.TrimSpace(line), t, i, values); err != nil {
					return err
				}
				i++
			}
		}
		return nil
	})
	t.Warnings = r.lines.Warnings()
	return t, err
}

func (r *reader) readRow(line []byte, t *sheet.Table, i int, values [][]byte) error {
	if len(line) == 0 || line[0] == '#' {
		t.Present[i] = false
		return nil
	}
	clear(values)
	err := eachMember(line, func(key, value []byte) {
		if k, ok := r.keys.Find(key); ok {
			values[k] = value
		}
	})
	if err != nil {
		return r.Errorf(t.FirstLine+i, "", "%v", err)
	}
	for k := 0; k < len(t.Columns) && err == nil; k++ {
		t.Row(i)[k], err = r.cell(t.Columns[k], values[t.Columns[k].Field], t.FirstLine+i)
	}
	return err
}

func (r *reader) cell(c *sheet.Column, value []byte, line int) (float64, error) {
	switch string(value) {
	case "", "null", "NaN":
		return c.NullCell(), nil
	case "true", "false":
		return c.BoolCell(value[0] == 't'), nil
	}
	if value[0] == '[' || value[0] == '{' {
		return 0, r.Errorf(line, c.Name, "it holds lists or records: pass `drop` for it")
	}
	if word, ok := unquote(value); ok {
		return c.TextCell(word), nil
	}
	number, ok := text.Plain(value, '.')
	switch {
	case !ok:
		return 0, r.Errorf(line, c.Name, "%s is not a value of JSON", text.Quote(value))
	case c.AsText && math.Abs(number) >= 1<<53 && !bytes.ContainsAny(value, ".eEI"): // an id keeps all its digits
		return c.Word(string(value)), nil
	}
	return r.Cell(c, number, line)
}

func unquote(value []byte) ([]byte, bool) {
	if len(value) < 2 || value[0] != '"' || value[len(value)-1] != '"' {
		return nil, false
	}
	if bytes.IndexByte(value, '\\') < 0 {
		return value[1 : len(value)-1], true
	}
	var word string
	err := json.Unmarshal(value, &word)
	return []byte(word), err == nil
}

var errNoObject = errors.New("the line is not one whole JSON object")

// eachMember visits the keys of an object, and its values as they are written. Unlike encoding/json,
// it takes the NaN that Python writes, and allocates nothing.
func eachMember(line []byte, visit func(key, value []byte)) error {
	if len(line) < 2 || line[0] != '{' || line[len(line)-1] != '}' {
		return errNoObject
	}
	for rest := bytes.TrimSpace(line[1 : len(line)-1]); len(rest) > 0; {
		quoted, after, _ := cutOutside(rest, ':')
		value, after, whole := cutOutside(after, ',')
		key, ok := unquote(quoted)
		if !ok || !whole || len(value) == 0 {
			return errNoObject
		}
		visit(key, value)
		rest = after
	}
	return nil
}

// cutOutside cuts at the first mark that is in no string or brackets, or at the end. It reports whether those all close.
func cutOutside(s []byte, mark byte) (before, after []byte, whole bool) {
	depth, quoted := 0, false
	for k := 0; k < len(s) && depth >= 0; k++ {
		switch b := s[k]; {
		case b == '"':
			quoted = !quoted
		case quoted && b == '\\':
			k++
		case quoted:
		case b == '{' || b == '[':
			depth++
		case b == '}' || b == ']':
			depth--
		case b == mark && depth == 0:
			return bytes.TrimSpace(s[:k]), s[k+1:], true
		}
	}
	return bytes.TrimSpace(s), nil, depth == 0 && !quoted
}
