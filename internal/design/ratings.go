package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// Ratings is the entries of a matrix whose rows and columns have ids.
type Ratings struct {
	Rows, Cols []string
	Entries    []Entry
	Warnings   []string
}

// Entry is a value at a row and a column, which count from 0.
type Entry struct {
	Row, Col int32
	Value    float64
}

// ReadRatings reads a row id, a column id and a value from each line. Where a
// place comes again, the last value counts.
func ReadRatings(ctx context.Context, source *text.Source, o Options) (*Ratings, error) {
	r := newReader(source, o)
	r.TripletHeader = func(first []string) bool {
		return r.namesTriplet(first) || r.Triplet == nil && len(first) > 2 && !text.IsNumber(first[2]) && !text.IsMissing([]byte(first[2]))
	}
	t, width, err := r.readTriplets(ctx, 3)
	if err != nil {
		return nil, err
	}
	data := &Data{Warnings: slices.Concat(r.Warnings, t.Warnings)}
	if err := r.doubtTriplets(data, t, width); err != nil {
		return nil, err
	}
	if err := r.dropIncomplete(data, t); err != nil {
		return nil, err
	}
	ratings := &Ratings{Entries: make([]Entry, 0, data.Rows)}
	rowOf, colOf := renumber(t.columns[0], &ratings.Rows), renumber(t.columns[1], &ratings.Cols)
	for _, row := range t.Rows {
		ratings.Entries = append(ratings.Entries, Entry{Row: rowOf(row[0]), Col: colOf(row[1]), Value: row[2]})
	}
	if count, example := ratings.dropRepeats(); count > 0 {
		data.warn("left out %s whose row and column come again later, such as %s and %s: the last value counts",
			text.Count(count, "value"), text.Quote(ratings.Rows[example.Row]), text.Quote(ratings.Cols[example.Col]))
	}
	ratings.Warnings = data.Warnings
	return ratings, nil
}

// namesTriplet reports whether a line has the name of a column that was asked for.
func (r *reader) namesTriplet(line []string) bool {
	return slices.ContainsFunc(r.Triplet, func(name string) bool { return !text.IsNumber(name) && text.NewFinder(line).Find(name) >= 0 })
}

// tripletFields returns the fields that were asked for, or else those that hold values.
func (r *reader) tripletFields(s *sheet.Sheet, least int) (fields []int, err error) {
	finder := text.NewFinder(s.Names)
	for _, name := range r.Triplet {
		field := finder.Find(name)
		if number, err := strconv.Atoi(name); s.Doubled && err == nil && 0 < number && 2*number-2 < len(s.Names) {
			field = 2*number - 2
		}
		if field < 0 {
			return nil, r.Errorf(0, "", "no column %s; %s", text.Quote(name), finder.Hint(name))
		}
		fields = append(fields, field)
	}
	if r.Triplet != nil {
		if len(fields) < least || len(fields) > 3 || len(slices.Compact(slices.Sorted(slices.Values(fields)))) < len(fields) {
			return nil, errors.New("`columns` needs three different names: of the row id, the column id and the value")
		}
		return fields, nil
	}
	first, stride := 0, 1
	if s.Doubled {
		stride = 2
	} else if rowNameColumn(s) == 0 && len(s.Names) > least {
		first, r.Warnings = 1, append(r.Warnings, "left out the first column, which holds row names")
	}
	for field := first; field < len(s.Names); field += stride {
		fields = append(fields, field)
	}
	if len(fields) < least {
		return nil, r.Errorf(0, "", "the file has %s, and needs %d: row id, column id and value come first, unless it is `wide`",
			text.Count(len(fields), "column"), least)
	}
	return fields, nil
}

// readTriplets reads two columns of ids, and a third of numbers unless there is none and 2 will do.
// It also returns how many columns there were to choose from.
func (r *reader) readTriplets(ctx context.Context, least int) (*table, int, error) {
	defer r.Close()
	s, _, err := r.open(ctx, r.Triplet)
	if err != nil {
		return nil, 0, err
	}
	fields, err := r.tripletFields(s, least)
	if err != nil {
		return nil, 0, err
	}
	var columns []*column
	for k, field := range fields[:min(len(fields), 3)] {
		columns = append(columns, newColumn(s.Names[field], field, k < 2))
		columns[k].Numeric = k == 2
	}
	t, err := r.readColumns(ctx, s, columns)
	if err == nil && len(columns) == 3 {
		advice := ""
		if len(fields) > 3 {
			advice = ": see `columns` and `wide`"
		}
		err = r.requireNumbers(t, 2, advice)
	}
	return t, len(fields), err
}

var valueName = regexp.MustCompile(`(?i)^(value|rating|score|stars?)$`)

