package certificate

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/twofold"
)

// Evaluation is what one pass finds at a point, with the dual variables that the rows then had.
type Evaluation struct {
	Point []float64

	// Objective is the mean loss, Loss, plus the penalty at Forms. It is right to about 1e-13.
	Objective, Loss float64
	Forms           []float64

	// Zero is Objective if that counts as an optimum of 0, and otherwise 0: the classes
	// are separated, or each residual is within the rounding of its stored target.
	Zero float64

	// Rounded means that each residual is within what rounding may have left in its row. That
	// is up to some dozens of ulps, so it counts as 0 only once a solver can do no better.
	Rounded bool

	// DualScale is the root mean square of the dual variables.
	DualScale float64

	// Separated means that the loss classifies, and every row is on its own side.
	Separated bool

	radius    float64          // of Objective
	margin    float64          // the least y·z of a classifier, or 1 if that is less
	cutoff    float64          // below which a dual variable was taken as 0
	weight    float64          // Σ c, by which the rest has been divided
	dualSize  float64          // Σ c·|u|
	dualValue twofold.Number   // Σ c·(u·r - ℓ*(u))
	gradient  []twofold.Number // of the minorant
}

// Gradient returns -Σ c·u·sign·(x, 1), to the last place.
func (e *Evaluation) Gradient() []float64 {
	gradient := make([]float64, len(e.gradient))
	for j, g := range e.gradient {
		gradient[j] = g.Float()
	}
	return gradient
}

// Report makes the point that of an outcome. One that counts as an optimum of 0 ends the run.
func (e *Evaluation) Report(out *rsg.Outcome) {
	out.X, out.Objective, out.Zero = e.Point, e.Objective, e.Zero
	if e.Zero > 0 || e.Objective == 0 {
		out.Replace, out.End = true, rsg.Converged
	}
}

// Evaluate makes one pass at a point, which holds the coefficients and then the
// intercept. The only error is that of the rows.
func (p *Prover) Evaluate(ctx context.Context, point []float64) (*Evaluation, error) {
	return p.judge(ctx, &SumQuery{Point: slices.Clone(point)})
}

// Value is [Prover.Evaluate] with dual variables of 0, so the rows need have none.
func (p *Prover) Value(ctx context.Context, point []float64) (*Evaluation, error) {
	return p.judge(ctx, &SumQuery{Point: slices.Clone(point), NoDual: true})
}

func (p *Prover) judge(ctx context.Context, q *SumQuery) (*Evaluation, error) {
	e, err := p.evaluate(ctx, q)
	if err != nil {
		return nil, err
	}
	if err := p.floor(ctx, e); err != nil {
		return nil, err
	}
	if p.best == nil || e.Objective <= p.best.Objective || e.Zero > 0 {
		p.best = e
	}
	if e.Rounded && (p.rounded == nil || e.Objective < p.rounded.Objective) {
		p.rounded = e
	}
	return e, nil
}

func (p *Prover) evaluate(ctx context.Context, q *SumQuery) (*Evaluation, error) {
	answer, err := p.Rows.Ask(ctx, q)
	if err != nil {
		return nil, err
	}
	p.Passes++
	sums, d := q.lay(answer), len(q.Point)-1
	e := &Evaluation{Point: q.Point, cutoff: q.Cutoff, weight: sums.totals.At(totalWeight).Float()}
	e.dualSize = sums.magnitudes[dualSize] / e.weight
	e.DualScale = math.Sqrt(sums.magnitudes[dualSquares] / e.weight)
	e.margin = 1 - *sums.worst
	e.Separated = p.Loss.Classifies() && e.margin > 0

	// mean allows for the given radius of the terms, twice for its own rounding, and for an underflow
	// in each of 2⁵² of them.
	const underflow = 0x1p-1022
	inverse := 1 / e.weight
	mean := func(sum twofold.Number, radius float64) twofold.Number {
		sum.Radius += 2*radius + underflow
		return sum.Scaled(inverse)
	}
	// An underflow in a residual or a loss is worth far less than this.
	const lostToUnderflow = 0x1p-1010
	lost := lostToUnderflow * (1 + e.dualSize) * e.weight
	e.dualValue = mean(sums.totals.At(totalDual), sums.magnitudes[dualRadius]+lost)
	e.gradient = make([]twofold.Number, d+1)
	for j := range d {
		e.gradient[j] = mean(sums.features.At(j), 0).Negated()
	}
	e.gradient[d] = mean(sums.totals.At(totalMultiplier), 0).Negated()

	loss := sums.totals.At(totalLoss)
	e.Loss, e.Forms = loss.Float()/e.weight, p.forms(q.Point)
	penalty := p.Terms.Value(e.Forms)
	e.Objective = e.Loss + penalty
	e.radius = mean(loss, sums.magnitudes[lossRadius]+lost).Radius +
		twofold.Gamma(constantRoundings)*e.Objective + twofold.Gamma(nonZeros(e.Forms)+blockRoundings)*penalty
	if math.IsNaN(e.Objective) {
		e.Objective = math.Inf(1)
	}
	return e, nil
}

// forms returns the penalty's linear forms at a point, each within two roundings.
func (p *Prover) forms(point []float64) []float64 {
	t := make([]float64, p.Terms.Len())
	var sum twofold.Expansion
	for f := range t {
		columns, values := p.Terms.A.Row(f)
		if j := int(columns[0]); len(columns) == 1 && p.Terms.Offset(f) == 0 {
			t[f] = values[0] * p.scale(j) * point[j]
			continue
		}
		sum = sum[:0]
		sum.AddProduct(-1, p.Terms.Offset(f))
		for e, j := range columns {
			high, low := twofold.TwoProduct(p.scale(int(j)), point[j])
			sum.AddProduct(values[e], high)
			sum.AddProduct(values[e], low)
		}
		t[f] = sum.Number().High
	}
	return t
}

// formTerms returns the sum of the sizes of a form's terms.
func (p *Prover) formTerms(f int, point []float64) (sum float64) {
	columns, values := p.Terms.A.Row(f)
	sum = math.Abs(p.Terms.Offset(f))
	for e, j := range columns {
		sum += math.Abs(values[e] * p.scale(int(j)) * point[j])
	}
	return sum
}

func nonZeros(v []float64) (count int) {
	for _, entry := range v {
		if entry != 0 {
			count++
		}
	}
	return count
}
