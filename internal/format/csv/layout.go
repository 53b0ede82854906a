package csv

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// layout is how a table was written.
type layout struct {
	separator, decimal byte
	names              []string
	rowNames           bool // the first column has no name, as R and pandas write their row names

	// guessedDecimal means that nothing showed which the decimal mark is, so
	// that a number such as 1,234 cannot be read.
	guessedDecimal bool

	// measured marks the columns that hold numbers or dates in the head. A word there is no value.
	measured []bool

	sums     []float64 // of the columns in use, over the parts so far
	rows     int
	warnings []string
}

// record is one row of the head of a file.
type record struct {
	fields     []string
	start, end int // in bytes
	filled     int // the fields that are not empty
}

// separators are tried in this order, and the earlier wins a tie. A comma comes
// late because decimal commas can split every row of a table evenly.
var separators = []byte{'\t', ';', '|', ',', text.Spaces}

// detect finds the layout from the head of the file, and leaves lines at the
// first row of data. The wanted names help to tell a header from data.
func detect(f *sheet.File, lines *text.Lines, wanted []string) (*layout, error) {
	head, err := lines.Peek(sheet.HeadLines)
	if err != nil {
		return nil, err
	}
	l := &layout{separator: f.Separator}
	if first, _, _ := bytes.Cut(head, []byte{'\n'}); len(first) > 0 { // Excel's hint
		if hint := bytes.Trim(first, `"`); len(hint) >= len("sep=,") && bytes.EqualFold(hint[:4], []byte("sep=")) {
			l.separator = cmp.Or(l.separator, hint[4])
			lines.Skip(len(first) + 1)
			head = head[len(first)+1:]
		}
	}
	firstLine, _, _ := bytes.Cut(head, []byte{'\n'})
	if l.separator == 0 && bytes.Contains(firstLine, []byte("::")) && f.TripletHeader != nil {
		l.separator = ':' // MovieLens: every other field is empty
	}
	if l.separator == 0 {
		l.separator = bestSeparator(head)
	}
	records, splitErr := split(head, l.separator)
	if len(records) == 0 {
		if splitErr != nil {
			return nil, f.Errorf(lines.Line(), "", "%v", splitErr)
		}
		return nil, f.NoRows("the file is empty")
	}

	width, _ := commonWidth(records)
	if err := f.CheckWidth(width); err != nil {
		return nil, err
	}
	top := firstRow(records, width, wanted)
	commented := f.Header != sheet.WithoutHeader && f.TripletHeader == nil && uncomment(records, &top, width, wanted)
	if top > 0 {
		l.warnings = append(l.warnings, fmt.Sprintf("passed over %s above the table, from %s",
			text.Count(top, "line"), text.Quote(strings.Join(slices.DeleteFunc(records[0].fields, isEmpty), " "))))
	}
	first, body := records[top], records[top+1:]
	lineAt := func(offset int) int { return lines.Line() + bytes.Count(head[:offset], []byte{'\n'}) }
	if err := detectDecimal(f, l, records[top:], lineAt); err != nil {
		return nil, err
	}

	headed := commented || isHeader(first.fields, body, l.decimal, wanted)
	if f.TripletHeader != nil {
		headed = first.fields[0] == "" || f.TripletHeader(slices.DeleteFunc(slices.Clone(first.fields), isEmpty))
	}
	if f.Wide && !headed && f.Header == sheet.DetectHeader {
		var warnings []string
		headed, warnings = isNumberedHeader(first.fields)
		l.warnings = append(l.warnings, warnings...)
	}
	if f.Header == sheet.WithHeader || f.Header == sheet.DetectHeader && headed {
		header := alignHeader(first.fields, body, width)
		l.names, l.rowNames = sheet.ColumnNames(header), header[0] == "" && len(header) > 1
		lines.Skip(first.end)
	} else {
		l.names = sheet.Numbered(width)
		lines.Skip(first.start)
	}
	l.measured = measuredColumns(body, len(l.names))
	lines.Cut = (&text.Splitter{Separator: l.separator}).Whole
	return l, nil
}

func measuredColumns(records []record, width int) []bool {
	const enough = 50
	lead := make([]int, width)
	for _, rec := range records[:min(len(records), enough)] {
		for k, field := range rec.fields[:min(len(rec.fields), width)] {
			if text.IsNumber(field) || text.ParseStamp(field).Form != text.NoDate {
				lead[k]++
			} else if !text.IsMissing([]byte(field)) && rec.filled > 1 {
				lead[k]--
			}
		}
	}
	measured := make([]bool, width)
	for k := range measured {
		measured[k] = lead[k] > 0
	}
	return measured
}

