package certificate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/rows"
)

// residualAccuracy is the largest relative radius of a residual. A row in which so much
// cancels that twice the precision does not give it is summed exactly.
const residualAccuracy = 0x1p-44

// residuals finds those of blocks at one point. A row of weight 0 gets 0.
type residuals struct {
	negated []float64 // the point

	// Residual k is within relative·|high[k]| of high[k].
	high     [rows.BlockRows]float64
	relative float64

	low   [rows.BlockRows]float64
	sums  kernel.Twofold
	room  [3 * rows.BlockRows]float64 // of the sums
	exact twofold.Expansion
}

func newResiduals(point []float64) *residuals {
	s := new(residuals)
	s.moveTo(point)
	return s
}

func (s *residuals) moveTo(point []float64) {
	s.negated = floats.ScaleTo(linalg.Zeros(s.negated, len(point)), -1, point)
	s.sums = kernel.TwofoldIn(s.room[:])
}

// find sets the residuals, and stores them in the block if it asks.
func (s *residuals) find(b *rows.Block) {
	n, d := len(b.Y), len(s.negated)-1
	b.X.Affine(s.sums, b.First, b.Y, s.negated[d], s.negated[:d])
	high, low, drift := s.high[:n], s.low[:n], s.sums.Drift[:n]
	s.relative = 2 * twofold.Unit
	for k, part := range s.sums.High[:n] {
		high[k], low[k] = twofold.TwoSum(part, s.sums.Low[k])
		// Then the radius, 4u·drift, is at most u·|high|.
		usual := 4*drift[k] <= math.Abs(high[k])
		if !usual || b.Weight[k] == 0 {
			s.refine(b, k)
		}
	}
	if b.Loss.Classifies() {
		floats.Mul(high, b.Y)
		floats.Mul(low, b.Y)
	}
	copy(b.Residual, high)
}

// refine settles a row in which nearly everything cancels.
func (s *residuals) refine(b *rows.Block, k int) {
	var r twofold.Number
	if b.Weight[k] > 0 {
		r = twofold.Number{High: s.high[k], Low: s.low[k], Radius: s.sums.Radius(k)}
	}
	if r.Radius > residualAccuracy*math.Abs(r.High) {
		r = s.exactly(b, k)
	}
	s.high[k], s.low[k], s.sums.Drift[k] = r.High, r.Low, r.Radius/(4*twofold.Unit)
	if r.High != 0 {
		s.relative = max(s.relative, 2*twofold.Unit+r.Radius/math.Abs(r.High))
	}
}

// at returns residual k, in normal form.
func (s *residuals) at(k int) twofold.Number {
	return twofold.Number{High: s.high[k], Low: s.low[k], Radius: s.sums.Radius(k)}
}

func (s *residuals) exactly(b *rows.Block, k int) twofold.Number {
	s.exact = s.exact[:0]
	s.exact.Add(b.Y[k])
	s.exact.Add(s.negated[len(s.negated)-1])
	columns, values := b.X.Row(b.First + k)
	for e, v := range values {
		if w := s.negated[rows.Column(columns, e)]; w != 0 {
			s.exact.AddProduct(v, w)
		}
	}
	return s.exact.Number()
}

// rowTerms returns |y| + |b| + Σ |x·w| for row k.
func rowTerms(b *rows.Block, k int, point []float64) float64 {
	sum := math.Abs(b.Y[k]) + math.Abs(point[len(point)-1])
	columns, values := b.X.Row(b.First + k)
	for e, v := range values {
		sum += math.Abs(v * point[rows.Column(columns, e)])
	}
	return sum
}
