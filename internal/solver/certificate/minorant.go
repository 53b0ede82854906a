package certificate

import (
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/twofold"
)

// minorant is the function D + g·(w - w₀), which lies below f.
type minorant struct {
	*Evaluation
	dual []float64 // of the forms

	height   float64          // at most D
	residual []twofold.Number // g

	// The minorant is that of a problem whose constants are off by rounding. Its objective is at
	// most 1 + relative times f everywhere, and at most level at the point.
	relative, level float64
}

// budget bounds Σ c·|u|·|Δr| + Σ |v|·|Δt|, over the rows and the constraints on one side, by budget + e at any
// point with f ≤ level at which the minorant is D - e. Each term h of the minorant lies below a term
// of f that is not negative, so Σ |h| = 2·Σ max(h, 0) - Σ h ≤ 2·level - (D - e), and so at w₀.
func (m *minorant) budget() float64 { return 2 * (2*m.level - m.height) }

// formCutoff holds the shares of the rows' force below which the dual variable of a form is taken
// as 0: for constraints on one side, and for all other forms but a ridge's.
type formCutoff struct{ oneSided, others float64 }

// confine returns dual variables of the forms that are in the domain of φ* but for rounding.
func (p *Prover) confine(e *Evaluation, proposed []float64, cutoff formCutoff) []float64 {
	dual := slices.Clone(proposed)
	for _, b := range p.Terms.Spans {
		b.Confine(dual[b.Lo:b.Hi])
		for f := b.Lo; f < b.Hi; f++ {
			if dual[f] == 0 {
				continue
			}
			share := cutoff.others
			if math.IsInf(b.Sublevel(f-b.Lo, 1).Size, 1) {
				share = cutoff.oneSided
			}
			columns, values := p.Terms.A.Row(f)
			j := int(columns[0])
			if math.Abs(dual[f]*values[0])*p.scale(j)*p.Standard.Scale[j] <= share*e.DualScale {
				dual[f] = 0
			}
		}
	}
	p.Terms.Align(dual, e.Forms)
	return dual
}

func (p *Prover) newMinorant(e *Evaluation, dual, remainders []float64) *minorant {
	m := &minorant{Evaluation: e, dual: dual, residual: slices.Clone(e.gradient)}
	height, longest := e.dualValue, 0
	for _, b := range p.Terms.Spans {
		v, t := dual[b.Lo:b.Hi], e.Forms[b.Lo:b.Hi]
		conjugate := b.Conjugate(v)
		size := math.Abs(conjugate) + 2*b.Value(t)
		for k := range v {
			if v[k] != 0 && t[k] != 0 {
				height.AddProduct(v[k], t[k])
				size += 3 * math.Abs(v[k]*t[k])
			}
		}
		// The conjugate's terms may differ in sign, but by Fenchel-Young none is below v·t - φ(t).
		count := nonZeros(v)
		height.AddFloat(-conjugate)
		height.Radius += twofold.Gamma(count+blockRoundings+remainderRoundings) * size
		longest = max(longest, count)
	}
	for _, b := range p.Terms.Spans {
		// A remainder multiplies one term of f, with its minorant.
		refined := len(remainders) > 0 && b.Linked && b.Separable()
		for f := b.Lo; f < b.Hi; f++ {
			if dual[f] == 0 {
				continue
			}
			v := twofold.Of(dual[f])
			if refined && math.Abs(remainders[f]) <= remainderRoundings*twofold.Unit {
				v.AddProduct(dual[f], remainders[f])
			}
			columns, values := p.Terms.A.Row(f)
			for k, j := range columns {
				m.residual[j].AddScaled(p.scale(int(j)), v.Scaled(values[k]))
			}
		}
	}

	// Dual variables that are outside a norm's ball by rounding belong to a larger strength.
	m.relative = twofold.Gamma(constantRoundings + blockRoundings + remainderRoundings + longest)
	m.level = (e.Objective + e.radius) * (1 + 2*m.relative)
	mid, radius := height.Round()
	m.height = mid - radius - e.radius // so that the bound is below the objective as reported
	return m
}
