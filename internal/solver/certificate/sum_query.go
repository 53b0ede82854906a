package certificate

import (
	"iter"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/rows"
)

// SumQuery asks for the loss at a point, and for the value and the gradient there of
// the dual value Σ c·(u·r - ℓ*(u)). All come with bounds on their errors.
type SumQuery struct {
	Point  []float64
	Cutoff float64 // see [rows.Block.Multiplier]
	NoDual bool    // takes every u as 0
}

// The totals, which are kept in twice the working precision. Each term of the first two is rounded.
const (
	totalLoss       = iota // c·ℓ(r)
	totalDual              // c·(u·r - ℓ*(u))
	totalWeight            // c
	totalMultiplier        // c·u·sign
	totals
)

// The sums of terms that are not negative, for which float64 will do.
const (
	lossRadius  = iota // of totalLoss, from its terms
	dualRadius         // of totalPlane, likewise
	dualSize           // Σ c·|u|
	dualSquares        // Σ c·u²
	magnitudes
)

// rowSums is the result of a [SumQuery].
type rowSums struct {
	features   kernel.Twofold // Σ c·u·sign·x
	totals     kernel.Twofold
	magnitudes []float64
	worst      *float64 // the largest residual of a classifier, or 0
}

// Len implements [rows.Query].
func (q *SumQuery) Len() int { return 3*(len(q.Point)-1+totals) + magnitudes + 1 }

// NeedsDual implements [rows.Query].
func (q *SumQuery) NeedsDual() bool { return !q.NoDual }

func (q *SumQuery) lay(sums []float64) rowSums {
	next := func(n int) (part kernel.Twofold) {
		part, sums = kernel.TwofoldIn(sums[:3*n]), sums[3*n:]
		return part
	}
	s := rowSums{features: next(len(q.Point) - 1), totals: next(totals)}
	s.magnitudes, s.worst = sums[:magnitudes], &sums[magnitudes]
	return s
}

// Merge implements [rows.Query].
func (q *SumQuery) Merge(sums, more []float64) {
	s, t := q.lay(sums), q.lay(more)
	s.features.Add(t.features)
	s.totals.Add(t.totals)
	floats.Add(s.magnitudes, t.magnitudes)
	*s.worst = max(*s.worst, *t.worst)
}

// Tally implements [rows.Query].
func (q *SumQuery) Tally(sums []float64, blocks iter.Seq[rows.Block]) {
	t := tallies.Get().(*sumTally)
	defer tallies.Put(t)
	t.rowSums = q.lay(sums)
	t.moveTo(q.Point)
	for b := range blocks {
		n := len(b.Y)
		t.find(&b)
		t.takeDual(&b, q)
		if kink, kinked := rows.KinkOf(b.Loss); kinked {
			t.weighKinked(&b, kink)
		} else {
			t.weigh(&b)
		}
		if b.Loss.Classifies() {
			t.applySigns(&b)
		}
		t.totals.AddMulT(kernel.Block{Data: t.terms[:], Rows: n, Cols: totals, Stride: totals}, ones[:n])
		if !q.NoDual {
			b.X.AddMulTTwofold(t.features, b.First, t.multipliers[:n])
		}
	}
}

var (
	tallies = sync.Pool{New: func() any { return new(sumTally) }} // one would be a third of a small fit's memory
	ones    = slices.Repeat([]float64{1}, rows.BlockRows)
)

// sumTally holds the sums so far, and the numbers of one block.
type sumTally struct {
	rowSums
	residuals
	dual, multipliers [rows.BlockRows]float64 // u, and c·u
	terms             [rows.BlockRows * totals]float64
}

func (t *sumTally) takeDual(b *rows.Block, q *SumQuery) {
	n := len(b.Y)
	dual, multipliers := t.dual[:n], t.multipliers[:n]
	if q.NoDual {
		clear(dual)
		clear(multipliers)
		return
	}
	copy(dual, b.Dual)
	for k := range multipliers {
		multipliers[k] = b.Multiplier(k, q.Cutoff)
		if multipliers[k] == 0 {
			dual[k] = 0
		}
	}
	t.magnitudes[dualSize] += floats.Norm(multipliers, 1)
	t.magnitudes[dualSquares] += kernel.Dot(multipliers, dual)
}

// weigh sets each row's terms, and adds up their errors. The product u·r, the difference,
// the weighting and the multiplier each round once.
func (t *sumTally) weigh(b *rows.Block) {
	var lossError, planeError float64
	for k, c := range b.Weight {
		own := (*[totals]float64)(t.terms[k*totals:])
		if c == 0 {
			*own = [totals]float64{}
			continue
		}
		r, u := t.at(k), t.dual[k]
		value, radius := b.Loss.Enclose(r)
		conjugate := b.Loss.ConjugateAbove(u)
		*own = [totals]float64{c * value, c * (u*r.High - conjugate), c, t.multipliers[k]}
		lossError += c * (radius + twofold.Unit*value)
		planeError += c * (t.relative*math.Abs(u*r.High) + 4*twofold.Unit*(math.Abs(u*r.High)+math.Abs(conjugate)))
	}
	t.magnitudes[lossRadius] += lossError
	t.magnitudes[dualRadius] += planeError
}

// weighKinked is weigh, three times as fast. Here ℓ* is 0 on its domain, and each term is a product.
func (t *sumTally) weighKinked(b *rows.Block, kink kernel.Kink) {
	var loss, dualValue float64
	for k, c := range b.Weight {
		r, u, multiplier := t.high[k], t.dual[k], t.multipliers[k]
		value, height := c*(kink.Slope(r)*r), multiplier*r
		if u < kink.Lo || u > kink.Hi {
			height = math.Inf(-1)
		}
		*(*[totals]float64)(t.terms[k*totals:]) = [totals]float64{value, height, c, multiplier}
		loss += value
		dualValue += height
	}
	// As ℓ(r) ≥ max(u·r, 0), each |u·r| is at most 2·ℓ(r) - u·r.
	relative := t.relative + 3*twofold.Unit
	t.magnitudes[lossRadius] += relative * loss
	t.magnitudes[dualRadius] += relative * (2*loss - dualValue)
}

// applySigns gives the multipliers the signs of the labels.
func (t *sumTally) applySigns(b *rows.Block) {
	worst := *t.worst
	for k, label := range b.Y {
		t.multipliers[k] *= label
		t.terms[k*totals+totalMultiplier] = t.multipliers[k]
		if t.high[k] > worst {
			worst = t.high[k]
		}
	}
	*t.worst = worst
}
