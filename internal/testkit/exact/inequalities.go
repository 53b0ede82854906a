package exact

import (
	"math"
	"math/big"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/linear"
)

// Inequality is Normal·w ≤ Bound, or else that equation. A problem that has any must be a linear programme.
type Inequality struct {
	Normal []float64 `json:"normal"`
	Bound  float64   `json:"bound"`
	Equal  bool      `json:"equal,omitempty"`
}

// The tolerance that [linear.Problem] states for them.
const feasibleShare, leastMove = 1e-9, 1e-12

// slack returns Bound - Normal·w.
func (f *objective) slack(c Inequality) form {
	slack := form{constant: number(c.Bound)}
	for j, a := range c.Normal {
		slack = slack.plus(f.coefficient(j, -a))
	}
	return slack
}

// loosen lets a held coefficient that is not 0 move a little, since it meets the inequalities only to their tolerance.
func (f *objective) loosen(held []Hold) (fixed, near []Hold) {
	for _, h := range held {
		if h.Value == 0 || len(f.Inequalities) == 0 {
			fixed = append(fixed, h)
		} else {
			near = append(near, h)
		}
	}
	return fixed, near
}

func (g *programme) addInequalities(f *objective, near []Hold) {
	for _, h := range near {
		distance := g.places[h.Column].affine(one, number(-h.Value))
		g.requireAbove(form{constant: number(math.Abs(h.Value) / 1000)}, distance)
	}
	for _, c := range f.Inequalities {
		slack := g.substitute(f.slack(c))
		g.require(slack)
		if c.Equal {
			g.require(slack.affine(neg(one), zero))
		}
	}
}

// meets reports whether a point meets the inequalities to a share of their terms.
func (f *objective) meets(v []*big.Float, share float64) bool {
	standardised := *f
	standardised.Standardize = true
	spread := max(1, slices.Max(f.Y), -slices.Min(f.Y))
	return !slices.ContainsFunc(f.Inequalities, func(c Inequality) bool {
		size := math.Abs(c.Bound)
		for j, a := range c.Normal {
			least := 2 * leastMove * spread / nearest(standardised.scale(j))
			size += math.Abs(a) * nearest(f.scales[j]) * (math.Abs(nearest(v[j])) + least)
		}
		slack := f.slack(c).at(v)
		return (c.Equal || slack.Sign() < 0) && nearest(abs(slack)) > share*size
	})
}

// IsConsistent reports whether any coefficients meet the constraints of a linear programme.
func (p Problem) IsConsistent() bool {
	return !solveLinear(newProgramme(newObjective(p), nil)).infeasible
}

// JudgeOrdered checks what a fit of several quantiles that must not cross reports of their sum.
func (p Problem) JudgeOrdered(taus []float64, fit *linear.NonCrossing) Verdict {
	v := Verdict{Objective: zero}
	g := &programme{constant: zero}
	atFloor := true
	var below []form
	var last []*big.Float
	for k, tau := range taus {
		p.Loss = Loss{Name: "quantile", Parameter: tau}
		f, own := newObjective(p), fit.Fits[k]
		if !p.finite(own.Model) || !f.feasible(pointOf(own.Model), constraintRoundings*unitRoundoff) {
			v.fault(Infeasible, "%v", own.Model)
			return v
		}
		point := pointOf(own.Model)
		value := f.at(point)
		v.Objective, atFloor = add(v.Objective, value), atFloor && f.atFloor(point, value)
		if !agrees(own.Objective, value) {
			v.fault(WrongObjective, "%v is reported, and the coefficients give %.17g", own.Objective, value)
		}

		// A residual falls as the quantile rises. All have the same denominator.
		g.places = nil
		g.add(f, Excluded(own))
		var residuals []form
		for i, r := range f.rows {
			residuals = append(residuals, g.substitute(r.residual))
			if k == 0 {
				continue
			}
			g.require(below[i].plus(residuals[i].affine(neg(one), zero)))
			if rise := sub(r.residual.at(last), r.residual.at(point)); rise.Sign() < 0 && nearest(abs(rise)) > p.crossing(fit) {
				v.fault(Infeasible, "in row %d, quantile %v is lower than the last by %.3g", r.index, tau, abs(rise))
			}
		}
		below, last = residuals, point
	}
	v.Reference = rounded().SetRat(solveLinear(g).value())
	v.Sharp = true
	v.judgeBound(&linear.Result{Result: fit.Result}, v.Reference)
	tooHigh := number(fit.Objective * (1 - p.Options().Tolerance() - objectiveAccuracy))
	if fit.Status == rsg.Optimal && !atFloor && exceeds(tooHigh, v.Reference, trusted) {
		v.fault(FalseOptimal, "%v is above %.17g", fit.Objective, v.Reference)
	}
	return v
}

// crossing is by how much two quantiles may cross, which with an intercept is not at all.
func (p Problem) crossing(fit *linear.NonCrossing) (allowed float64) {
	if !p.NoIntercept {
		return 0
	}
	for j := range p.Columns() {
		var x, w float64
		for _, row := range p.X {
			x = max(x, math.Abs(row[j]))
		}
		for _, own := range fit.Fits {
			w = max(w, math.Abs(own.Coef[j]))
		}
		allowed += 2 * feasibleShare * x * w
	}
	return allowed
}
