// Package xlsx turns a sheet of an Excel workbook into delimited text. It streams the sheet, with
// the type and the style of each cell, which the libraries give only once they hold all of it.
package xlsx

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

const (
	fileKind = "workbook"

	// The most that a workbook may unpack to, and the most of that for the strings that its cells share.
	maxWorkbook, maxStrings = 16 << 30, 1 << 30
)

func mainPart(archive *zip.Reader) int {
	return slices.IndexFunc(archive.File, func(member *zip.File) bool {
		return strings.HasSuffix(strings.ToLower(member.Name), "workbook.xml")
	})
}

// Is reports whether an archive is a workbook.
func Is(archive *zip.Reader) bool { return mainPart(archive) >= 0 }

// Unpack replaces the source by one sheet, as text with a line for each row.
// Its titles, header and notes are then found as in any table.
func Unpack(ctx context.Context, f *sheet.File, archive *zip.Reader) error {
	w := &workbook{File: f, members: map[string]*zip.File{}}
	for _, member := range archive.File {
		name := strings.ToLower(strings.ReplaceAll(member.Name, `\`, "/"))
		w.members[name] = member
		limit := uint64(maxWorkbook)
		if strings.Contains(name, "sharedstrings") {
			limit = maxStrings
		}
		if member.UncompressedSize64 > limit {
			return f.Errorf(0, "", "a part of the workbook unpacks to more than %d GB: save the sheet as CSV", limit>>30)
		}
	}
	if err := w.load(strings.ReplaceAll(archive.File[mainPart(archive)].Name, `\`, "/")); err != nil {
		return f.Damaged(fileKind, err)
	}
	chosen, err := w.choose()
	if err != nil {
		return err
	}
	var found *survey
	var fault error
	records, err := text.Capture(f.Source.Name, func(out *bufio.Writer) error {
		found, fault = w.copyCells(ctx, chosen.part, out)
		return nil
	})
	if err != nil {
		return err
	}
	defer records.Close()
	totals, err := w.totalsRows(chosen.part)
	if fault := cmp.Or(fault, err); fault != nil {
		return cmp.Or(ctx.Err(), f.Damaged(fileKind, fault))
	}
	if err := w.review(chosen, found); err != nil {
		return err
	}

	f.DecimalInDoubt = f.Decimal == 0 && found.marks['.']+found.marks[','] == 0
	if f.Decimal == 0 && found.marks[','] > found.marks['.'] {
		f.Decimal = ','
	}
	f.Decimal = cmp.Or(f.Decimal, '.')
	lines, err := text.Capture(f.Source.Name, func(out *bufio.Writer) error {
		return w.writeRows(ctx, bufio.NewReaderSize(records.Content(), 1<<16), found, totals, out)
	})
	if err != nil {
		return err
	}
	f.Replace(lines)
	f.Unit, f.Sheet, f.Separator, f.Encoding = "row", "", '\t', ""
	return nil
}

// review refuses a sheet that holds no table, and warns of its cells that have no value.
func (w *workbook) review(chosen worksheet, found *survey) error {
	rows, width := found.bottom+1, found.right-found.left+1
	spanned := 0
	for _, a := range found.merged {
		spanned += max(min(a.right, found.right)-a.left+1, 0)
	}
	const unsolved = "formulas without a stored value (%s, from %s): open the workbook in a spreadsheet and save it"
	switch {
	case found.cells == 0 && found.unsolved.count > 0:
		return w.Errorf(0, "", "the sheet has only "+unsolved, text.Count(found.unsolved.count, "cell"), found.unsolved.first)
	case found.cells == 0:
		return w.NoRows("the sheet " + text.Quote(chosen.Name) + " is empty: pass `sheet` for another of " + text.List(w.names()))
	case max(rows*width, spanned) > sheet.CellsPerEntry*found.cells+sheet.FreeCells:
		return w.Errorf(0, "", "the sheet has only %d cells in %d rows of %d columns: remove those far from the table",
			found.cells, rows, found.right+1)
	}
	if found.unsolved.count > 0 {
		w.Warnf("took for missing the "+unsolved, text.Count(found.unsolved.count, "cell"), found.unsolved.first)
	}
	if found.failed.count > 0 {
		w.Warnf("took for missing the error values, such as #DIV/0! (%s, from %s)",
			text.Count(found.failed.count, "cell"), found.failed.first)
	}
	return nil
}

// writeRows writes a line for each row, with numbers in the decimal mark of the cells that are text.
func (w *workbook) writeRows(ctx context.Context, in *bufio.Reader, found *survey, totals map[int]bool, out *bufio.Writer) error {
	fields, merges := make([][]byte, found.right+1), newMerges(found)
	row, err := binary.ReadUvarint(in)
	for i := 0; i <= found.bottom && ctx.Err() == nil; i++ {
		for ; err == nil && row == uint64(i); row, err = binary.ReadUvarint(in) {
			column, _ := binary.ReadUvarint(in) // an error comes again
			size, _ := binary.ReadUvarint(in)
			field := slices.Grow(fields[column][:0], int(size>>1))[:size>>1]
			if _, err := io.ReadFull(in, field); err != nil {
				return err
			}
			if k := bytes.IndexByte(field, '.'); size&1 == 1 && k >= 0 {
				field[k] = w.Decimal
			}
			fields[column] = field
		}
		merges.fill(i, fields)
		line := out.AvailableBuffer()
		for j := found.left; j <= found.right; j++ {
			line, fields[j] = append(appendField(line, fields[j]), '\t'), fields[j][:0]
		}
		if totals[i] && !w.KeepsRows {
			w.Warnf("left out row %d, which holds the totals of a table", i+1)
			line = line[:1]
		}
		line[len(line)-1] = '\n'
		_, _ = out.Write(line) // out keeps its first error
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return ctx.Err()
}

var cellEscapes = strings.NewReplacer(`"`, `""`, "\r\n", " ", "\n", " ", "\r", " ", "\x00", " ")

func appendField(line, field []byte) []byte {
	if len(field) == 0 || field[0] < 'A' && !bytes.ContainsAny(field, "\"\t\n\r\x00") {
		return append(line, field...)
	}
	return append(append(append(line, '"'), cellEscapes.Replace(string(field))...), '"')
}
