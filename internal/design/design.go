// Package design turns columns and their roles into a design matrix. It decides whether a column holds
// numbers, dates or levels, and keeps that as an [Encoding], by which later rows are read alike.
package design

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
	"github.com/rsg/rsg/internal/linalg/csr"
)

// Options settles what a file leaves open.
type Options = sheet.Options

// Data is the rows of a file, encoded as numbers.
type Data struct {
	X       mat.Matrix // nil without rows or features
	Y       []float64
	Weights []float64 // nil if there are none
	Rows    int

	// Clusters numbers the cluster of each row, if the roles have such a column.
	Clusters []int

	// Labels names the classes in rising order, and Y then holds positions in it.
	Labels []string

	Encoding Encoding
	Target   string // its name in the file

	// Incomplete marks the rows that have a missing value. It is nil for
	// training data, from which those are left out.
	Incomplete []bool

	// Unseen marks the rows to predict that have a level which the model never saw. It is nil if none has.
	Unseen []bool

	// Table holds the columns that a formula took its features from, and NoIntercept is set if that has none.
	Table       formula.Table
	NoIntercept bool

	// IDs names the columns that were left out as ids.
	IDs []string

	// Warnings says what was done that the user may not expect.
	Warnings []string
}

func (d *Data) warn(format string, args ...any) {
	d.Warnings = append(d.Warnings, fmt.Sprintf(format, args...))
}

// EachNonZero visits the features of a row that are not 0.
func (d *Data) EachNonZero(i int, visit func(j int, value float64)) {
	switch x := d.X.(type) {
	case *mat.Dense:
		for j, value := range x.RawRowView(i) {
			if value != 0 {
				visit(j, value)
			}
		}
	case *csr.Matrix:
		for e := x.Start[i]; e < x.Start[i+1]; e++ {
			if x.Value[e] != 0 {
				visit(int(x.Index[e]), x.Value[e])
			}
		}
	}
}

// Read reads training data, and learns its encoding.
func Read(ctx context.Context, source *text.Source, o Options, roles Roles) (*Data, error) {
	r := newReader(source, o)
	defer r.Close()
	return r.train(ctx, roles)
}
