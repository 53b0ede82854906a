package design

import (
	"slices"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// Roles says what the columns of a table are for.
type Roles struct {
	Formula         string // it takes the place of Target and Features
	Target, Weights string
	Cluster         string   // it is no feature unless Features or Categorical asks for it
	Features        []string // nil means all other columns, but for row names and ids
	Drop            []string
	Categorical     []string // text, even if they hold numbers or dates

	// Coding says which levels of the text columns get an indicator.
	Coding Coding

	// KeepMissing makes a missing value in a text column a level, so that its row is kept.
	KeepMissing bool

	// Labels means that the target holds classes, which may be text.
	Labels bool

	// Unsupervised means that only the features matter, so a table needs no target.
	Unsupervised bool
}

// rowNameColumn returns the position of the row names that R or pandas wrote, or -1.
func rowNameColumn(s *sheet.Sheet) int {
	if s.RowNames || slices.Contains([]string{"rownames", "row.names", "Unnamed: 0"}, s.Names[0]) {
		return 0
	}
	return slices.Index(s.Names, "__index_level_0__")
}

// assign returns the columns to read: the features, the target, any weights, and any clusters that are not among those.
func (r *reader) assign(s *sheet.Sheet, roles Roles) (columns []*column, features int, err error) {
	names := s.Names
	if roles.Target == "" && !roles.Unsupervised {
		return nil, 0, r.Errorf(0, "", "a table needs `target`; its columns are %s", text.List(names))
	}
	finder := text.NewFinder(names)
	all := make([]*column, len(names))
	for k, name := range names {
		all[k] = newColumn(name, k, r.spelt[k])
	}
	role := make([]string, len(names))
	var last []*column
	for _, group := range []struct {
		key   string
		names []string
	}{
		{"`target`", []string{roles.Target}},
		{"`weights`", []string{roles.Weights}},
		{"`drop`", roles.Drop},
		{"`features`", roles.Features},
		{"`categorical`", roles.Categorical},
	} {
		for _, name := range group.names {
			if name == "" {
				continue
			}
			k := finder.Find(name)
			if k < 0 {
				return nil, 0, r.Errorf(0, "", "no column %s for %s; %s", text.Quote(name), group.key,
					finder.Hint(name))
			}
			if role[k] != "" && role[k] != group.key && role[k] != "`features`" {
				return nil, 0, r.Errorf(0, names[k], "it is given for both %s and %s", role[k], group.key)
			}
			c := all[k]
			role[k], c.Categorical = group.key, group.key == "`categorical`"
			c.asked, c.AsText = c.Categorical || group.key == "`features`", c.AsText || c.Categorical
			if group.key == "`target`" || group.key == "`weights`" {
				last, c.Numeric = append(last, c), group.key == "`weights`" || !roles.Labels
			}
		}
	}
	if roles.Weights != "" {
		r.weightsField = last[len(last)-1].Field
	}
	if roles.Cluster != "" {
		r.clusterField = finder.Find(roles.Cluster)
		if r.clusterField < 0 {
			return nil, 0, r.Errorf(0, "", "no column %s for `cluster`; %s",
				text.Quote(roles.Cluster), finder.Hint(roles.Cluster))
		}
		switch c := all[r.clusterField]; {
		case role[c.Field] == "`target`":
			return nil, 0, r.Errorf(0, c.Name, "it is given for both `target` and `cluster`")
		case role[c.Field] != "`weights`" && (!c.asked || r.unused[c.Field]):
			role[c.Field], c.AsText = "`cluster`", true // long ids are not exact as numbers
			last = append(last, c)
		}
	}
	rowNames := rowNameColumn(s)
	for k, c := range all {
		switch {
		case r.unused[k] || !c.asked && (role[k] != "" || roles.Features != nil):
		case k == rowNames && !c.asked:
			r.Warnf("left out column %s, which holds row names: list it in `features` to use it", text.Quote(c.Name))
		default:
			columns, c.TakesDays = append(columns, c), true
		}
	}
	return append(columns, last...), len(columns), nil
}
