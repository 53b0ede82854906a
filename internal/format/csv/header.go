package csv

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rsg/rsg/internal/format/text"
)

// firstRow returns the number of records above the table: titles and comments.
func firstRow(records []record, width int, wanted []string) int {
	const maxTitles = 50
	for k, rec := range records[:min(len(records), maxTitles)] { // a full row with a wanted name, above any number
		if rec.filled == width && namesAny(rec.fields, wanted) {
			return k
		}
		if slices.ContainsFunc(rec.fields, text.IsNumber) {
			break
		}
	}
	for k, rec := range records[:min(len(records), maxTitles)] {
		first := rec.fields[0]
		_, numeric := text.Number([]byte(first), '.')
		switch {
		case namesAny(rec.fields, wanted) && (rec.filled > 1 || width == 1), numeric:
			return k
		case strings.HasPrefix(first, "# "), len(rec.fields) < width-1, rec.filled == 1 && width > 1 && first != "":
		case 2*rec.filled >= width && (k+1 == len(records) || !namesAny(records[k+1].fields, wanted)):
			return k
		}
	}
	return 0
}

// namesAny reports whether a row holds a wanted name that cannot be a column's number.
func namesAny(fields, wanted []string) bool {
	for _, name := range wanted[:min(len(wanted), 10)] {
		if number, err := strconv.Atoi(name); err == nil && number <= len(fields) {
			continue
		}
		matches := func(field string) bool { return strings.EqualFold(field, name) }
		if name != "" && slices.ContainsFunc(fields, matches) {
			return true
		}
	}
	return false
}

// isHeader reports whether the first row holds names.
func isHeader(first []string, body []record, decimal byte, wanted []string) bool {
	isNumber := func(field string) bool {
		_, ok := text.Number([]byte(field), decimal)
		return ok
	}
	numbers, counting := 0, len(first) > 2
	for k, field := range first {
		counting = counting && field == strconv.Itoa(k)
		if isNumber(field) {
			numbers++
			continue
		}
		if text.IsMissing([]byte(field)) {
			continue
		}
		below := 0
		for _, rec := range body {
			if k < len(rec.fields) && isNumber(rec.fields[k]) {
				below++
			}
		}
		if 2*below > len(body) { // a word above numbers
			return true
		}
	}
	return numbers == 0 || counting || namesAny(first, wanted) // pandas names columns 0, 1, 2, ...
}

// alignHeader fits a header to rows that have one field more: R writes no name
// for its row names, and some programs end each row with a separator.
func alignHeader(header []string, body []record, width int) []string {
	if len(header) != width-1 {
		return header
	}
	fillsLast := func(rec record) bool { return len(rec.fields) == width && rec.fields[width-1] != "" }
	if slices.ContainsFunc(body, fillsLast) {
		return slices.Insert(header, 0, "")
	}
	return header
}

// uncomment takes the names from a comment just above the numbers, as NumPy's savetxt writes them, and reports
// whether it did. It does not if a wanted name is the number of a column, or has the # in it.
func uncomment(records []record, top *int, width int, wanted []string) bool {
	at := *top
	if !strings.HasPrefix(records[at].fields[0], "#") {
		at--
	}
	if at < 0 || at+1 == len(records) || len(records[at+1].fields) != width || !text.IsNumber(records[at+1].fields[0]) {
		return false
	}
	line, isComment := strings.CutPrefix(strings.Join(records[at].fields, "\t"), "#")
	if !isComment || line == "" || !strings.ContainsAny(line[:1], " \t") || line[0] == '\t' && len(records[at].fields) == width {
		return false // a column may be named #, or #x
	}
	for _, marks := range []string{"\t", "\t,;", "\t,; "} {
		names := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(marks, r) })
		for k := range names {
			names[k] = strings.TrimSpace(names[k])
		}
		if len(names) != width || slices.ContainsFunc(names, text.IsNumber) {
			continue
		}
		if slices.ContainsFunc(wanted, func(name string) bool { return text.IsNumber(name) || strings.HasPrefix(name, "#") }) {
			return false
		}
		records[at].fields, *top = names, at
		return true
	}
	return false
}

// isNumberedHeader judges a first row of numbers in a matrix, whose columns often have years or ids for names.
func isNumberedHeader(fields []string) (headed bool, warnings []string) {
	const leastRising = 3
	labelled := !text.IsNumber(fields[0]) && (fields[0] == "" || !text.IsMissing([]byte(fields[0])))
	if labelled {
		fields = fields[1:]
	}
	var ids []int
	for _, field := range fields {
		id, err := strconv.Atoi(field)
		if err != nil {
			return false, nil
		}
		ids = append(ids, id)
	}
	switch sorted := slices.Compact(slices.Sorted(slices.Values(ids))); {
	case len(sorted) < len(ids):
		return false, nil
	case len(ids) >= leastRising && slices.Equal(ids, sorted) && (labelled || ids[len(ids)-1]-ids[0] == len(ids)-1):
		return true, []string{"took the rising numbers of the first row for the names of the columns: see `header` and `no-header`"}
	}
	return false, []string{"took the first row for data: if its numbers are the names of the columns, pass `header`"}
}
