package design

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// Wide is a table that is a matrix with holes.
type Wide struct {
	Ratings
	frame  *Frame
	places []int // of the frame's columns in the matrix, or -1
}

// ReadWide reads a table whose cells are the entries. Its first column may hold the ids of the rows, which
// are otherwise numbered from 1. If cols is set, the matrix has those columns, and the table may lack some.
func ReadWide(ctx context.Context, source *text.Source, o Options, cols []string) (*Wide, error) {
	r := newReader(source, o)
	r.Wide, r.KeepsRows = true, cols != nil
	f, err := r.readFrame(ctx)
	if err != nil {
		return nil, err
	}
	w := &Wide{Ratings: Ratings{Cols: cols, Warnings: f.Warnings}, frame: f, places: Places(f.Names(), cols)}
	hasIDs, err := w.nameRows(r)
	if err != nil {
		return nil, err
	}
	var spare []string
	for k, s := range f.Columns {
		stray := slices.IndexFunc(s.cells, isWord)
		switch usable := stray < 0 && s.declared != Date; {
		case k == 0 && hasIDs:
		case w.places[k] >= 0 && stray >= 0:
			return nil, r.Errorf(0, s.Name, "%s, in row %d, is not a number", text.Quote(s.Words()[stray]), stray+1)
		case w.places[k] >= 0:
		case cols == nil && usable && slices.ContainsFunc(s.cells, isPresent):
			w.places[k], w.Cols = len(w.Cols), append(w.Cols, s.Name)
		default:
			spare = append(spare, s.Name)
		}
	}
	if !slices.ContainsFunc(w.places, func(place int) bool { return place >= 0 }) {
		return nil, r.Errorf(0, "", "none of its columns can be one of the matrix: they are %s", text.List(f.Names()))
	}
	if spare != nil && cols == nil {
		w.Warnings = append(w.Warnings, "left out the columns that hold no numbers: "+text.List(spare))
	}
	var absent []string
	for j, place := range Places(cols, f.Names()) {
		if place < 0 {
			absent = append(absent, cols[j])
		}
	}
	if absent != nil {
		w.Warnings = append(w.Warnings, "the table lacks these columns of the model: "+text.List(absent))
	}
	for i := range w.Rows {
		for k, s := range f.Columns {
			if w.places[k] >= 0 && isPresent(s.cells[i]) {
				w.Entries = append(w.Entries, Entry{Row: int32(i), Col: int32(w.places[k]), Value: s.cells[i]})
			}
		}
	}
	return w, nil
}

func isPresent(cell float64) bool { return !sheet.IsMissing(cell) }

var idName = regexp.MustCompile(`(?i:^(.*[ _.-])?(id|row|user|index|subject|case)$)|[a-z](Id|ID)$`)

// nameRows takes the first column for ids if it is text, or whole numbers that differ, and that rise or have the name of an id.
func (w *Wide) nameRows(r *reader) (hasIDs bool, err error) {
	first := w.frame.Columns[0]
	ids := first.Words()
	w.Rows = sheet.Numbered(len(ids))
	_, repeats := firstRepeat(ids)
	distinct := !repeats && !slices.Contains(ids, "")
	words := 0
	for _, cell := range first.cells {
		if isWord(cell) {
			words++
		}
	}
	whole := !slices.ContainsFunc(first.cells, func(cell float64) bool { return math.Abs(cell-math.Round(cell)) > 0 })
	named := w.frame.rowNames || whole && idName.MatchString(first.Name)
	switch {
	case w.places[0] >= 0:
		return false, nil
	case named, 2*words > len(ids), first.declared == Date:
	case words > 0:
		stray := slices.IndexFunc(first.cells, isWord)
		return false, r.Errorf(0, first.Name, "%s, in row %d, is not a number", text.Quote(ids[stray]), stray+1)
	case distinct && whole && slices.IsSorted(first.cells) && len(ids) > 2:
		w.Warnings = append(w.Warnings, fmt.Sprintf("took the first column, %s, for the ids of the rows, as its whole numbers rise: "+
			"to complete it too, move it or put ids before it", text.Quote(first.Name)))
	default:
		return false, nil
	}
	if distinct {
		w.Rows = first.written()
	} else {
		w.Warnings = append(w.Warnings, fmt.Sprintf("left out the first column, %s, and numbered the rows from 1, as it does not tell them apart", text.Quote(first.Name)))
	}
	return true, nil
}

// written returns the cells as text, dates too.
func (s *Series) written() []string {
	words := s.Words()
	for i := 0; i < len(words) && s.declared == Date; i++ {
		if isPresent(s.cells[i]) {
			words[i] = text.FormatTime(text.TimeOf(s.cells[i]))
		}
	}
	return words
}

// WriteFilled writes the table as CSV, with a value in each hole of the matrix.
func (w *Wide) WriteFilled(to io.Writer, value func(row, col int) float64) error {
	out := bufio.NewWriter(to) // it keeps its first error for Flush
	words := make([][]string, len(w.places))
	for k, s := range w.frame.Columns {
		if w.places[k] < 0 || s.spelt != nil {
			words[k] = s.written()
		}
	}
	record := w.frame.Names()
	if w.frame.rowNames && record[0] == "1" {
		record[0] = ""
	}
	_, _ = out.Write(text.AppendRecord(nil, record...))
	for i := range w.Rows {
		for k, s := range w.frame.Columns {
			switch {
			case w.places[k] < 0:
				record[k] = cmp.Or(words[k][i], "NA")
			case isPresent(s.cells[i]) && words[k] != nil && strings.Trim(words[k][i], "0123456789") == "": // long or padded codes
				record[k] = words[k][i]
			case isPresent(s.cells[i]):
				record[k] = sheet.FormatNumber(s.cells[i])
			default:
				record[k] = sheet.FormatNumber(value(i, w.places[k]))
			}
		}
		_, _ = out.Write(text.AppendRecord(out.AvailableBuffer(), record...))
	}
	return out.Flush()
}

// Within keeps the entries in some columns, and numbers them as those are.
func (r *Ratings) Within(cols []string) {
	places, count := Places(r.Cols, cols), len(r.Entries)
	for k, e := range r.Entries {
		r.Entries[k].Col = int32(places[e.Col])
	}
	r.Cols, r.Entries = cols, slices.DeleteFunc(r.Entries, func(e Entry) bool { return e.Col < 0 })
	if lost := count - len(r.Entries); lost > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("left out %s in columns that the model never saw", text.Count(lost, "value")))
	}
}
