package newton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/terms"
)

// penalty is the Moreau envelope of a problem's penalty. Each linear form, which is a row of A, has
// its own σ, which follows its length in the preconditioned coordinates.
type penalty struct {
	sum         *terms.Sum
	t           []float64 // the forms' values
	multipliers []float64 // λ
	lengths     []float64 // the size of each form's least entry, which is in its weightiest column
	sigma       []float64

	now, trial terms.Envelope
	weights    []float64 // of each span's axis, at t
	change     []float64 // A·step

	scratch []float64 // an entry for each form; it holds nothing between calls
}

func newPenalty(sum *terms.Sum, t, multipliers []float64) *penalty {
	m := sum.Len()
	p := &penalty{sum: sum, t: t, multipliers: multipliers, weights: make([]float64, len(sum.Spans))}
	p.now, p.trial = terms.NewEnvelope(m), terms.NewEnvelope(m)
	for _, v := range []*[]float64{&p.lengths, &p.sigma, &p.change, &p.scratch} {
		*v = make([]float64, m)
	}
	for f := range p.lengths {
		_, values := sum.A.Row(f)
		p.lengths[f] = math.Inf(1)
		for _, v := range values {
			p.lengths[f] = min(p.lengths[f], math.Abs(v))
		}
	}
	return p
}

// setSigma sets σ. A form has a few times the curvature of the rows, in its
// weightiest column. It has less if its block's multipliers are so small that it
// would then barely give: many such kinks would each cost a step.
//
// A form that links columns of very different weight would have a kink too narrow
// for a line search to find from the light side. So it stiffens only as it nears that kink.
func (p *penalty) setSigma(goal Goal, rowCurvature float64, grad []float64) {
	for _, b := range p.sum.Spans {
		var dualSquares, gradSquares float64
		for f := b.Lo; f < b.Hi; f++ {
			dualSquares += p.multipliers[f] * p.lengths[f] * p.multipliers[f] * p.lengths[f]
			g := grad[p.sum.A.Index[p.sum.A.Start[f]]]
			gradSquares += g * g
		}
		if dualSquares == 0 { // no stage has run yet
			dualSquares = gradSquares
		}
		curvature := firmness * rowCurvature
		giving := give * math.Sqrt(dualSquares/float64(b.Hi-b.Lo)) / goal.Step
		curvature = goal.Stiffness * min(curvature, max(giving, curvature/widest))
		for f := b.Lo; f < b.Hi; f++ {
			p.sigma[f] = curvature / p.lengths[f] / p.lengths[f]
			if b.Linked {
				_, values := p.sum.A.Row(f)
				slope, _ := b.SlopeBound(f-b.Lo, 0)
				soft := curvature / kernel.Dot(values, values)
				p.sigma[f] = min(p.sigma[f], max(soft, min(approach*slope/math.Abs(p.t[f]), widest*soft)))
			}
		}
	}
}

// addGradient differentiates at t, adds the gradient to grad, and returns the size of its terms.
func (p *penalty) addGradient(grad []float64) (size float64) {
	for k, b := range p.sum.Spans {
		p.weights[k] = b.Envelope(p.now.Slice(b.Lo, b.Hi), p.t[b.Lo:b.Hi], p.multipliers[b.Lo:b.Hi], p.sigma[b.Lo:b.Hi])
	}
	p.sum.A.AddMulT(grad, 0, p.now.Dual)
	for f, length := range p.lengths {
		term := length * (math.Abs(p.now.Dual[f]) + p.now.Curvature[f]*math.Abs(p.t[f]))
		size += term * term
	}
	return math.Sqrt(size)
}

// along is [Solver.along] for the penalty.
func (p *penalty) along(step float64) (rise, curvature float64) {
	floats.AddScaledTo(p.scratch, p.t, step, p.change)
	for _, b := range p.sum.Spans {
		out := p.trial.Slice(b.Lo, b.Hi)
		weight := b.Envelope(out, p.scratch[b.Lo:b.Hi], p.multipliers[b.Lo:b.Hi], p.sigma[b.Lo:b.Hi])
		if weight != 0 {
			axial := kernel.Dot(out.Axis, p.change[b.Lo:b.Hi])
			curvature += weight * axial * axial
		}
	}
	for f, move := range p.change {
		rise += (p.trial.Dual[f] - p.now.Dual[f]) * move
		curvature += p.trial.Curvature[f] * move * move
	}
	return rise, max(curvature, 0)
}

