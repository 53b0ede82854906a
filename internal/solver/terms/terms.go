// Package terms is the solver's form of a sum of penalties and constraints:
//
//	Σ φ_k(t_k),  where t = A·w.
//
// Each row of the sparse matrix A is a linear form, such as w[j] or w[i] - w[j]. It is called a
// form here, so that a row always means one of the data. Each block φ_k is a simple convex
// function of a run of forms. The solver keeps one multiplier λ for each form.
package terms

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
)

// Block is a convex function φ ≥ 0 of a run of forms. Each method takes slices
// that cover just that run.
type Block interface {
	// Value returns φ(t), taking any constraint as met.
	Value(t []float64) float64

	// Slope sets dual to a subgradient of Value at t.
	Slope(dual, t []float64)

	// Conjugate returns φ*(dual), for multipliers in its domain.
	Conjugate(dual []float64) float64

	// Envelope differentiates the augmented Lagrangian's term, a shifted Moreau envelope: the least over p of
	//
	//	φ(p) + Σ centre·(t - p) + gain·(t - p)²/2.
	//
	// The Hessian is diag(out.Curvature) + weight·out.Axis·out.Axisᵀ.
	Envelope(out Envelope, t, lambda, sigma []float64) (weight float64)

	// KinkDistance sets the distance from each form to its nearest kink, which may be +Inf.
	KinkDistance(distance, t []float64)

	// Confine moves multipliers that are nearly in the domain of φ* into it.
	Confine(dual []float64)

	// Absorb moves the multipliers of forms that sit on a kink or a bound, to cancel
	// as much of excess as leaves them a subgradient, and subtracts what they took.
	Absorb(dual, excess, t []float64)

	// Sublevel says what φ(t) ≤ level implies for form k.
	Sublevel(k int, level float64) Sublevel

	// SlopeBound bounds the size of the slope in form k where φ(t) ≤ level, and reports
	// whether that is also a bound on the length of all the slopes together.
	SlopeBound(k int, level float64) (slope float64, whole bool)

	// Restrict returns the block over the listed forms, the others being 0.
	Restrict(keep []int) Block
}

// Envelope receives the derivatives of a block's Moreau envelope.
type Envelope struct {
	Dual            []float64 // the gradient, which is a subgradient of φ at Prox
	Prox            []float64 // the minimiser p
	Curvature, Axis []float64
}

