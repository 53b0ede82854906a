package certificate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/span"
)

// Finish tries the small steps that rounding calls for, which no solver takes by itself. It is
// for a point that a solver can do no more for. It returns the evaluation of a better one, or nil.
func (p *Prover) Finish(ctx context.Context, e *Evaluation, tol float64) (*Evaluation, error) {
	switch {
	case e.Zero > 0 || e.Objective == 0:
		return nil, nil
	case e.Separated:
		return p.try(ctx, e, p.widenMargins(e))
	case !p.Loss.Classifies() && !p.paysPenalty(e) && p.nearlyExact(e):
		point, passes, err := span.Interpolate(ctx, p.Rows, p.Standard, e.Point, p.Intercept)
		p.Passes += passes
		if err != nil {
			return nil, err
		}
		return p.try(ctx, e, point)
	case p.Intercept && p.Doubt(e.Point, e.Objective) > tol*e.Objective:
		return p.leanIntercept(ctx, e)
	}
	return nil, nil
}

// try returns the evaluation of a point, which may be nil, if that is better.
func (p *Prover) try(ctx context.Context, e *Evaluation, point []float64) (*Evaluation, error) {
	if point == nil {
		return nil, nil
	}
	p.Project(point)
	other, err := p.Value(ctx, point)
	if err != nil || other.Zero == 0 && !(other.Objective < e.Objective) {
		return nil, err
	}
	return other, nil
}

// clearRounding sets to 0 the coefficients that are 0 but for rounding, if the objective and its proof bear that.
func (p *Prover) clearRounding(e *Evaluation, tol float64) (*Evaluation, error) {
	const rise = 1e-12 // of the objective
	d, tried := len(e.Point)-1, e.Point
	// These shares of the targets' spread are about what barrier stages and Newton stages leave.
	for _, share := range []float64{1e-7, 1e-11} {
		point := slices.Clone(e.Point)
		for j, w := range point {
			if j == d && math.Abs(w) <= share*p.Spread || j < d && p.largestTerm(point, j) <= share*p.Spread {
				point[j] = 0
			}
		}
		p.Project(point)
		if slices.Equal(point, e.Point) || slices.Equal(point, tried) {
			continue
		}
		tried = point
		other, err := p.Value(context.Background(), point)
		if err != nil {
			return nil, err
		}
		bound, _ := p.proof.At(point)
		stays := other.Objective <= e.Objective || other.Objective <= min((1+rise)*e.Objective, bound/(1-tol))
		if other.Zero > 0 || other.Objective == 0 || e.Zero == 0 && stays {
			return other, nil
		}
	}
	return e, nil
}

// leanIntercept moves the intercept by a few roundings to the gentler side of a lopsided loss. At
// an extreme quantile, a row that rounding leaves on the steep side costs more than all the rest do then.
func (p *Prover) leanIntercept(ctx context.Context, e *Evaluation) (better *Evaluation, err error) {
	const doublings, lopsided = 6, 4
	above, below := p.Loss.Slope(math.Inf(1)), -p.Loss.Slope(math.Inf(-1))
	if p.Loss.Classifies() || max(above, below) <= lopsided*min(above, below) {
		return nil, nil
	}
	d, best := len(e.Point)-1, e
	intercept := e.Point[d]
	ulp := math.Nextafter(math.Abs(intercept), math.Inf(1)) - math.Abs(intercept)
	step := math.Copysign(max(ulp, twofold.Unit*p.Magnitude(e.Point)/8), above-below)
	for range doublings {
		next, err := p.try(ctx, best, append(e.Point[:d:d], intercept+step))
		if next == nil {
			return better, err
		}
		best, better, step = next, next, 2*step
	}
	return better, nil
}

// widenMargins scales up a point that separates the classes: until no row is left on the
// wrong side of the hinge by rounding or, if that is free, until the loss counts as 0.
func (p *Prover) widenMargins(e *Evaluation) []float64 {
	const slight, maxDoublings = 1e-9, 64
	rounding := 4 * twofold.Unit * p.Magnitude(e.Point) // of the margins, by scaling
	factor := max(1/e.margin, 1) * (1 + rounding)
	hinged := p.Loss.Value(0) == 0
	switch paid := p.paysPenalty(e); {
	case paid && !hinged:
		return nil
	case !paid && (!hinged || rounding > slight):
		factor = 2 // which is exact
		for k := 0; k < maxDoublings && p.Loss.Value(1-factor*e.margin) > separatedLoss/2; k++ {
			factor *= 2
		}
	}
	point := floats.ScaleTo(make([]float64, len(e.Point)), factor, e.Point)
	if slices.ContainsFunc(point, func(w float64) bool { return math.IsInf(w, 0) }) {
		return nil
	}
	return point
}

// Project moves a point to the nearest that meets the constraints. It leaves alone
// the coefficients that do, which scaling there and back might not.
func (p *Prover) Project(point []float64) {
	scaled := slices.Clone(point)
	floats.Mul(scaled[:len(p.Scales)], p.Scales)
	projected := slices.Clone(scaled)
	_ = p.Terms.Project(projected) // it cannot fail
	for j, w := range projected[:len(point)-1] {
		if w != scaled[j] {
			point[j] = w / p.scale(j)
		}
	}
}
