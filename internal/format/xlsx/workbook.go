package xlsx

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// maxSmallPart is the most for a part that is held as a tree.
const maxSmallPart = 64 << 20

// workbook is the parts that say how to read a sheet (ECMA-376, part 1, section 18).
type workbook struct {
	*sheet.File
	members map[string]*zip.File // by their names in lower case

	sheets     []worksheet
	from1904   bool
	dateStyles []bool
	shared     []byte // the shared strings, one after the other
	ends       []int
}

type worksheet struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	ID    string `xml:"id,attr"`
	part  string // "" for a chart
}

type relation struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

func (w *workbook) open(part string) (io.Reader, error) {
	member := w.members[strings.ToLower(part)]
	if member == nil {
		return nil, errors.New("it lacks " + text.Quote(part))
	}
	return member.Open() // which needs no closing
}

func (w *workbook) decode(part string, into any) error {
	r, err := w.open(part)
	if err != nil {
		return err
	}
	return xml.NewDecoder(io.LimitReader(r, maxSmallPart)).Decode(into)
}

// relations returns those of a part, each with the last word of its type and the full name of its target.
func (w *workbook) relations(part string) ([]relation, error) {
	var file struct {
		List []relation `xml:"Relationship"`
	}
	name := path.Join(path.Dir(part), "_rels", path.Base(part)+".rels")
	if w.members[strings.ToLower(name)] == nil {
		return nil, nil
	}
	err := w.decode(name, &file)
	for k, r := range file.List {
		if !path.IsAbs(r.Target) {
			r.Target = path.Join(path.Dir(part), r.Target)
		}
		file.List[k] = relation{r.ID, path.Base(r.Type), strings.TrimPrefix(r.Target, "/")}
	}
	return file.List, err
}

func (w *workbook) load(part string) error {
	var file struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []worksheet `xml:"sheets>sheet"`
	}
	relations, err := w.relations(part)
	err = cmp.Or(err, w.decode(part, &file))
	w.sheets, w.from1904 = file.Sheets, file.Properties.From1904
	parts, others := map[string]string{}, map[string]string{}
	for _, r := range relations {
		others[r.Type] = r.Target
		if r.Type == "worksheet" {
			parts[r.ID] = r.Target
		}
	}
	for k, s := range w.sheets {
		w.sheets[k].part = parts[s.ID]
	}
	for kind, load := range map[string]func(string) error{"styles": w.loadStyles, "sharedStrings": w.loadStrings} {
		own := cmp.Or(others[kind], path.Join(path.Dir(part), kind+".xml"))
		if err == nil && w.members[strings.ToLower(own)] != nil {
			err = load(own)
		}
	}
	return err
}

func (w *workbook) loadStrings(part string) error {
	r, err := w.open(part)
	if err != nil {
		return err
	}
	s := newScanner(r)
	for s.next() {
		if s.opens && string(s.name) == "si" {
			w.shared = s.appendRich(w.shared)
			w.ends = append(w.ends, len(w.shared))
		}
	}
	return s.err
}

var escape = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescape reads the characters that XML cannot hold.
func unescape(word []byte) []byte {
	if !slices.Contains(word, '_') {
		return word
	}
	return escape.ReplaceAllFunc(word, func(code []byte) []byte {
		r, _ := strconv.ParseUint(string(code[2:6]), 16, 16) // the pattern has checked it
		return []byte(string(rune(r)))
	})
}

func (w *workbook) loadStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var file struct {
		Custom []format `xml:"numFmts>numFmt"`
		Styles []format `xml:"cellXfs>xf"`
	}
	err := w.decode(part, &file)
	custom := map[int]bool{}
	for _, f := range file.Custom {
		custom[f.ID] = showsDate(f.Code)
	}
	for _, style := range file.Styles {
		n := style.ID
		isDate, isCustom := custom[n]
		if !isCustom { // the built-in formats of dates, East Asian ones included
			isDate = 14 <= n && n <= 17 || n == 22 || 27 <= n && n <= 31 || n == 36 || 50 <= n && n <= 58
		}
		w.dateStyles = append(w.dateStyles, isDate)
	}
	return err
}

var (
	literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|general|am/pm`)
	minutes  = regexp.MustCompile(`h\W*mm?|mm?\W*s`)
)

// showsDate reports whether a number format has a year, a name, or a day with a month. Days with hours alone are a duration.
func showsDate(code string) bool {
	code = minutes.ReplaceAllString(literals.ReplaceAllString(strings.ToLower(code), ""), "")
	has := func(part string) bool { return strings.Contains(code, part) }
	return has("y") || has("mmm") || has("ddd") || has("d") && has("m")
}

// choose returns the sheet that was asked for, or else the first that shows cells.
func (w *workbook) choose() (worksheet, error) {
	names := w.names()
	finder := text.NewFinder(names)
	k := finder.Find(w.Sheet)
	if number, err := strconv.Atoi(w.Sheet); k < 0 && err == nil && 1 <= number && number <= len(names) {
		k = number - 1
	}
	if w.Sheet == "" {
		k = slices.IndexFunc(w.sheets, func(s worksheet) bool { return s.part != "" && cmp.Or(s.State, "visible") == "visible" })
	}
	switch {
	case k < 0 && w.Sheet == "":
		return worksheet{}, w.Errorf(0, "", "the workbook has no visible sheet of cells: pass `sheet` for one of %s", text.List(names))
	case k < 0:
		return worksheet{}, w.Errorf(0, "", "no sheet %s; %s", text.Quote(w.Sheet), finder.Hint(w.Sheet))
	case w.sheets[k].part == "":
		return worksheet{}, w.Errorf(0, "", "the sheet %s is a chart; the sheets are %s", text.Quote(names[k]), text.List(names))
	case w.Sheet == "" && k > 0:
		w.Warnf("read %s, the first of the sheets %s that is not hidden or a chart: pass `sheet` for another",
			text.Quote(names[k]), text.List(names))
	case w.Sheet == "" && len(names) > 1:
		w.Warnf("read the first of the sheets %s: pass `sheet` for another", text.List(names))
	}
	return w.sheets[k], nil
}

func (w *workbook) names() (names []string) {
	for _, s := range w.sheets {
		names = append(names, s.Name)
	}
	return names
}

// totalsRows returns those that the sheet's tables declare, from 0.
func (w *workbook) totalsRows(part string) (map[int]bool, error) {
	relations, err := w.relations(part)
	rows := map[int]bool{}
	for _, r := range relations {
		var table struct {
			Range  string `xml:"ref,attr"`
			Totals int    `xml:"totalsRowCount,attr"`
		}
		if r.Type == "table" && err == nil {
			err = w.decode(r.Target, &table)
		}
		if area, ok := parseRange([]byte(table.Range)); ok && table.Totals > 0 {
			rows[area.bottom] = true
		}
	}
	return rows, err
}
