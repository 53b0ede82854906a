package terms

import "math"

// limits is the exact penalty of linear constraints t ≤ 0 or t = 0, form by form: max(lo·t, hi·t).
type limits []slopes

// slopes has lo = 0 for an inequality, and lo = -hi for an equation.
type slopes struct{ lo, hi float64 }

func (f slopes) clip(dual float64) float64 { return min(max(dual, f.lo), f.hi) }

func (b limits) Value(t []float64) (sum float64) {
	for k, f := range b {
		sum += max(f.lo*t[k], f.hi*t[k])
	}
	return sum
}

func (b limits) Slope(dual, t []float64) {
	for k, f := range b {
		dual[k] = f.clip(f.hi * sign(t[k]))
	}
}

func (limits) Conjugate([]float64) float64 { return 0 }

func (b limits) Envelope(out Envelope, t, lambda, sigma []float64) float64 {
	for k, f := range b {
		wanted := lambda[k] + sigma[k]*t[k]
		out.Dual[k], out.Prox[k], out.Curvature[k] = f.clip(wanted), 0, sigma[k]
		if out.Dual[k] != wanted {
			out.Prox[k], out.Curvature[k] = t[k]+(lambda[k]-out.Dual[k])/sigma[k], 0
		}
	}
	return 0
}

func (limits) KinkDistance(distance, t []float64) {
	for k, value := range t {
		distance[k] = math.Abs(value)
	}
}

func (b limits) Confine(dual []float64) {
	for k, f := range b {
		dual[k] = f.clip(dual[k])
	}
}

// Absorb takes nothing: it is for forms that are single coefficients.
func (limits) Absorb(_, _, _ []float64) {}

func (b limits) Sublevel(k int, level float64) Sublevel {
	if b[k].lo == 0 {
		return Sublevel{Size: math.Inf(1), Kinked: true}
	}
	return Sublevel{Size: level / b[k].hi, Shared: true, Kinked: true}
}

func (b limits) SlopeBound(k int, _ float64) (float64, bool) { return b[k].hi, false }

func (b limits) Restrict(keep []int) Block { return limits(Pick(b, keep)) }

// IsLimits reports whether the span is the exact penalty of linear constraints.
func (b Span) IsLimits() bool {
	_, ok := b.Block.(limits)
	return ok
}