// doubtTriplets refuses a file whose ids are plainly measurements, and warns of any other that may be the matrix itself.
func (r *reader) doubtTriplets(data *Data, t *table, width int) error {
	const advice, few = "if the table is the matrix itself pass `wide`, and otherwise name its three `columns`", 5
	lines, rows, cols, holes := t.Count(), len(t.columns[0].Words), len(t.columns[1].Words), t.columns[0].Missing+t.columns[1].Missing
	if r.Triplet != nil || r.Unit == "entry" || width == 3 && lines < few {
		return nil
	}
	measured := func(c *column) bool {
		fractions := 0
		for _, word := range c.Words {
			if v, ok := text.Number([]byte(word), cmp.Or(r.Decimal, '.')); ok && v != math.Round(v) {
				fractions++
			}
		}
		return 2*fractions > len(c.Words)
	}
	lonely := 3*rows > 2*(lines-t.columns[0].Missing) // a row of one entry tells nothing of the others
	var sign string
	switch first, second := measured(t.columns[0]), measured(t.columns[1]); {
	case first && second && (width > 3 || lonely), lonely && second && width > 3:
		return r.Errorf(0, t.columns[1].Name, "it holds measurements, and not the ids of columns: %s", advice)
	case valueName.MatchString(t.columns[0].Name) || valueName.MatchString(t.columns[1].Name):
		sign = "an id has the name of a value"
	case lonely:
		sign = "most rows have a single entry"
	case width > 3 && (first || second):
		sign = "some ids are fractions"
	case width > 3 && 20*holes > lines:
		sign = "many ids are missing"
	case rows*cols < lines && (width > 3 || 2*rows*cols < lines):
		sign = "there are more lines than places"
	case width > 5:
		sign = fmt.Sprintf("it has %d columns", width)
	default:
		return nil
	}
	data.warn("read the first three columns as row id, column id and value, though %s: %s", sign, advice)
	return nil
}

// renumber returns a function that numbers the words of cells as they come, and lists them.
func renumber(c *column, ids *[]string) func(cell float64) int32 {
	places := make([]int32, len(c.Words))
	return func(cell float64) int32 {
		id, _ := sheet.WordOf(cell)
		if places[id] == 0 {
			*ids = append(*ids, c.Words[id])
			places[id] = int32(len(*ids))
		}
		return places[id] - 1
	}
}

func (r *Ratings) dropRepeats() (count int, example Entry) {
	// Each row's entries are chained from its last to its first, counting from 1.
	last, earlier := make([]int32, len(r.Rows)), make([]int32, len(r.Entries))
	for k, e := range r.Entries {
		earlier[k], last[e.Row] = last[e.Row], int32(k+1)
	}
	seenIn := slices.Repeat([]int32{-1}, len(r.Cols))
	for _, k := range last {
		for ; k > 0; k = earlier[k-1] {
			e := &r.Entries[k-1]
			if seenIn[e.Col] == e.Row {
				count, example, e.Value = count+1, *e, math.NaN()
			}
			seenIn[e.Col] = e.Row
		}
	}
	r.Entries = slices.DeleteFunc(r.Entries, func(e Entry) bool { return math.IsNaN(e.Value) })
	return count, example
}

// ReadPairs reads places to predict, in the given ids. An entry has -1 for an id
// that is unknown or missing, and NaN where the file has no true value.
func ReadPairs(ctx context.Context, source *text.Source, o Options, rows, cols []string) (*Ratings, error) {
	r := newReader(source, o)
	r.TripletHeader = func(first []string) bool {
		if r.Triplet != nil {
			return r.namesTriplet(first)
		}
		// Ids have digits, and names seldom do.
		numbered := func(field string) bool { return strings.ContainsAny(field, "0123456789") }
		if len(first) == 2 && numbered(first[0]) && numbered(first[1]) {
			return false
		}
		return !slices.ContainsFunc(first[:min(len(first), 3)], text.IsNumber) && !slices.Contains(rows, first[0]) &&
			!slices.Contains(cols, first[min(len(first)-1, 1)])
	}
	r.KeepsRows = true
	t, _, err := r.readTriplets(ctx, 2)
	if err != nil {
		return nil, err
	}
	places := [][]int{t.columns[0].features(Column{Levels: rows}), t.columns[1].features(Column{Levels: cols})}
	pairs := &Ratings{Rows: rows, Cols: cols, Warnings: slices.Concat(r.Warnings, t.Warnings)}
	for _, row := range t.Rows {
		at := [2]int32{-1, -1}
		for k := range at {
			if id, ok := sheet.WordOf(row[k]); ok {
				at[k] = int32(places[k][id])
			}
		}
		e := Entry{Row: at[0], Col: at[1], Value: math.NaN()}
		if len(row) > 2 {
			e.Value = row[2]
		}
		pairs.Entries = append(pairs.Entries, e)
	}
	return pairs, nil
}

// EntriesAs returns the entries as a caller's own type, without a copy. The constraint makes the layouts equal.
func EntriesAs[E ~struct {
	Row, Col int32
	Value    float64
}](r *Ratings) []E {
	return unsafe.Slice((*E)(unsafe.Pointer(unsafe.SliceData(r.Entries))), len(r.Entries))
}
