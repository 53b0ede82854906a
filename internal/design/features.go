package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/list"
	"github.com/rsg/rsg/internal/format/text"
)

// Features reads files that name the features of a data set: graphs, groups, and
// numbers for each feature.
type Features struct {
	options    Options
	names      []string
	finder     *text.Finder
	references *text.Finder // of the levels that have no feature
	sets       *text.Finder // of the text columns, and of a formula's terms and columns
	members    [][]int      // the features of each of those
}

// NewFeatures returns the reader for an encoding.
func NewFeatures(e Encoding, o Options) *Features {
	f := &Features{options: o, names: e.Names()}
	var names, references []string
	places := map[string]int{}
	add := func(name string, b Block) {
		if _, known := places[name]; !known {
			places[name], names, f.members = len(names), append(names, name), append(f.members, nil)
		}
		f.members[places[name]] = append(f.members[places[name]], b.Features()...)
	}
	blocks := e.Blocks()
	for _, b := range blocks {
		if b.Levels || e.Formula != nil {
			add(b.Name, b)
		}
		if b.Reference != "" {
			references = append(references, b.Reference)
		}
	}
	terms := len(names)
	for _, b := range blocks {
		if place, known := places[b.Columns[0]]; e.Formula != nil && len(b.Columns) == 1 && (!known || place >= terms) {
			add(b.Columns[0], b)
		}
	}
	f.finder, f.references, f.sets = text.NewFinder(f.names), text.NewFinder(references), text.NewFinder(names)
	return f
}

// find returns a feature, or else all those of a text column, of a term, or of the terms in one column alone.
func (f *Features) find(name string) ([]int, error) {
	if j := f.finder.Find(name); j >= 0 {
		return []int{j}, nil
	}
	if k := f.sets.Find(name); k >= 0 {
		return f.members[k], nil
	}
	return nil, fmt.Errorf("no feature %s; %s", text.Quote(name), f.finder.Hint(name))
}

// FindAll returns the features that some names stand for, in rising order.
func (f *Features) FindAll(names []string) (features []int, err error) {
	for _, name := range names {
		members, err := f.find(name)
		if err != nil {
			return nil, err
		}
		features = append(features, members...)
	}
	slices.Sort(features)
	return features, nil
}

// edge joins two features. Callers bring their own type with these fields.
type edge = struct {
	From, To int
	Weight   float64
}

// ReadGraph reads one edge a line: two features, and an optional weight.
func ReadGraph[E ~edge](ctx context.Context, f *Features, source *text.Source) (edges []E, err error) {
	err = list.EachRecord(ctx, source, f.options.Encoding, func(fields []string) error {
		if len(fields) != 2 && len(fields) != 3 {
			return fmt.Errorf("an edge is two features and an optional weight, not %s",
				text.Count(len(fields), "field"))
		}
		from, fromErr := f.find(fields[0])
		to, toErr := f.find(fields[1])
		weight, weightErr := list.Number(append(fields, "1")[2])
		err := cmp.Or(fromErr, toErr, weightErr)
		switch {
		case err != nil:
			return err
		case len(from) != 1 || len(to) != 1:
			return errors.New("an edge joins single features: name a level as column=level")
		case weight < 0 || math.IsInf(weight, 0):
			return fmt.Errorf("the weight of an edge must be finite and not negative, not %v", weight)
		case weight > 0:
			edges = append(edges, E{From: from[0], To: to[0], Weight: weight})
		}
		return nil
	})
	return edges, err
}

// Groups reads one group a line.
func (f *Features) Groups(ctx context.Context, source *text.Source) (groups [][]int, err error) {
	err = list.EachRecord(ctx, source, f.options.Encoding, func(fields []string) error {
		group, err := f.FindAll(fields)
		if err != nil {
			return err
		}
		for k := 1; k < len(group); k++ {
			if group[k] == group[k-1] {
				return fmt.Errorf("the group has the feature %s twice", text.Quote(f.names[group[k]]))
			}
		}
		groups = append(groups, group)
		return nil
	})
	return groups, err
}

// Numbers reads lines of a feature and its numbers, which check must accept. It
// returns a vector for each of the defaults, which the other features keep.
func (f *Features) Numbers(
	ctx context.Context, source *text.Source, defaults []float64, check func([]float64) error,
) ([][]float64, error) {
	vectors := make([][]float64, len(defaults))
	for k := range vectors {
		vectors[k] = slices.Repeat(defaults[k:k+1], len(f.names))
	}
	return vectors, list.EachRecord(ctx, source, f.options.Encoding, func(fields []string) error {
		if len(fields) != 1+len(defaults) {
			return fmt.Errorf("a line is a feature and %s, not %s",
				text.Count(len(defaults), "number"), text.Count(len(fields), "field"))
		}
		members, err := f.find(fields[0])
		values := make([]float64, len(defaults))
		for k := 0; k < len(values) && err == nil; k++ {
			values[k], err = list.Number(fields[k+1])
		}
		err = cmp.Or(err, check(values))
		if err != nil {
			return err
		}
		for _, j := range members {
			for k, value := range values {
				vectors[k][j] = value
			}
		}
		return nil
	})
}

// WriteGraph writes edges in the form that [ReadGraph] reads.
func WriteGraph[E ~edge](w io.Writer, names []string, edges []E) error {
	var out strings.Builder
	for k := range edges {
		e := edge(edges[k])
		out.WriteString(text.Printable(list.Quote(names[e.From])+" "+list.Quote(names[e.To])) + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}
