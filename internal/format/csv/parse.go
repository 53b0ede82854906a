// Package csv reads delimited text as people and programs write it. It detects the separator, the
// decimal mark and the header, and passes over titles and notes.
package csv

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// reader is a table of text, open at its first row.
type reader struct {
	*sheet.File
	lines  *text.Lines
	layout *layout
}

// Open finds the layout from the head of the lines. The wanted names help to tell a header from data.
func Open(f *sheet.File, lines *text.Lines, wanted []string) (*sheet.Sheet, error) {
	l, err := detect(f, lines, wanted)
	if err != nil {
		return nil, err
	}
	doubled := l.separator == ':' && f.Separator == 0
	return &sheet.Sheet{Reader: reader{f, lines, l}, Names: l.names, RowNames: l.rowNames, Doubled: doubled}, nil
}

func (r reader) Done() bool { return r.lines.Done() }

func (r reader) Read(ctx context.Context, columns []*sheet.Column) (*sheet.Table, error) {
	lines, l := r.lines, r.layout
	t := &sheet.Table{Columns: columns, FirstLine: lines.Line(), Warnings: l.warnings}
	var notes []note
	var read int
	var found findings
	handle := func(batch []text.Chunk) error {
		for _, chunk := range batch {
			read += len(chunk.Text)
		}
		last := batch[len(batch)-1]
		count := last.Line + last.Lines - t.FirstLine
		if count*len(columns) > maxCellsPerByte*read+1<<20 {
			return r.Errorf(last.Line, "", "most lines up to here have far fewer than the %d fields of the table",
				len(l.names))
		}
		if err := r.reserve(t, count, sheet.ShareRead(lines, read)); err != nil {
			return err
		}
		t.Present = sheet.Grow(t.Present, count, sheet.ShareRead(lines, read))
		t.Cells = sheet.Grow(t.Cells, count*len(columns), sheet.ShareRead(lines, read))

		pieces := make([]piece, len(batch))
		r.Team.For(len(batch), func(_, k int) {
			pieces[k] = piece{File: r.File, layout: l, table: t, chunk: batch[k]}
			pieces[k].parse()
		})
		for k := range pieces {
			p := &pieces[k]
			if err := p.firstError(notes); err != nil {
				return err
			}
			if p.lastRow > 0 {
				notes = notes[:0]
			}
			notes, t.Empty = append(notes, p.notes...), append(t.Empty, p.empty...)
			p.merge()
			found.add(p)
		}
		return nil
	}
	err := lines.Batches(ctx, r.Team.Size(), handle)
	for err == nil && len(notes) > 0 && !lines.Done() { // a part must not end on what may yet be rows
		err = lines.Batches(ctx, r.Team.Size(), handle)
	}
	l.warnings = nil
	if err != nil {
		return nil, err
	}
	if len(notes) > 0 {
		for _, n := range notes {
			t.Present[n.line-t.FirstLine] = false
		}
		t.Warnings = append(t.Warnings, fmt.Sprintf("passed over %s below the table, from line %d",
			text.Count(len(notes), "line"), notes[0].line))
	}
	if r.dropTotals(t, found) || len(notes) > 0 {
		for k, c := range columns {
			t.Rewrite(k, c.Word)
		}
	}
	t.Warnings = append(t.Warnings, lines.Warnings()...)
	return t, r.settleDoubts(t, found)
}

// reserve checks the memory before a table grows to so many lines, which are a share of the file.
func (r reader) reserve(t *sheet.Table, lines int, share float64) error {
	if share == 0 || lines*len(t.Columns) <= cap(t.Cells) {
		return r.ReserveMore(t, lines-len(t.Present))
	}
	return r.Reserve(int(float64(lines)/share), len(t.Columns))
}

// maxCellsPerByte keeps a wide header above many empty lines from filling memory.
const maxCellsPerByte = 8

// note is a line that looks like a remark below the table. If rows follow, it
// is a row too, or a fault if it has the wrong number of fields.
type note struct {
	line int
	err  error
}

// piece parses one chunk into its own rows of the table.
type piece struct {
	*sheet.File
	layout *layout
	table  *sheet.Table
	chunk  text.Chunk

	findings
	tail  [maxSummaries]rawRow // a ring of the last rows
	count int

	words   []sheet.Dictionary // of this chunk alone, by column
	missing []int
	notes   []note // since the last row
	empty   []int  // the lines of rows whose cells are all empty
	lastRow int    // its line
	err     error
}

func (p *piece) parse() {
	t, width := p.table, len(p.layout.names)
	p.words, p.missing = make([]sheet.Dictionary, len(t.Columns)), make([]int, len(t.Columns))
	splitter := text.Splitter{Separator: p.layout.separator}
	for rest, line := p.chunk.Text, p.chunk.Line; len(rest) > 0 && p.err == nil; {
		fields, length, err := splitter.Record(rest)
		if err != nil {
			p.err = p.Errorf(line, p.layout.names[min(len(fields), width-1)], "%v", err)
			return
		}
		for len(fields) > width && len(fields[len(fields)-1]) == 0 {
			fields = fields[:len(fields)-1]
		}
		p.record(fields, line, rest[:length])
		line += bytes.Count(rest[:length], []byte{'\n'})
		rest = rest[length:]
	}
}

