package design

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
)

// Encoding maps the columns of a file to features. It is part of the model file.
type Encoding struct {
	// Columns lists the columns of a table, in the order of their features.
	Columns []Column `json:"columns,omitempty"`

	// Indices lists, in rising order, the index in a LIBSVM file of each feature.
	Indices []uint32 `json:"indices,omitempty"`

	// FromZero names those features x0, x1, ... as Python does, in place of 1, 2, ... It is not saved.
	FromZero bool `json:"-"`

	// Missing lists more marks for a missing value, and KeepMissing makes one a level of a text column.
	Missing     []string `json:"missing,omitempty"`
	KeepMissing bool     `json:"keep_missing,omitempty"`

	// Formula, if set, makes the features from the columns, which then have no levels. Response lists
	// the further columns that an expression on its left side needs.
	Formula  *formula.Design `json:"formula,omitempty"`
	Response []Column        `json:"response_columns,omitempty"`
}

// Kind is the type of a column.
type Kind string

// The kinds of column.
const (
	Number Kind = "number" // one feature
	Date   Kind = "date"   // one feature: days since the start of 1970
	Text   Kind = "text"   // an indicator for each level
)

// Column is one column of a table.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`

	// Levels are those that have an indicator, and Reference is one that has
	// none because the intercept or another column stands for it.
	Levels    []string `json:"levels,omitempty"`
	Reference string   `json:"reference,omitempty"`

	// DateOrder is that of the training file, which settles a later file that leaves it open.
	DateOrder text.DateOrder `json:"date_order,omitempty"`
}

// Coding says which levels of the text columns get an indicator. Without a
// penalty, to leave out a level that others add up to changes no prediction.
type Coding int

// The values of [Coding].
const (
	AllLevels          Coding = iota
	AgainstIntercept          // the first level of each column is its reference
	AgainstFirstColumn        // likewise, but the first text column keeps all
)

func (c Column) width() int {
	if c.Kind == Text {
		return len(c.Levels)
	}
	return 1
}

// Width returns the number of features.
func (e Encoding) Width() int {
	if e.Formula != nil {
		return e.Formula.Width()
	}
	width := len(e.Indices)
	for _, c := range e.Columns {
		width += c.width()
	}
	return width
}

// Names returns the name of each feature.
func (e Encoding) Names() []string {
	if e.Formula != nil {
		return e.Formula.Names()
	}
	names := make([]string, 0, e.Width())
	for _, index := range e.Indices {
		if e.FromZero {
			names = append(names, "x"+strconv.Itoa(int(index-1)))
		} else {
			names = append(names, strconv.Itoa(int(index)))
		}
	}
	for _, c := range e.Columns {
		if c.Kind != Text {
			names = append(names, c.Name)
		}
		for _, level := range c.Levels {
			names = append(names, c.Name+"="+level)
		}
	}
	return names
}

// ColumnNames returns those of the columns that the features need.
func (e Encoding) ColumnNames() []string {
	names := make([]string, len(e.Columns))
	for k, c := range e.Columns {
		names[k] = c.Name
	}
	return names
}

// Validate reports an encoding that no file could have given.
func (e Encoding) Validate() error {
	if (len(e.Columns) > 0 || e.Formula != nil) && len(e.Indices) > 0 {
		return errors.New("it has both columns and indices")
	}
	if !slices.IsSorted(e.Indices) {
		return errors.New("its indices do not rise from 0")
	}
	columns := slices.Concat(e.Columns, e.Response)
	for k, c := range columns {
		if c.Name == "" || c.Kind != Text && (c.Kind != Number && c.Kind != Date || len(c.Levels) > 0) {
			return fmt.Errorf("its column %d lacks a name or a known kind", k+1)
		}
	}
	if e.Formula != nil {
		if err := e.Formula.Validate(emptyTable(columns)); err != nil {
			return err
		}
	}
	for _, names := range [][]string{e.ColumnNames(), e.Names()} {
		if name, found := firstRepeat(names); found {
			return fmt.Errorf("the name %s stands for two features", text.Quote(name))
		}
	}
	return nil
}

func firstRepeat(names []string) (string, bool) {
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			return name, true
		}
		seen[name] = true
	}
	return "", false
}
