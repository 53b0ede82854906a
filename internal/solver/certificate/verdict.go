package certificate

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/verdict"
)

// Verdict is a run as the certificate judges it.
type Verdict struct {
	rsg.Result

	// Excluded lists the columns that depend on others only to rounding. The bound holds for the
	// models in which their coefficients are at most three times those of the point in size.
	Excluded []int
}

// Conclude gives a run the true objective of its point, which a stage may have estimated, and
// this prover's best bound. The driver then judges the gap again. The reason says why there
// is no proof, and what a proof leaves out. The only error is that of the rows.
func (p *Prover) Conclude(run rsg.Result, o rsg.Options) (Verdict, error) {
	if run.X == nil {
		return Verdict{Result: run}, nil
	}
	e, err := p.choose(run.X)
	if err != nil {
		return Verdict{Result: run}, err
	}
	const asGood = 2 // among objectives that are all rounding
	rounded := run.Status == rsg.Converged && e.Zero == 0 &&
		p.rounded != nil && p.rounded.Objective <= asGood*e.Objective
	if rounded {
		e = p.rounded
		e.Zero = e.Objective
	}
	if o.Method == nil { // a published method's point stays as it is
		e, err = p.clearRounding(e, o.Tolerance())
		if err != nil {
			return Verdict{Result: run}, err
		}
	}
	run.Passes, p.Passes = run.Passes+p.Passes, 0
	bound, excluded := p.proof.At(e.Point)
	final := rsg.Outcome{X: e.Point, Objective: e.Objective, Zero: e.Zero, Bound: bound}
	// A bound that the driver has discarded stays so, unless it only met a point that it did not cover.
	final.Bounded = !math.IsInf(run.Bound, -1) || bound < p.proof.Bound
	v := Verdict{Result: verdict.Revise(run, final, o.Tol)}
	if math.IsInf(v.Bound, -1) {
		return v, nil
	}

	var sentences []string
	if rounded {
		sentences = append(sentences, "Each residual is within the rounding of its own row, so the gap counts as 0.")
	}
	if v.Status == rsg.Converged {
		cause, err := p.explain(context.Background(), e, v.Bound)
		if err != nil {
			return v, err
		}
		sentences = append(sentences, cause)
	}
	if e.Zero == 0 && len(excluded) > 0 {
		v.Excluded = excluded
		sentences = append(sentences, p.Caveat(v.X, v.Excluded))
	}
	v.Reason = strings.Join(sentences, " ")
	return v, nil
}

// BoundAt returns the best bound, as it holds for another point than the run's own.
func (p *Prover) BoundAt(point []float64) float64 {
	bound, _ := p.proof.At(point)
	return bound
}

// choose evaluates the driver's point, and returns that unless an estimated one proves better.
func (p *Prover) choose(point []float64) (e *Evaluation, err error) {
	ctx, rival := context.Background(), p.estimate
	p.estimate = estimate{} // it belongs to this run alone
	e = p.best
	if e == nil || !slices.Equal(e.Point, point) {
		e, err = p.Value(ctx, point)
	}
	if err != nil || e.Zero > 0 {
		return e, err
	}
	if rival.point == nil || rival.least >= e.Objective || slices.Equal(rival.point, point) {
		return e, nil
	}
	better, err := p.try(ctx, e, rival.point)
	if better != nil {
		e = better
	}
	return e, err
}
