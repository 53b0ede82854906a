// Package sandwich is the linear algebra of covariances of the form H⁻¹·J·H⁻¹, where
//
//	H = Σ a·x·xᵀ over the rows,   J = Σ t·tᵀ over the clusters,   t = Σ s·x over a cluster's rows.
//
// It forms no inverse. Each entry j of the point that is wanted takes one solution H·v = eⱼ, and x·v is then a row's
// influence on it. So thousands of fixed effects cost one sparse factorisation, if their own errors are not wanted.
//
// An entry is a column, or the intercept, which comes last.
package sandwich

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/span"
)

const (
	// maxWhitened is the most sparse columns that are worth a dense basis, which keeps near copies apart.
	maxWhitened = 400
	// batchCells is the size of the matrices of one batch of rows, which stay in the second-level cache.
	batchCells = 1 << 16
)

// Design is rows in well-conditioned coordinates, without their dependent columns. It is for one goroutine.
type Design struct {
	data     *rows.Data
	coords   precond.Coordinates
	analysis *sparse.Analysis // nil for dense rows

	clusters []int // of each row, or nil if each is its own
	order    []int // the rows, with those of a cluster together
}

// NewDesign takes rows of positive weight, the columns that the fit left at 0 as dependent, and any clusters.
func NewDesign(
	ctx context.Context, data *rows.Data, columns rows.Columns, intercept bool, dependent, clusters []int,
) (*Design, error) {
	d := &Design{data: data.WithTargets(data.Y), clusters: clusters, order: make([]int, len(data.Y))}
	for i := range d.order {
		d.order[i] = i
	}
	if err := d.setCoordinates(ctx, columns, intercept, dependent); err != nil {
		return nil, err
	}
	if _, isSparse := d.coords.Gather(d.order[:1]).(*rows.CSR); isSparse {
		d.analysis = sparse.Analyse(ctx, d.source(), sparse.MaxWork, data.Team)
		if d.analysis == nil {
			return nil, cmp.Or(ctx.Err(), errors.New("the factor of so many crossed levels would not fit in memory"))
		}
	}
	if clusters != nil {
		slices.SortStableFunc(d.order, func(a, b int) int { return cmp.Compare(clusters[a], clusters[b]) })
	}
	return d, nil
}

func (d *Design) setCoordinates(ctx context.Context, columns rows.Columns, intercept bool, dependent []int) error {
	width := len(columns.Mean)
	_, isSparse := d.data.X.(*rows.CSR)
	switch {
	case isSparse && width > maxWhitened:
		p := precond.NewDiagonal(d.data, columns, intercept)
		var kept []int
		spreads := make([]float64, width)
		for j := range spreads {
			spreads[j] = p.Spread(j)
			if _, found := slices.BinarySearch(dependent, j); !found && spreads[j] > 0 {
				kept = append(kept, j)
			}
		}
		d.coords = p.Scaled(kept, spreads)
		return nil
	case width > span.MaxOrder:
		return fmt.Errorf("dense rows may have at most %d columns", span.MaxOrder)
	}
	p, err := precond.New(ctx, d.data, columns, intercept)
	if err != nil {
		return err
	}
	if !slices.Equal(p.Dependent, dependent) {
		return errors.New("some columns depend on others, or all but do, and the fit has kept them: drop them")
	}
	d.coords = p.Whitened()
	return nil
}

// source returns all the rows, which are valid until the next are gathered.
func (d *Design) source() sparse.Source {
	z := d.coords.Gather(d.order)
	return sparse.Source{Cols: d.coords.Dim(), Ends: []int{len(d.order)}, Row: func(i int, row *sparse.Row) {
		columns, values := z.Row(i)
		row.Index, row.Value = append(row.Index, columns...), append(row.Value, values...)
	}}
}

// sweep visits the rows in batches, cluster by cluster. The visitor keeps a matrix of the width for each batch.
func (d *Design) sweep(ctx context.Context, width int, visit func(list []int, z rows.Matrix)) error {
	const leastRows = 256
	if d.analysis == nil {
		width = max(width, d.coords.Dim())
	}
	for list := range slices.Chunk(d.order, max(batchCells/max(width, 1), leastRows)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		visit(list, d.coords.Gather(list))
	}
	return nil
}

// joins reports whether the row at a place of the order is in the cluster of the row before it.
func (d *Design) joins(place int) bool {
	return d.clusters != nil && place > 0 && place < len(d.order) &&
		d.clusters[d.order[place]] == d.clusters[d.order[place-1]]
}
