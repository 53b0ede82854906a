package certificate

import (
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/convex"
)

// estimate is a point whose objective is known only from a plain pass.
type estimate struct {
	point       []float64
	least, most float64
}

// Estimate returns a value that the objective at a point should not exceed, given that of a plain pass. A solver
// may report it, and so never seems to pass a bound. [Prover.Conclude] makes up for the handicap.
func (p *Prover) Estimate(point []float64, value float64) float64 {
	doubt := p.Doubt(point, value)
	if p.estimate.point == nil || value+doubt < p.estimate.most {
		p.estimate = estimate{slices.Clone(point), value - doubt, value + doubt}
	}
	return value + doubt
}

// Coarse reports whether the rounding of a plain pass could fake a share of the tolerance, at about the given value.
func (p *Prover) Coarse(point []float64, value, tol float64) bool {
	const share, most = 0.1, 1e-8
	return !(p.Doubt(point, value) <= min(share*tol, most)*value)
}

// Doubt returns about the most by which a plain pass in float64 may have missed the
// objective at a point, if it found the given value. It tells a solver when it needs
// [Prover.Evaluate] to compare points. No bound and no final objective rests on it.
func (p *Prover) Doubt(point []float64, value float64) float64 {
	const summing = 0x1p-38 // relative: some 30,000 additions in a row, or a power
	residual := twofold.Gamma(nonZeros(point)+4) * p.Magnitude(point)
	if p.coercive() {
		residual += 2 * twofold.Unit * p.Loss.ResidualBound(value)
	} else {
		residual += 2 * twofold.Unit
	}
	return summing*value + convex.Steepest(p.Loss, value, residual)*residual + fewRoundings*p.linkedTerms(point, value)
}

// linkedTerms returns the penalty of the forms that combine columns, as it would be if none of their terms cancelled.
func (p *Prover) linkedTerms(point []float64, value float64) (sum float64) {
	for _, b := range p.Terms.Spans {
		for f := b.Lo; f < b.Hi && b.Linked; f++ {
			slope, _ := b.SlopeBound(f-b.Lo, value)
			sum += slope * p.formTerms(f, point)
		}
	}
	return sum
}

// CoarseForms reports whether the last places of the coefficients can move the penalty by as much as a gap.
func (p *Prover) CoarseForms(e *Evaluation, gap float64) bool {
	return gap <= 4*twofold.Unit*p.linkedTerms(e.Point, e.Objective)
}

// Magnitude returns about the largest |b| + Σ |x·w| of any row.
func (p *Prover) Magnitude(point []float64) float64 {
	d := len(point) - 1
	sum := math.Abs(point[d])
	for j := range d {
		sum += p.largestTerm(point, j)
	}
	return sum
}

func (p *Prover) largestTerm(point []float64, j int) float64 {
	if point[j] == 0 {
		return 0
	}
	return math.Abs(point[j]) * (math.Abs(p.Standard.Shift[j]) + 1/p.Standard.Scale[j])
}