func (p *piece) record(fields [][]byte, line int, raw []byte) {
	width := len(p.layout.names)
	filled := func(field []byte) bool { return len(field) > 0 }
	var wrongWidth error
	if len(fields) != width {
		wrongWidth = p.Errorf(line, "", "%s, where the table has %d", text.Count(len(fields), "field"), width)
	}
	switch {
	case !slices.ContainsFunc(fields, filled):
		if wrongWidth == nil && (len(bytes.Trim(raw, " \n")) > 0 || p.KeepsRows) {
			p.empty = append(p.empty, line)
		}
		return
	case bytes.HasPrefix(fields[0], []byte("#")) && wrongWidth != nil:
		return
	case width > 1 && p.isRemark(fields, wrongWidth != nil):
		p.notes = append(p.notes, note{line, wrongWidth})
		if wrongWidth != nil {
			return
		}
	case wrongWidth != nil:
		p.err = cmp.Or(firstFault(p.notes), wrongWidth)
		return
	default:
		p.err, p.notes, p.lastRow = firstFault(p.notes), p.notes[:0], line
	}
	i := line - p.table.FirstLine
	row := p.table.Row(i)
	for k, c := range p.table.Columns {
		row[k] = p.cell(k, fields[c.Field], line)
	}
	p.table.Present[i] = true
	p.tail[p.count%maxSummaries], p.count = rawRow{line, raw}, p.count+1
	if slices.ContainsFunc(fields[:min(width, labelFields)], isTotal) {
		p.totals, p.firstTotal = p.totals+1, cmp.Or(p.firstTotal, line)
	}
}

// isRemark reports whether a record has a word and no number, and is no row. Of the right width, it must be
// at least half empty, and have a sentence alone or a word where the table has numbers or dates.
func (p *piece) isRemark(fields [][]byte, wrongWidth bool) bool {
	empty := 0
	for _, field := range fields {
		if len(field) == 0 {
			empty++
		}
	}
	if !wrongWidth && 2*empty < len(fields) {
		return false
	}
	remark := false
	for k, field := range fields {
		if _, numeric := text.Number(field, p.layout.decimal); numeric {
			return false
		}
		if !text.IsMissing(field) && !slices.Contains(p.Missing, string(field)) {
			stray := k < len(p.layout.measured) && p.layout.measured[k] && text.ParseStamp(string(field)).Form == text.NoDate
			remark = remark || wrongWidth || stray && (k == 0 || len(fields) > 2) || empty == len(fields)-1 && isProse(field)
		}
	}
	return remark
}

func isProse(field []byte) bool {
	const leastWords = 6
	return bytes.Contains(field, []byte(": ")) || field[0] == '*' || field[0] == '#' || len(bytes.Fields(field)) >= leastWords
}

func firstFault(notes []note) error {
	for _, n := range notes {
		if n.err != nil {
			return n.err
		}
	}
	return nil
}

// firstError returns the piece's error, unless its rows show one of the earlier notes to be a fault.
func (p *piece) firstError(earlier []note) error {
	if p.lastRow > 0 || p.err != nil {
		return cmp.Or(firstFault(earlier), p.err)
	}
	return nil
}

func (p *piece) cell(k int, field []byte, line int) float64 {
	c := p.table.Columns[k]
	if id, known := p.words[k].Find(field); known {
		return sheet.WordCell(id)
	}
	if !c.AsText {
		value, ok := text.Plain(field, p.layout.decimal)
		if !ok {
			value, ok = text.Formatted(field, p.layout.decimal)
			if ok && p.layout.guessedDecimal {
				p.noteDoubt(k, field, line)
			}
		}
		if ok && math.Abs(value) <= sheet.MaxMagnitude { // an infinity may be a word, such as INF or 41e9072
			return value
		}
	}
	if text.IsMissing(field) {
		p.missing[k]++
		return sheet.Missing
	}
	return sheet.WordCell(p.words[k].ID(field))
}

func (p *piece) noteDoubt(k int, field []byte, line int) {
	if _, known := p.doubts[k]; known {
		return
	}
	if _, ambiguous := text.Mark(field); ambiguous && bytes.IndexByte(field, ',') >= 0 {
		if p.doubts == nil {
			p.doubts = map[int]doubt{}
		}
		p.doubts[k] = doubt{line, string(field)}
	}
}

// merge renumbers the piece's words as in the table's dictionaries.
func (p *piece) merge() {
	t := p.table
	first := p.chunk.Line - t.FirstLine
	for k, c := range t.Columns {
		c.Missing += p.missing[k]
		if len(p.words[k].Words) == 0 {
			continue
		}
		cells := make([]float64, len(p.words[k].Words))
		for id, word := range p.words[k].Words {
			plain := sheet.Normalise(word)
			value, ok := text.Plain(plain, p.layout.decimal)
			if ok && !c.AsText && math.Abs(value) <= sheet.MaxMagnitude {
				cells[id] = value // it was in full-width digits
			} else {
				cells[id] = sheet.WordCell(c.ID(plain))
			}
		}
		for i := first; i < first+p.chunk.Lines; i++ {
			cell := &t.Row(i)[k]
			if id, ok := sheet.WordOf(*cell); ok {
				*cell = cells[id]
			}
		}
	}
}
