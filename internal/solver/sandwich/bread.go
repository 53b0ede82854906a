package sandwich

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/rows"
)

// leastPivot is the share of its diagonal below which a pivot of H is taken for rounding.
const leastPivot = 1e-11

// Bread is H = Σ a·x·xᵀ, factored. If H is singular, it stands for a generalised inverse.
type Bread struct {
	// Unidentified lists the entries that the rows with a > 0 do not determine.
	Unidentified []int

	design  *Design
	weights []float64 // a, over their total
	total   float64
	solve   func(x []float64)
}

// NewBread factors H, for weights a that are not negative and not all 0.
func (d *Design) NewBread(ctx context.Context, weights []float64) (*Bread, error) {
	b := &Bread{design: d, weights: slices.Clone(weights), total: floats.Sum(weights)}
	for i := range weights {
		b.weights[i] /= b.total
	}
	factor := b.factorDense
	if d.analysis != nil {
		factor = b.factorSparse
	}
	singular, err := factor(ctx)
	if err == nil && singular {
		err = b.findUnidentified(ctx)
	}
	return b, err
}

func (b *Bread) factorDense(ctx context.Context) (singular bool, err error) {
	d, p := b.design, b.design.coords.Dim()
	h := linalg.New(p, p)
	err = d.sweep(ctx, 0, func(list []int, z rows.Matrix) {
		batch := linalg.Matrix{Block: z.(rows.Dense).Block}
		for k, i := range list {
			floats.Scale(math.Sqrt(b.weights[i]), batch.Row(k))
		}
		h.AddGram(d.data.Team, batch, len(list), 1)
	})
	least := make([]float64, p)
	for k := range least {
		least[k] = leastPivot * max(*h.At(k, k), 1) // 1 is the diagonal under the rows' own weights
	}
	kept, _ := h.PartialCholesky(d.data.Team, least, p)
	for k := range p {
		if *h.At(k, k) == 0 {
			*h.At(k, k) = math.Inf(1) // which makes that entry of a solution 0
		}
	}
	b.solve = h.Solve
	return len(kept) < p, err
}

func (b *Bread) factorSparse(ctx context.Context) (singular bool, err error) {
	a := b.design.analysis
	weights := make([]float64, len(a.Rows))
	for k, i := range a.Rows {
		weights[k] = b.weights[i]
	}
	factor := a.NewCholesky()
	omitted := factor.Factor(weights, sparse.Pivoting{Share: leastPivot})
	arranged := make([]float64, len(a.Columns))
	b.solve = func(x []float64) {
		for k, j := range a.Columns {
			arranged[k] = x[j]
		}
		factor.Solve(arranged)
		for k, j := range a.Columns {
			x[j] = arranged[k]
		}
	}
	return len(omitted) > 0, ctx.Err()
}

// findUnidentified lists the entries that move along the null space of H. For a random v,
// v - H⁻·H·v is a random member of that space.
func (b *Bread) findUnidentified(ctx context.Context) error {
	const (
		probes   = 3
		rounding = 1e-5 // of an entry's move under v itself
	)
	d, rng := b.design, rand.New(rand.NewPCG(1, 1))
	_, width := d.data.X.Dims()
	whole, null := make([]float64, width+1), make([]float64, width+1)
	for range probes {
		v, hv := make([]float64, d.coords.Dim()), make([]float64, d.coords.Dim())
		for k := range v {
			v[k] = rng.NormFloat64()
		}
		err := d.sweep(ctx, 1, func(list []int, z rows.Matrix) {
			for k, i := range list {
				rows.AddRow(hv, z, k, b.weights[i]*rows.Dot(z, k, v))
			}
		})
		if err != nil {
			return err
		}
		b.solve(hv)
		floats.Sub(hv, v)
		move, nullMove := d.coords.ToPoint(v), d.coords.ToPoint(hv)
		for j := range move {
			whole[j] += math.Abs(move[j])
			null[j] += math.Abs(nullMove[j])
		}
	}
	for j := range whole {
		if null[j] > rounding*whole[j] {
			b.Unidentified = append(b.Unidentified, j)
		}
	}
	return nil
}

// Leverage returns a·x·H⁻¹·x for a row. It is 1 if no other row sees some direction.
func (b *Bread) Leverage(i int) float64 {
	z, x := b.design.coords.Gather([]int{i}), make([]float64, b.design.coords.Dim())
	rows.AddRow(x, z, 0, 1)
	b.solve(x)
	return b.weights[i] * rows.Dot(z, 0, x)
}

// Influence is how the rows move some entries: row i moves entry k by Scale[k]·s·x·v, for its score s and the
// column k of directions. The scales keep the other numbers near 1, so that no square overflows.
type Influence struct {
	Scale []float64

	directions linalg.Matrix
	scores     []float64
}

// Influence solves for the entries.
func (b *Bread) Influence(entries []int, scores []float64) Influence {
	coords := b.design.coords
	_, width := b.design.data.X.Dims()
	f := Influence{directions: linalg.New(coords.Dim(), len(entries)), scores: slices.Clone(scores)}
	largest := max(floats.Norm(scores, math.Inf(1)), math.SmallestNonzeroFloat64)
	for i := range scores {
		f.scores[i] /= largest
	}
	unit := make([]float64, width+1)
	for k, j := range entries {
		unit[j] = 1
		v := coords.Gradient(unit)
		unit[j] = 0
		length := max(floats.Norm(v, math.Inf(1)), math.SmallestNonzeroFloat64)
		for at := range v {
			v[at] /= length
		}
		b.solve(v)
		for at, value := range v {
			*f.directions.At(at, k) = value
		}
		f.Scale = append(f.Scale, length*(largest/b.total))
	}
	return f
}
