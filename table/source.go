package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/parquet"
	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// Source is rows that a model can read: a [*Table], or the result of [Files].
type Source interface{ design.Source }

// handle makes a type a [Source].
type handle = design.Handle

// Files returns the rows of some files, which are read each time that a model needs them. Only the columns in
// use are parsed, straight into the model's matrix, and sparse files stay sparse. The path "-" is standard input,
// and a folder stands for the Parquet files in it.
// A fault in the options or the files is reported by the call that reads them.
func Files(options Options, paths ...string) Source {
	o, err := options.resolve()
	o.PathKeys = parquet.VaryingKeys(paths)
	return design.NewHandle(design.Input{Paths: slices.Clone(paths), Options: o}, err)
}

// Options settles what a file leaves open. The zero value detects everything.
// The format and any compression are always told by the content.
type Options struct {
	// Separator stands between fields: one character, "tab", or "space" for runs of white space.
	Separator string `json:"separator,omitempty"`

	// Decimal is the decimal mark: "point" or "comma".
	Decimal string `json:"decimal,omitempty"`

	// Encoding is that of text without a byte-order mark, such as "windows-1251" or "gbk".
	Encoding string `json:"encoding,omitempty"`

	// DateOrder says how to read a date such as 01/02/03: "dmy", "mdy" or "ymd".
	DateOrder string `json:"date_order,omitempty"`

	// Sheet is the name of a workbook's sheet, or its number from 1. The default is the first that is visible.
	Sheet string `json:"sheet,omitempty"`

	// Missing lists more marks for a missing value: words, or numbers such as "-999". A model keeps them for its predictions.
	Missing []string `json:"missing,omitempty"`

	// Header says that the first row holds names. NoHeader says that it holds data, and names the columns 1, 2, ...
	Header   bool `json:"header,omitempty"`
	NoHeader bool `json:"no_header,omitempty"`
}

var (
	separators = map[string]byte{
		"tab": '\t', `\t`: '\t', "space": text.Spaces, "comma": ',', "semicolon": ';', "pipe": '|',
	}
	decimalMarks = map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}
	dateOrders   = []text.DateOrder{"", text.DayFirst, text.MonthFirst, text.YearFirst}
)

// resolve checks the options, and returns them as the readers take them.
func (o Options) resolve() (design.Options, error) {
	resolved := design.Options{
		Separator: separators[o.Separator],
		Decimal:   decimalMarks[o.Decimal],
		Encoding:  o.Encoding,
		DateOrder: text.DateOrder(strings.ToLower(o.DateOrder)),
		Sheet:     o.Sheet,
		Missing:   slices.Clone(o.Missing),
	}
	if len(o.Separator) == 1 && !strings.ContainsAny(o.Separator, "\"\r\n") {
		resolved.Separator = o.Separator[0]
	}
	if _, err := text.Charset(o.Encoding); err != nil {
		return resolved, err
	}
	switch {
	case o.Separator != "" && resolved.Separator == 0:
		return resolved, fmt.Errorf("`separator` must be one character, tab or space, not %s", text.Quote(o.Separator))
	case o.Decimal != "" && resolved.Decimal == 0:
		return resolved, fmt.Errorf("`decimal` must be point or comma, not %s", text.Quote(o.Decimal))
	case !slices.Contains(dateOrders, resolved.DateOrder):
		return resolved, fmt.Errorf("`date-order` must be dmy, mdy or ymd, not %s", text.Quote(o.DateOrder))
	case o.Header && o.NoHeader:
		return resolved, errors.New("`header` and `no-header` contradict each other")
	case o.Header:
		resolved.Header = sheet.WithHeader
	case o.NoHeader:
		resolved.Header = sheet.WithoutHeader
	}
	return resolved, nil
}
