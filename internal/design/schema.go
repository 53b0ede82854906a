package design

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// Schema describes rows that were read by themselves, with all their levels.
type Schema struct {
	File     string   `json:"file"`
	Rows     int      `json:"rows"`
	Target   string   `json:"target,omitempty"`
	Labels   []string `json:"labels,omitempty"`
	Encoding Encoding `json:"encoding"`
	IDs      []string `json:"-"`
}

// Schema describes the data, which came from the file.
func (d *Data) Schema(file string) Schema {
	return Schema{File: file, Rows: d.Rows, Target: d.Target, Labels: d.Labels, Encoding: d.Encoding, IDs: d.IDs}
}

// Unify returns data without rows, whose encoding and labels serve all the parts.
func Unify(parts []Schema, coding Coding) (*Data, error) {
	if len(parts) == 0 {
		return nil, errors.New("none of the files has a row without a missing value")
	}
	first := parts[0]
	all := &Data{Target: first.Target, Encoding: Encoding{Columns: slices.Clone(first.Encoding.Columns)}}
	for _, part := range parts {
		part.Encoding = part.Encoding.SpeltAs(first.Encoding)
		own := part.columns()
		all.Encoding.Missing = union(all.Encoding.Missing, part.Encoding.Missing)
		all.Encoding.KeepMissing = all.Encoding.KeepMissing || part.Encoding.KeepMissing
		if err := cmp.Or(requireColumns(part, first), requireColumns(first, part)); err != nil {
			return nil, err
		}
		for k := range all.Encoding.Columns {
			c := &all.Encoding.Columns[k]
			c.Levels = union(c.Levels, own[c.Name].Levels)
		}
		all.Encoding.Indices = union(all.Encoding.Indices, part.Encoding.Indices)
		all.Labels, all.Rows = union(all.Labels, part.Labels), all.Rows+part.Rows
	}
	slices.SortStableFunc(all.Labels, compareLabels)
	all.Encoding.code(coding)
	return all, all.Encoding.Validate()
}

// Reconcile returns roles under which parts that were read alone would agree on their text
// columns, and reports whether those differ. A short file may take a column of levels for ids, or
// hold only those levels that look like numbers. What most of the rows were taken for holds for all.
func Reconcile(parts []Schema, roles Roles) (agreed Roles, warnings []string, changed bool) {
	asText, asIDs, total := map[string]int{}, map[string]int{}, 0
	for _, part := range parts {
		total += part.Rows
		for _, c := range part.Encoding.SpeltAs(parts[0].Encoding).Columns {
			if c.Kind == Text {
				asText[c.Name] += part.Rows
			}
		}
		for _, name := range part.IDs {
			asIDs[name] += part.Rows
		}
	}
	for _, name := range slices.Sorted(maps.Keys(asText)) {
		switch {
		case asText[name] == total:
		case 2*asText[name] > total:
			roles.Categorical, changed = append(slices.Clip(roles.Categorical), name), true
		case 2*asIDs[name] > total:
			roles.Drop, changed = append(slices.Clip(roles.Drop), name), true
			warnings = append(warnings,
				fmt.Sprintf("left out column %s, which looks like ids in most rows: pass `categorical` to use it",
					text.Quote(name)))
		}
	}
	return roles, warnings, changed
}

// SpeltAs returns the encoding with the other's names for the columns that [text.Finder] matches.
func (e Encoding) SpeltAs(other Encoding) Encoding {
	names := e.ColumnNames()
	taken := Places(names, other.ColumnNames())
	own, renamed := text.NewFinder(names), slices.Clone(e.Columns)
	for _, c := range other.Columns {
		k := own.Find(c.Name)
		if k >= 0 && names[k] != c.Name && taken[k] < 0 {
			renamed[k].Name = c.Name
		}
	}
	e.Columns = renamed
	return e
}

func union[T cmp.Ordered](a, b []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// compareLabels puts numbers in order, before words.
func compareLabels(a, b string) int {
	x, aIsNumber := text.Plain([]byte(a), '.')
	y, bIsNumber := text.Plain([]byte(b), '.')
	switch {
	case aIsNumber && bIsNumber:
		return cmp.Compare(x, y)
	case aIsNumber:
		return -1
	case bIsNumber:
		return 1
	}
	return 0
}

func (s Schema) columns() map[string]Column {
	byName := make(map[string]Column, len(s.Encoding.Columns))
	for _, c := range s.Encoding.Columns {
		byName[c.Name] = c
	}
	return byName
}

func requireColumns(s, like Schema) error {
	own := s.columns()
	for _, want := range like.Encoding.Columns {
		got := own[want.Name].Kind
		if got == "" {
			return text.Errorf(s.File, 0, want.Name,
				"it is absent, empty or taken for ids here, but not in %s: choose the columns with `features`",
				like.File)
		}
		if got != want.Kind {
			return text.Errorf(s.File, 0, want.Name, "it is %s here, and %s in %s: pass `categorical` or `drop` for it",
				got, want.Kind, like.File)
		}
	}
	return nil
}

// code moves the levels that need no indicator to the columns' references.
func (e Encoding) code(coding Coding) {
	for k := range e.Columns {
		c := &e.Columns[k]
		switch {
		case c.Kind != Text || len(c.Levels) == 0:
		case coding == AgainstIntercept:
			c.Reference, c.Levels = c.Levels[0], c.Levels[1:]
		case coding == AgainstFirstColumn:
			coding = AgainstIntercept
		}
	}
}

// Places returns the position of each name among all, or -1.
func Places(names, all []string) []int {
	index, places := make(map[string]int, len(all)), make([]int, len(names))
	for k, name := range all {
		index[name] = k + 1
	}
	for k, name := range names {
		places[k] = index[name] - 1
	}
	return places
}

// AsLabels turns a numeric target into classes. It leaves the old Y unchanged.
func (d *Data) AsLabels(file string) error {
	d.Y = slices.Clone(d.Y)
	return newReader(text.FromBytes(file, nil), Options{}).encodeLabels(d, nil)
}

// IsEmpty reports whether an error means only that the file has no rows.
func IsEmpty(err error) bool {
	_, ok := errors.AsType[sheet.NoRows](err)
	return ok
}
