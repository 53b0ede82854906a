// Package bound turns a nearly feasible dual point of a linear model into a valid
// lower bound, however far from feasible it is.
//
// Take a slope u for each row and a multiplier for each form of the penalty.
// Summing the planes that they define gives, for every point w,
//
//	f(w) ≥ value - slack + imbalance·(w - anchor).
//
// A feasible dual point has no imbalance. What is left is charged for, over the
// points no worse than the anchor:
//
//   - In directions that the penalty limits, by that limit (see limits.go).
//   - In the free directions, by a change δ in the slopes that would cancel it
//     exactly (see free.go).
package bound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/convex"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/metric"
	"github.com/rsg/rsg/internal/rows"
	"github.com/rsg/rsg/internal/terms"
)

// Problem is a linear model over data whose weights sum to 1.
type Problem struct {
	Data      *rows.Data
	Columns   rows.Columns
	Loss      convex.Loss
	Terms     *terms.Sum
	Intercept bool
}

// View is a feasible point, the anchor, and a dual point. The prover changes none of it.
type View struct {
	Point, Forms      []float64
	Value             float64
	Residuals, Slopes []float64
	Dual              []float64

	// Imbalance is the gradient that the slopes and multipliers add up to, with
	// respect to the centred columns and the intercept.
	Imbalance []float64

	RowSlack float64 // Σ c·(ℓ(r) + ℓ*(u) - u·r)
	Pull     float64 // the root mean square of the slopes
	Precise  bool    // the sums were kept in twice the working precision
}

// Prover proves bounds for one problem.
type Prover struct {
	Problem
	Passes float64 // the work so far, which the caller may reset

	metric *metric.Metric
	size   float64 // the mean of |y|
	spread float64 // a typical residual
	cached *free
}

// New returns a prover. Without a penalty, the metric must be whitened.
func New(p Problem, m *metric.Metric, targetSize, spread float64) *Prover {
	return &Prover{Problem: p, metric: m, size: targetSize, spread: spread}
}

// Result is a lower bound, which may be negative or -Inf.
type Result struct {
	Bound float64

	// Rounding is the part of the gap that is an allowance for rounding.
	Rounding float64
}

// Prove returns the best bound that it finds. It tries costlier ways only while
// the bound is below wanted.
func (p *Prover) Prove(ctx context.Context, v View, wanted float64) Result {
	best := Result{Bound: math.Inf(-1)}
	for k, how := range p.attempts() {
		if k > 0 && (best.Bound >= wanted || ctx.Err() != nil) {
			break
		}
		if result := p.attempt(ctx, v, how); result.Bound > best.Bound || k == 0 && !math.IsNaN(result.Bound) {
			best = result
		}
	}
	return best
}

// Cheap reports whether a proof costs much less than a pass over the data.
func (p *Prover) Cheap() bool {
	return p.coercive() && p.Terms.Len() == 0 || p.cached != nil && (p.cached.matrix == nil || p.coercive())
}

// coercive reports whether the loss bounds the residuals.
func (p *Prover) coercive() bool { return !math.IsInf(p.Loss.Reach(1), 1) }

// method is one way to prove a bound. All are valid.
type method struct {
	// loose, if set, treats a column as free if the penalty lets it move so many typical
	// residuals. To charge for the rounding in its imbalance would cost too much.
	loose float64

	// cutoff, beside the pull, is the size of slope that is first set to 0. Rows
	// that a free direction classifies perfectly need exactly that.
	cutoff float64
}

func (p *Prover) attempts() []method {
	list := []method{{}}
	if !p.coercive() {
		list = []method{{cutoff: 1e-12}, {cutoff: 1e-8}, {cutoff: 1e-6}}
	}
	if p.Terms.Len() > 0 {
		list = append(list, method{1e6, list[0].cutoff}, method{1e3, list[0].cutoff})
	}
	return list
}

func (p *Prover) attempt(ctx context.Context, v View, how method) Result {
	v.Dual, v.Imbalance = slices.Clone(v.Dual), slices.Clone(v.Imbalance)
	limits := p.findLimits(&v, how.loose)
	f := p.freeDirections(limits)
	if f.matrix != nil && how.cutoff > 0 {
		p.cutSlopes(&v, how.cutoff*v.Pull)
	}
	moves := limits.eliminate(v.Imbalance)
	repair, noise := p.repair(ctx, f, v, how.loose > 0)
	slack, dualSize := p.Terms.Slack(v.Dual, v.Forms)
	slack += v.RowSlack

	// bound charges for a change of delta in the slopes, and for relative errors of
	// ulp in the sums.
	bound := func(delta, ulp float64) float64 {
		shift := delta // the root mean square change in a slope
		if !p.coercive() {
			shift *= v.Pull
		}
		lower := v.Value - slack - limits.charge(moves, func(j int) float64 {
			return shift*p.metric.Spread(j) + ulp*v.Pull*p.metric.Size(j)
		})
		switch {
		case delta == 0:
			return lower
		case p.coercive():
			// δ·Σ c·|r(w) - r(anchor)|, and the loss bounds both residuals.
			return lower - delta*2*p.Loss.Reach(v.Value)
		case delta <= 1:
			// Each slope is scaled by 1 ± δ, and the whole dual point by 1/(1 + δ).
			// That keeps it between 0 and where it was, and so feasible.
			return (lower - delta*(v.Value+slack)) / (1 + delta)
		}
		return math.Inf(-1)
	}

	const sumUlps, passUlps = 64, 8 // a pass keeps its running sums short
	exact, floor := bound(repair, 0), sumUlps*linalg.Eps*(v.Value+dualSize)
	if v.Precise {
		return Result{Bound: exact - floor}
	}
	// A residual is a sum in four lanes, and so rounds a quarter as often as it has terms.
	residualUlps := 4 + float64(p.Data.X.Entries())/float64(4*len(v.Slopes))
	rounded := bound(repair+passUlps*linalg.Eps*noise, passUlps*linalg.Eps) -
		v.Pull*residualUlps*linalg.Eps*(p.size+p.metric.Magnitude(v.Point))
	if math.IsInf(exact, -1) {
		return Result{Bound: exact}
	}
	return Result{Bound: rounded - floor, Rounding: exact - rounded}
}

// cutSlopes sets the slopes below cutoff to 0.
func (p *Prover) cutSlopes(v *View, cutoff float64) {
	v.Slopes = slices.Clone(v.Slopes)
	change := make([]float64, len(v.Imbalance))
	for i, u := range v.Slopes {
		if c := p.Data.Weight(i); u != 0 && math.Abs(u) < cutoff {
			p.Data.AddRow(change, i, c*u)
			v.Slopes[i], v.RowSlack = 0, v.RowSlack+c*Slack(p.Loss, v.Residuals[i], 0)
		}
	}
	floats.Add(v.Imbalance, p.metric.Centre(change))
}

// Slack returns ℓ(r) + ℓ*(u) - u·r, which is 0 just when u is a slope at r.
func Slack(l convex.Loss, r, u float64) float64 {
	return max(l.Value(r)+l.Conjugate(u)-u*r, 0)
}
