package sheet

import "github.com/rsg/rsg/internal/format/text"

// Options settles what a file leaves open. The zero value detects everything.
type Options struct {
	Separator byte   // between fields; see also [text.Spaces]
	Decimal   byte   // '.' or ','
	Header    Header // whether the first row of a table holds names
	Encoding  string // of a file without a byte-order mark
	DateOrder text.DateOrder
	Sheet     string   // of a workbook: its name, or its number from 1
	Missing   []string // more marks for a missing value
	PathKeys  []string // of the folders key=value that give a Parquet file more columns
	Triplet   []string // the columns of the row id, the column id and any value, in a list of entries
	Threads   int      // 0 means GOMAXPROCS
}

// Header says whether a table has one.
type Header int

// The values of [Header].
const (
	DetectHeader Header = iota
	WithHeader
	WithoutHeader
)
