package metric

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/kernel"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/rows"
)

const (
	// maxCancellation is how much a basis vector may cancel and still be taken
	// from the Gram matrix, which squares that loss: six digits then remain.
	maxCancellation = 1e5

	// dependentUlps is the rounding, in the data and in a pass, below which a
	// combination of columns counts as zero.
	dependentUlps = 32
)

// whiten builds the basis from the columns in the given order. Most come from
// the Cholesky factor of the Gram matrix. That cannot tell a dependent column
// from a nearly dependent one, and to drop the latter would make the lower bound
// false, so such columns are settled against the data itself.
func (m *Metric) whiten(ctx context.Context, gram linalg.Matrix, order []int) error {
	usable, leastWeight := 0, 1.0
	for i := range m.data.Y {
		if c := m.data.Weight(i); c > 0 {
			usable, leastWeight = usable+1, min(leastWeight, c)
		}
	}
	most := min(len(order), usable)
	m.basis = linalg.New(most, gram.Cols)
	m.basis.Rows = 0
	factor := linalg.New(most, most)

	var doubtful []int
	var guesses [][]float64
	for _, j := range order {
		if m.basis.Rows == most || ctx.Err() != nil {
			break
		}
		h := factor.Row(m.basis.Rows)
		t, pivot := m.eliminate(h, factor, gram, j)
		length := math.Sqrt(pivot)
		if m.cancellation(t) <= maxCancellation*length {
			h[m.basis.Rows] = length
			m.extend(j, t, length)
		} else {
			doubtful, guesses = append(doubtful, j), append(guesses, t)
		}
	}

	var pass *rows.Pass
	for k, j := range doubtful {
		if m.basis.Rows == most || ctx.Err() != nil {
			break
		}
		if pass == nil {
			pass = m.gramPass()
		}
		if length := m.orthogonalise(guesses[k], pass); length > 0 {
			m.extend(j, guesses[k], length)
			m.narrow = true
		}
	}
	m.measureBasis(leastWeight)
	return ctx.Err()
}

// eliminate finds the Cholesky row h of column j. It returns the combination t
// that is column j less its part in the basis, and the square of its length.
func (m *Metric) eliminate(h []float64, factor, gram linalg.Matrix, j int) (t []float64, pivot float64) {
	for k, i := range m.kept {
		h[k] = (*gram.At(min(i, j), max(i, j)) - kernel.Dot(h[:k], factor.Row(k))) / *factor.At(k, k)
	}
	h = h[:len(m.kept)]
	t = make([]float64, gram.Cols)
	kernel.AddMulT(t, m.basis.Block, h)
	floats.Scale(-1, t)
	t[j] = 1
	return t, *gram.At(j, j) - kernel.Dot(h, h)
}

// cancellation returns the length that a combination would have if no terms cancelled.
func (m *Metric) cancellation(t []float64) (sum float64) {
	for j, v := range t {
		sum += math.Abs(v) * m.norm[j]
	}
	return sum
}

func (m *Metric) extend(j int, t []float64, length float64) {
	m.basis.Rows++
	floats.ScaleTo(m.basis.Row(m.basis.Rows-1), 1/length, t)
	m.kept = append(m.kept, j)
}

// orthogonalise takes the basis out of the combination t by Gram-Schmidt on the
// data, and returns the length that is left, or 0 if that is only rounding.
func (m *Metric) orthogonalise(t []float64, pass *rows.Pass) (length float64) {
	const (
		maxPasses  = 5    // each gains six digits
		orthogonal = 1e-4 // a part this small leaves the length right to 1e-8
	)
	grad, part := make([]float64, len(t)), make([]float64, m.basis.Rows)
	for range maxPasses {
		point := slices.Clone(t)
		m.toRaw(point)
		length = math.Sqrt(2 * pass.Eval(grad, point))
		m.Passes++
		if length <= dependentUlps*linalg.Eps*m.Magnitude(point) {
			return 0
		}
		kernel.Mul(part, m.basis.Block, m.fromRaw(grad))
		floats.Scale(-1, part)
		kernel.AddMulT(t, m.basis.Block, part)
		if floats.Norm(part, 2) <= orthogonal*length {
			break
		}
	}
	return length
}

// measureBasis finds the constants of [Metric.Repair].
func (m *Metric) measureBasis(leastWeight float64) {
	const margin = 2 // the basis is orthonormal only to a few digits
	squares := make([]float64, m.basis.Cols)
	for k := range m.basis.Rows {
		for j, v := range m.basis.Row(k) {
			squares[j] += v * v
		}
	}
	var longest float64
	for j, square := range squares {
		reach, size := math.Sqrt(square), m.size[j]
		if j < len(m.standard.Scale) {
			size *= m.standard.Scale[j]
		}
		if reach > 0 {
			longest += m.extent[j] * reach
			m.noise = math.Hypot(m.noise, size*reach)
		}
	}
	// A row of weight c has leverage c·‖z‖² ≤ 1.
	m.lever = margin * min(longest, 1/math.Sqrt(leastWeight))
}

// halfSquare is the loss whose pass multiplies by the Gram matrix.
type halfSquare struct{}

func (halfSquare) Value(r float64) float64 { return r * r / 2 }
func (halfSquare) Slope(r float64) float64 { return r }

// Unseen returns a point at which every prediction is 0 but for rounding, with a random share of each dependent column.
func (m *Metric) Unseen(rng *rand.Rand) []float64 {
	const empty = 1e-100 // stands in for the size of a column of zeros, so that any entry would show
	t := make([]float64, len(m.size))
	for _, j := range m.Dependent {
		t[j] = (1 + rng.Float64()) / cmp.Or(m.size[j], empty) / m.standard.Scale[j]
	}
	if m.whitened {
		m.orthogonalise(t, m.gramPass())
	}
	m.toRaw(t)
	return t
}

// gramPass returns the pass that multiplies by the Gram matrix.
func (m *Metric) gramPass() *rows.Pass {
	return rows.NewPass(m.data.WithTargets(make([]float64, len(m.data.Y))), halfSquare{})
}
