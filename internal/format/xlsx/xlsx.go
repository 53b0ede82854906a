// Package xlsx turns a sheet of an Excel workbook into delimited text.
package xlsx

import (
	"archive/zip"
	"bytes"
	"context"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// maxWorkbook is the most that a workbook may unpack to: about a million rows of 25 columns.
const maxWorkbook = 1 << 30

// Is reports whether a file starts as a workbook does, or any zip archive.
func Is(start []byte) bool { return bytes.HasPrefix(start, []byte("PK\x03\x04")) }

// IsLegacy reports whether a file starts as an xls file does, or an encrypted workbook.
func IsLegacy(start []byte) bool { return bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")) }

// Unpack replaces the source by one sheet of an xlsx file, as text with a
// line for each row. Its titles, header and notes are then found as in any table.
func Unpack(ctx context.Context, f *sheet.File, stream *text.Stream) (err error) {
	defer f.Guard("workbook", &err)
	content, err := io.ReadAll(io.LimitReader(stream, maxWorkbook))
	if err != nil {
		return text.Failure(f.Source.Name, err)
	}
	if err := checkArchive(f, content); err != nil {
		return err
	}
	options := excelize.Options{RawCellValue: true, UnzipSizeLimit: maxWorkbook, UnzipXMLSizeLimit: maxWorkbook}
	file, err := excelize.OpenReader(bytes.NewReader(content), options)
	if err != nil {
		return f.Damaged("workbook", err)
	}
	defer func() { _ = file.Close() }() // it was only read

	w := &workbook{file: file, dateStyles: map[int]bool{}}
	w.sheet, err = chooseSheet(f, file.GetSheetList())
	if err != nil {
		return err
	}
	rows, err := file.GetRows(w.sheet)
	if err != nil {
		return f.Damaged("workbook", err)
	}
	first, width, cells := extent(rows)
	if len(rows)*(width-first) > sheet.CellsPerEntry*cells+sheet.FreeCells {
		return f.Errorf(0, "", "the sheet has only %d cells in %d rows of %d columns: remove those far from the table",
			cells, len(rows), width)
	}
	var out []byte
	for i, row := range rows {
		for j := first; j < width && ctx.Err() == nil; j++ {
			if j < len(row) && row[j] != "" {
				out = append(append(append(out, '"'), cellEscapes.Replace(w.cell(row[j], i, j))...), '"')
			}
			out = append(out, '\t')
		}
		out = append(bytes.TrimSuffix(out, []byte{'\t'}), '\n')
	}
	f.Source, f.Unit = text.FromBytes(f.Source.Name, out), "row"
	f.Sheet, f.Separator, f.Decimal, f.Encoding = "", '\t', '.', ""
	return ctx.Err()
}

var cellEscapes = strings.NewReplacer(`"`, `""`, "\r\n", " ", "\n", " ", "\r", " ")

// checkArchive refuses, before anything is unpacked, a zip file that is no workbook or is too large.
func checkArchive(f *sheet.File, content []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return f.Damaged("workbook", err)
	}
	var size float64
	for _, member := range archive.File {
		size += float64(member.UncompressedSize64)
	}
	isWorkbook := func(member *zip.File) bool { return strings.HasSuffix(member.Name, "workbook.xml") }
	switch {
	case !slices.ContainsFunc(archive.File, isWorkbook):
		return f.Errorf(0, "", "this is a zip archive, and not an xlsx workbook: unpack it, or save it as xlsx or CSV")
	case size > maxWorkbook:
		return f.Errorf(0, "", "the workbook unpacks to more than %d MB: save the sheet as CSV", maxWorkbook>>20)
	}
	return nil
}

func chooseSheet(f *sheet.File, names []string) (string, error) {
	if len(names) == 0 {
		return "", f.Errorf(0, "", "the workbook has no sheet")
	}
	if f.Sheet == "" {
		if len(names) > 1 {
			f.Warnf("read the first of the sheets %s: pass `sheet` for another", text.List(names))
		}
		return names[0], nil
	}
	finder := text.NewFinder(names)
	if k := finder.Find(f.Sheet); k >= 0 {
		return names[k], nil
	}
	if k, err := strconv.Atoi(f.Sheet); err == nil && 1 <= k && k <= len(names) {
		return names[k-1], nil
	}
	return "", f.Errorf(0, "", "no sheet %s; %s", text.Quote(f.Sheet), finder.Hint(f.Sheet))
}

// extent returns the columns from first up to width that hold the cells, and how many those are.
func extent(rows [][]string) (first, width, cells int) {
	first = excelize.MaxColumns
	for _, row := range rows {
		for j, cell := range row {
			if cell != "" {
				first, width, cells = min(first, j), max(width, j+1), cells+1
			}
		}
	}
	return min(first, width), width, cells
}

type workbook struct {
	file       *excelize.File
	sheet      string
	dateStyles map[int]bool
}

// cell returns the text of a raw value. Dates and truth values are stored as numbers.
func (w *workbook) cell(raw string, i, j int) string {
	number, ok := text.Plain([]byte(raw), '.')
	name, err := excelize.CoordinatesToCellName(j+1, i+1)
	if !ok || err != nil {
		return raw
	}
	kind, _ := w.file.GetCellType(w.sheet, name) // a failure leaves it a number
	switch {
	case kind == excelize.CellTypeBool:
		return sheet.FormatBool(number != 0)
	case kind != excelize.CellTypeNumber && kind != excelize.CellTypeUnset || !w.isDate(name):
		return raw
	}
	properties, _ := w.file.GetWorkbookProps()
	date, err := excelize.ExcelDateToTime(number, properties.Date1904 != nil && *properties.Date1904)
	if err != nil {
		return raw
	}
	return text.FormatTime(date)
}

// formatLiterals matches the parts of a number format that are not placeholders.
var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func (w *workbook) isDate(cell string) bool {
	id, _ := w.file.GetCellStyle(w.sheet, cell) // a failure gives the plain style
	is, known := w.dateStyles[id]
	if known {
		return is
	}
	if style, err := w.file.GetStyle(id); err == nil && style.CustomNumFmt != nil {
		is = strings.ContainsAny(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""), "yYdD")
	} else if err == nil { // the built-in formats of dates, East Asian ones included
		n := style.NumFmt
		is = 14 <= n && n <= 17 || n == 22 || 27 <= n && n <= 31 || n == 36 || 50 <= n && n <= 58
	}
	w.dateStyles[id] = is
	return is
}