// NewEnvelope returns room for n forms.
func NewEnvelope(n int) Envelope {
	return Envelope{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// Slice returns the part for the forms from lo up to hi.
func (s Envelope) Slice(lo, hi int) Envelope {
	return Envelope{s.Dual[lo:hi], s.Prox[lo:hi], s.Curvature[lo:hi], s.Axis[lo:hi]}
}

// Sublevel bounds a form over a sublevel set.
type Sublevel struct {
	Size float64 // |t| ≤ Size, which may be +Inf

	// Shared means more: Σ |t|/Size ≤ 1 over all forms with this mark.
	Shared bool

	// Modulus is that of strong convexity in t.
	Modulus float64

	// Kinked means that φ tends to hold t at exactly 0.
	Kinked bool
}

// Span is a block and its run of forms.
type Span struct {
	Block
	Lo, Hi int

	// Linked means that the forms combine columns. Otherwise each is one coefficient.
	Linked bool
}

// Separable reports whether the block is a sum of functions of one form each.
func (b Span) Separable() bool {
	_, ok := b.Block.(separable)
	return ok || b.IsLimits()
}

// Sum is a sum of blocks. Without any it is the zero function.
type Sum struct {
	A     *rows.CSR
	Spans []Span

	// Lower and Upper bound each coefficient, and Radius their l1 norm.
	Lower, Upper []float64
	Radius       float64

	// Linear holds the other constraints, which have no forms until the sum is [Sum.Relaxed].
	// Feasible meets them and the bounds.
	Linear   Linear
	Feasible []float64
	places   []place

	// Offsets, if not nil, makes the forms A·w - Offsets.
	Offsets []float64
}

// Len returns the number of forms.
func (s *Sum) Len() int { return len(s.A.Start) - 1 }

// At returns the forms' values at w.
func (s *Sum) At(w []float64) []float64 {
	t := make([]float64, s.Len())
	s.A.Mul(t, 0, w)
	floats.Sub(t[:len(s.Offsets)], s.Offsets)
	return t
}

// Value returns the penalty where the forms have the values t.
func (s *Sum) Value(t []float64) (sum float64) {
	for _, b := range s.Spans {
		sum += b.Value(t[b.Lo:b.Hi])
	}
	return sum
}

// Slope sets dual to a subgradient of [Sum.Value].
func (s *Sum) Slope(dual, t []float64) {
	for _, b := range s.Spans {
		b.Slope(dual[b.Lo:b.Hi], t[b.Lo:b.Hi])
	}
}

// Lipschitz bounds the length of the penalty's subgradients where it is at most level.
func (s *Sum) Lipschitz(level float64) float64 {
	var wholes float64
	columns := make([]float64, s.A.Cols)
	for _, b := range s.Spans {
		for f := b.Lo; f < b.Hi; f++ {
			slope, whole := b.SlopeBound(f-b.Lo, level)
			if whole {
				wholes += slope
				break
			}
			indices, values := s.A.Row(f)
			for e, j := range indices {
				columns[j] += slope * math.Abs(values[e])
			}
		}
	}
	return wholes + floats.Norm(columns, 2)
}

// Quadratics returns a function ℓ for each span and a weight for each form, and true, if the sum is Σ weight·ℓ(t).
func (s *Sum) Quadratics() (losses []convex.Quadratic, weights []float64, ok bool) {
	for _, b := range s.Spans {
		switch block := b.Block.(type) {
		case ridge:
			losses = append(losses, convex.Quadratic{Lo: math.Inf(-1), Hi: math.Inf(1), Q: 1})
			weights = append(weights, slices.Repeat([]float64{float64(block)}, b.Hi-b.Lo)...)
		case separable:
			losses = append(losses, convex.Quadratic{Lo: -1, Hi: 1})
			if !block.isNorm() {
				return nil, nil, false
			}
			for _, f := range block {
				weights = append(weights, f.weight)
			}
		default:
			return nil, nil, false
		}
	}
	return losses, weights, true
}

// Lasso returns the weight of each coefficient, and true, if the sum is Σ weight·|w|.
func (s *Sum) Lasso() (weights []float64, ok bool) {
	if len(s.Spans) != 1 || s.Spans[0].Linked {
		return nil, false
	}
	block, ok := s.Spans[0].Block.(separable)
	if !ok || !block.isNorm() {
		return nil, false
	}
	weights = make([]float64, s.A.Cols)
	for f, j := range s.Columns(s.Spans[0]) {
		weights[j] = block[f].weight
	}
	return weights, true
}

// HasOwnForms reports whether some form is one coefficient.
func (s *Sum) HasOwnForms() bool {
	return slices.ContainsFunc(s.Spans, func(b Span) bool { return !b.Linked })
}

// Ridge returns λ, and true, if the sum is (λ/2)·‖w‖₂².
func (s *Sum) Ridge() (strength float64, ok bool) {
	if len(s.Spans) != 1 || s.Len() != s.A.Cols {
		return 0, false
	}
	block, ok := s.Spans[0].Block.(ridge)
	return float64(block), ok
}

// Align sets the multipliers of the strongly convex blocks to their gradient at t.
func (s *Sum) Align(dual, t []float64) {
	for _, b := range s.Spans {
		if b.Sublevel(0, 1).Modulus > 0 {
			b.Slope(dual[b.Lo:b.Hi], t[b.Lo:b.Hi])
		}
	}
}

// Prices returns the rates at which the optimum rises with the bound that holds each
// coefficient, and with the radius of the l1 ball, given optimal multipliers of the forms.
func (s *Sum) Prices(dual []float64) (bounds []float64, radius float64) {
	bounds = make([]float64, s.A.Cols)
	for _, b := range s.Spans {
		own := dual[b.Lo:b.Hi]
		switch block := b.Block.(type) {
		case ball:
			radius -= floats.Norm(own, math.Inf(1))
		case separable:
			for k := 0; k < len(own) && !b.Linked; k++ {
				bounds[s.Columns(b)[k]] = block[k].price(own[k])
			}
		}
	}
	return bounds, radius
}

// Absorb lets each block in turn take up the dual residual of the columns at 0. The
// dual residual is the gradient with respect to w, the multipliers' part included.
func (s *Sum) Absorb(dual, dualResidual, t []float64) {
	var excess []float64
	for _, b := range s.Spans {
		if b.Linked {
			continue
		}
		columns := s.Columns(b)
		excess = slices.Grow(excess[:0], len(columns))
		for _, j := range columns {
			excess = append(excess, dualResidual[j])
		}
		b.Absorb(dual[b.Lo:b.Hi], excess, t[b.Lo:b.Hi])
		for k, j := range columns {
			dualResidual[j] = excess[k]
		}
	}
}

// Columns returns the column of each form of a span that is not linked.
func (s *Sum) Columns(b Span) []int32 { return s.A.Index[s.A.Start[b.Lo]:s.A.Start[b.Hi]] }

// Restrict returns the sum over new variables: column j is factor[j] times
// variable position[j], or 0 where that is negative. It keeps the forms that
// still vary, and lists their numbers. The result has no bounds of its own.
func (s *Sum) Restrict(position []int32, factor []float64, variables int) (restricted *Sum, kept []int) {
	forms := &rows.CSR{Cols: variables, Start: []int{0}}
	restricted = &Sum{A: forms}
	for _, b := range s.Spans {
		first := len(kept)
		var keep []int
		for f := b.Lo; f < b.Hi; f++ {
			columns, values := s.A.Row(f)
			for e, j := range columns {
				if position[j] >= 0 {
					forms.Index = append(forms.Index, position[j])
					forms.Value = append(forms.Value, values[e]*factor[j])
				}
			}
			if len(forms.Index) > forms.Start[len(kept)] {
				forms.Start = append(forms.Start, len(forms.Index))
				kept, keep = append(kept, f), append(keep, f-b.Lo)
			}
		}
		if len(keep) > 0 {
			restricted.Spans = append(restricted.Spans, Span{b.Restrict(keep), first, len(kept), b.Linked})
		}
	}
	return restricted, kept
}

func sign(v float64) float64 {
	if v == 0 {
		return 0
	}
	return math.Copysign(1, v)
}

// Pick returns the listed entries of v.
func Pick[T any](v []T, list []int) []T {
	picked := make([]T, len(list))
	for k, i := range list {
		picked[k] = v[i]
	}
	return picked
}

func fillInf(distance []float64) {
	for k := range distance {
		distance[k] = math.Inf(1)
	}
}
