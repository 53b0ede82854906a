package sandwich

import (
	"context"
	"math"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/rows"
)

// products sets dst to the rows z times the directions.
func (d *Design) products(dst *linalg.Matrix, z rows.Matrix, directions linalg.Matrix) {
	if dense, ok := z.(rows.Dense); ok {
		dst.Product(d.data.Team, linalg.Matrix{Block: dense.Block}, directions)
		return
	}
	n, _ := z.Dims()
	dst.Reset(n, directions.Cols)
	for k := range n {
		columns, values := z.Row(k)
		for e, j := range columns {
			kernel.Axpy(dst.Row(k), values[e], directions.Row(int(j)))
		}
	}
}

// Covariance returns the upper triangle of Σ t·tᵀ, where t is a cluster's influence on the entries of all the parts,
// side by side and without their scales.
func (d *Design) Covariance(ctx context.Context, parts ...Influence) (linalg.Matrix, error) {
	width := 0
	for _, part := range parts {
		width += len(part.Scale)
	}
	covariance, place := linalg.New(width, width), 0
	open := make([]float64, width) // the sum of a cluster that goes on in the next batch
	var sums, products linalg.Matrix
	err := d.sweep(ctx, width, func(list []int, z rows.Matrix) {
		sums.Reset(len(list)+1, width)
		copy(sums.Row(0), open)
		first, closed := 0, 0
		for _, part := range parts {
			d.products(&products, z, part.directions)
			closed = 0
			for k, i := range list {
				kernel.Axpy(sums.Row(closed)[first:first+products.Cols], part.scores[i], products.Row(k))
				if !d.joins(place + k + 1) {
					closed++
				}
			}
			first += products.Cols
		}
		copy(open, sums.Row(closed))
		clear(sums.Row(closed))
		covariance.AddGram(d.data.Team, sums, closed, 1)
		place += len(list)
	})
	return covariance, err
}

// Support says on which rows an entry rests.
type Support struct {
	// StdErr is the root of the sum of the rows' squared influences.
	StdErr float64

	// Units is the effective number of clusters, or of rows: (Σ w)³/(Σ w^1.5)², where w sums the squared influences
	// in each. So many equal ones would have the same bound in the Berry-Esseen theorem.
	Units float64

	// Row has the largest influence, and Share is its part in the sum of squares.
	Row   int
	Share float64
}

// Supports returns that of each entry.
func (d *Design) Supports(ctx context.Context, f Influence) ([]Support, error) {
	width := len(f.Scale)
	supports, place := make([]Support, width), 0
	open, squares, cubes := make([]float64, width), make([]float64, width), make([]float64, width)
	var products linalg.Matrix
	err := d.sweep(ctx, width, func(list []int, z rows.Matrix) {
		d.products(&products, z, f.directions)
		for r, i := range list {
			place++
			closes := !d.joins(place)
			for k, product := range products.Row(r) {
				product *= f.scores[i]
				open[k] += product * product
				if product*product > supports[k].Share {
					supports[k].Row, supports[k].Share = i, product*product
				}
				if closes {
					squares[k] += open[k]
					cubes[k] += open[k] * math.Sqrt(open[k])
					open[k] = 0
				}
			}
		}
	})
	for k, sum := range squares {
		s := &supports[k]
		s.StdErr = f.Scale[k] * math.Sqrt(sum)
		s.Units = sum * (sum / cubes[k]) * (sum / cubes[k])
		s.Share /= sum
	}
	return supports, err
}
