// Package sheet is what the formats of tables share: an open file, the columns that
// a caller asks of it, and the cells that come back.
package sheet

import (
	"context"

	"github.com/rsg/rsg/internal/linalg/csr"
)

// Sheet is an open table of any format.
type Sheet struct {
	Reader
	Names []string // of all its columns

	// RowNames means that the first column has no name, as R and pandas write their row names.
	RowNames bool

	// Doubled means that the separator is written twice, as in MovieLens's "::", so every other column is empty.
	Doubled bool
}

// Reader is the part of a [Sheet] that each format implements.
type Reader interface {
	// Read reads the given columns of the next part, which without a quota is all that is left.
	Read(ctx context.Context, columns []*Column) (*Table, error)

	// Done reports whether the last part is known to have been read.
	Done() bool
}

// Sparse is a [Reader] whose cells are numbers, and mostly 0.
type Sparse interface {
	// Matrix returns all of them, with NaN for a missing one. It returns nil if they are better read as a table.
	Matrix() (*csr.Matrix, error)
}