func isEmpty(s string) bool { return s == "" }

// split returns the records of the head that are not blank, up to the first error.
func split(head []byte, separator byte) ([]record, error) {
	const maxFields = 50_000 // enough to judge by, however wide the rows
	var records []record
	splitter := text.Splitter{Separator: separator}
	at, total := 0, 0
	for at < len(head) && len(records) < sheet.HeadLines && (total < maxFields || len(records) < 10) {
		fields, length, err := splitter.Record(head[at:])
		if err != nil && head[at] == '#' {
			fields, length = [][]byte{[]byte("#")}, bytes.IndexByte(head[at:], '\n')+1
		} else if err != nil {
			return records, err
		}
		rec := record{fields: make([]string, len(fields)), start: at, end: at + length}
		for k, field := range fields {
			rec.fields[k] = string(field)
			if len(field) > 0 {
				rec.filled++
			}
		}
		at, total = rec.end, total+len(fields)
		if rec.filled > 0 {
			records = append(records, rec)
		}
	}
	return records, nil
}

// commonWidth returns the most common number of fields, and the share of the
// records that have it. Lines of one field count only if there are no others.
func commonWidth(records []record) (width int, share float64) {
	counts := map[int]int{}
	for _, rec := range records {
		if n := len(rec.fields); n > 1 && !strings.HasPrefix(rec.fields[0], "# ") {
			counts[n]++
			if counts[n] > counts[width] {
				width = n
			}
		}
	}
	return max(width, 1), float64(counts[width]) / float64(max(len(records), 1))
}

// bestSeparator returns the separator that splits the most lines alike.
func bestSeparator(head []byte) byte {
	const (
		lines     = 100
		leastEven = 0.3  // below this share of even lines, the file has one column
		clearLead = 0.15 // titles and notes may split evenly on a comma or a space by chance
	)
	end := 0
	for k := 0; k < lines && end < len(head); k++ {
		end += bytes.IndexByte(head[end:], '\n') + 1
	}
	best, bestShare := byte(0), leastEven-clearLead
	for _, separator := range separators {
		records, _ := split(head[:end], separator)
		width, share := commonWidth(records)
		if separator == text.Spaces && bestShare >= 0.5 || len(records) == 0 {
			continue // text with spaces in it can split evenly too
		}
		// A name with no comma above rows that have one: a column of decimal commas.
		oneName := width == 2 && len(records[0].fields) == 1
		if best == 0 && separator == ',' && oneName && allNumbers(head[records[0].end:end], ',') {
			return ';'
		}
		if share > bestShare+clearLead {
			best, bestShare = separator, share
		}
	}
	return cmp.Or(best, ',')
}

func allNumbers(lines []byte, decimal byte) bool {
	for field := range bytes.FieldsSeq(lines) {
		if _, ok := text.Plain(field, decimal); !ok {
			return false
		}
	}
	return true
}

// detectDecimal sets the decimal mark from the fields that read in only one way.
func detectDecimal(f *sheet.File, l *layout, records []record, lineAt func(offset int) int) error {
	l.decimal, l.guessedDecimal = f.Decimal, f.DecimalInDoubt
	if l.decimal != 0 {
		return nil
	}
	var point, comma, doubtAt int
	var doubt string
	var likelyPoint bool
	for _, rec := range records {
		for _, field := range rec.fields {
			if point > 100*(comma+1) {
				break
			}
			mark, ambiguous := text.Mark([]byte(field))
			switch {
			case mark == '.':
				point++
			case ambiguous && l.separator == ',' && strings.Contains(field, "."):
				likelyPoint = true
			case mark == ',':
				comma++
			case ambiguous && doubt == "":
				doubt, doubtAt = field, rec.start
			}
		}
	}
	l.decimal, l.guessedDecimal = '.', point+comma == 0 && !likelyPoint
	if comma > point {
		l.decimal = ','
	}
	// Semicolons are the separator of the countries that write 1.234 for a thousand.
	if l.guessedDecimal && doubt != "" && l.separator == ';' {
		return f.Errorf(lineAt(doubtAt), "", ambiguousDecimal, text.Quote(doubt))
	}
	return nil
}

const ambiguousDecimal = "%s may have a decimal mark or a mark for thousands: pass `decimal` point or `decimal` comma"