// dualChange returns Σ (λ' - λ)²/σ, where λ' is what an update would make of the multipliers.
// A ridge is smooth and stands for itself, so it does not count.
func (p *penalty) dualChange() (sum float64) {
	for f, sigma := range p.sigma {
		miss := p.t[f] - p.now.Prox[f]
		sum += sigma * miss * miss
	}
	return sum
}

// gap estimates the duality gap that is left in the penalty, once the forms have
// moved by step·change and then snapped to their proximal points. A move of 1 in
// the preconditioned coordinates costs the rows at most rowCost.
func (p *penalty) gap(step, rowCost float64) (sum float64) {
	for f, length := range p.lengths {
		miss := p.t[f] - p.now.Prox[f]
		if miss != 0 && p.now.Curvature[f] > 0 {
			sum += math.Abs(miss+step*p.change[f]) * (math.Abs(p.now.Dual[f]) + rowCost/length)
		} else {
			sum += math.Abs(miss) * math.Abs(p.now.Dual[f]-p.multipliers[f])
		}
	}
	return sum
}

// timesHessian multiplies a change in the forms by the blocks' Hessians, in place.
func (p *penalty) timesHessian(change []float64) []float64 {
	for k, b := range p.sum.Spans {
		part, at := change[b.Lo:b.Hi], p.now.Slice(b.Lo, b.Hi)
		axial := p.weights[k] * kernel.Dot(at.Axis, part)
		floats.Mul(part, at.Curvature)
		if axial != 0 {
			kernel.Axpy(part, axial, at.Axis)
		}
	}
	return change
}

// addUpdate adds to grad what an update of the multipliers would add to the gradient.
func (p *penalty) addUpdate(grad []float64) {
	floats.SubTo(p.scratch, p.t, p.now.Prox)
	p.sum.A.AddMulT(grad, 0, p.timesHessian(p.scratch))
}

// predict sets dual to what the multipliers would be after the step, to first order.
func (p *penalty) predict(dual []float64) {
	copy(p.scratch, p.change)
	floats.Add(dual, p.timesHessian(p.scratch))
	for _, b := range p.sum.Spans {
		b.Confine(dual[b.Lo:b.Hi])
	}
}

// hessian lists the penalty's part of the Hessian.
//
// A form between kinks has no curvature, so Newton's method runs into their kinks
// one at a time. Caution, from 0 to 1, lends each that share of the curvature with
// which the force on it would carry it just to its next kink.
func (p *penalty) hessian(h *outerProducts, caution float64, grad []float64) {
	distance := p.scratch
	for _, b := range p.sum.Spans {
		if caution > 0 {
			b.KinkDistance(distance[b.Lo:b.Hi], p.t[b.Lo:b.Hi])
		}
	}
	for f, curvature := range p.now.Curvature {
		columns, values := p.sum.A.Row(f)
		if curvature == 0 && caution > 0 {
			force := math.Abs(p.now.Dual[f])
			if len(columns) == 1 {
				force += math.Abs(grad[columns[0]] / values[0])
			}
			curvature = caution * min(force/max(distance[f], 1e-300), p.sigma[f])
		}
		if curvature > 0 {
			h.add(columns, values, curvature)
			h.forms = append(h.forms, f)
		}
	}
	for k, b := range p.sum.Spans {
		if p.weights[k] == 0 {
			continue
		}
		for f := b.Lo; f < b.Hi; f++ {
			if columns, values := p.sum.A.Row(f); p.now.Axis[f] != 0 {
				h.Index, h.Value = append(h.Index, columns[0]), append(h.Value, p.now.Axis[f]*values[0])
			}
		}
		h.add(nil, nil, p.weights[k])
	}
}

// outerProducts is the matrix Σ weight·a·aᵀ over sparse rows a. The first are
// forms, and the rest are axes, whose weights may be negative.
type outerProducts struct {
	rows.CSR
	weights []float64
	forms   []int // the number of each form in the penalty
}

func (h *outerProducts) reset(d int) {
	h.CSR = rows.CSR{Cols: d, Start: append(h.Start[:0], 0), Index: h.Index[:0], Value: h.Value[:0]}
	h.weights, h.forms = h.weights[:0], h.forms[:0]
}

// add appends entries, and ends the row.
func (h *outerProducts) add(columns []int32, values []float64, weight float64) {
	h.Index, h.Value = append(h.Index, columns...), append(h.Value, values...)
	h.Start, h.weights = append(h.Start, len(h.Index)), append(h.weights, weight)
}
