package exact

import (
	"math"
	"math/big"
	"slices"

	"github.com/rsg/rsg/linear"
)

// constraintRoundings is the relative violation allowed where float64 cannot meet a constraint
// exactly: the l1 ball takes a sum, and a standardised coefficient takes a root and a quotient.
const constraintRoundings = 16

// objective is a problem in exact numbers. Its points are the coefficients followed by the intercept.
type objective struct {
	Problem
	rows   []row        // those of positive weight
	total  *big.Float   // of their weights
	scales []*big.Float // standard deviations under Standardize, and otherwise 1
	lines  []line       // of a piecewise-linear loss
	blocks []block      // of the penalties of positive strength
}

type row struct {
	index    int
	weight   *big.Float
	residual form
}

// Objective returns the objective of a model with finite coefficients, to 256 bits.
func (p Problem) Objective(m linear.Model) *big.Float { return newObjective(p).at(pointOf(m)) }

// Feasible reports whether a model is finite and meets the constraints: a box
// exactly, or to a few roundings under Standardize, and an l1 ball to a few roundings.
func (p Problem) Feasible(m linear.Model) bool {
	return p.finite(m) && newObjective(p).feasible(pointOf(m), constraintRoundings*unitRoundoff)
}

// finite reports whether a model has a finite number for each column and for the intercept.
func (p Problem) finite(m linear.Model) bool {
	return len(m.Coef) == p.Columns() && isFinite(m.Intercept) &&
		!slices.ContainsFunc(m.Coef, func(w float64) bool { return !isFinite(w) })
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func pointOf(m linear.Model) (v []*big.Float) {
	for _, w := range m.Coef {
		v = append(v, number(w))
	}
	return append(v, number(m.Intercept))
}

func newObjective(p Problem) *objective { return newScaledObjective(p, nil) }

// newScaledObjective takes the scales of Standardize as given, unless they are nil.
func newScaledObjective(p Problem, scales []float64) *objective {
	f := &objective{Problem: p, total: zero, lines: p.Loss.lines()}
	for i, weight := range p.exactWeights() {
		if weight.Sign() > 0 {
			f.rows = append(f.rows, row{i, weight, p.residual(i)})
			f.total = add(f.total, weight)
		}
	}
	for j := range p.Columns() {
		if scales == nil {
			f.scales = append(f.scales, f.scale(j))
		} else {
			f.scales = append(f.scales, number(scales[j]))
		}
	}
	for _, term := range p.Penalties {
		if term.Strength > 0 {
			f.blocks = append(f.blocks, f.blocksOf(term)...)
		}
	}
	return f
}

// exactWeights returns the weights up to a common factor. To balance
// them, it multiplies each by the total of the other class, which needs no division.
func (p Problem) exactWeights() []*big.Float {
	weights := slices.Repeat([]*big.Float{one}, len(p.Y))
	for i, c := range p.Weights {
		weights[i] = number(c)
	}
	if !p.Balanced {
		return weights
	}
	totals := map[float64]*big.Float{1: zero, -1: zero}
	for i, label := range p.Y {
		totals[label] = add(totals[label], weights[i])
	}
	for i, label := range p.Y {
		weights[i] = mul(weights[i], totals[-label])
	}
	return weights
}

// residual returns y - z for row i, or 1 - y·z if the loss classifies.
func (p Problem) residual(i int) form {
	target, sign := p.Y[i], -1.0
	if p.Loss.Classifies() {
		target, sign = 1, -p.Y[i]
	}
	r := form{constant: number(target)}
	for j, x := range p.X[i] {
		if x != 0 {
			r.entries = append(r.entries, entry{j, number(sign * x)})
		}
	}
	r.entries = append(r.entries, entry{p.Columns(), number(sign)})
	return r
}

// scale returns what coefficient j is multiplied by in the penalties and constraints. It has the
// precision of a witness, whose standardised coefficients may be huge and cancel in a fused penalty.
func (f *objective) scale(j int) *big.Float {
	if !f.Standardize {
		return one
	}
	sum, squares := zero, zero
	for _, r := range f.rows {
		x := number(f.X[r.index][j])
		sum = add(sum, mul(r.weight, x))
		squares = add(squares, mul(r.weight, mul(x, x)))
	}
	variance := working().Quo(sub(mul(f.total, squares), mul(sum, sum)), mul(f.total, f.total))
	if variance.Sign() == 0 {
		return one
	}
	return working().Sqrt(variance)
}

func (f *objective) at(v []*big.Float) *big.Float {
	sum := zero
	for _, r := range f.rows {
		sum = add(sum, mul(r.weight, f.loss(r.residual.at(v))))
	}
	value := quo(sum, f.total)
	for _, b := range f.blocks {
		value.Add(value, b.at(v))
	}
	return value
}

// feasible allows the l1 balls, and the boxes under Standardize, a relative violation. If it allows any, then
// the inequalities have their own tolerance.
func (f *objective) feasible(v []*big.Float, violation float64) bool {
	beyond := func(x *big.Float, limit, allowed float64) bool {
		return isFinite(limit) && sub(x, number(limit)).Cmp(mul(number(allowed), number(math.Abs(limit)))) > 0
	}
	boxViolation := 0.0
	if f.Standardize {
		boxViolation = violation
	}
	length := zero
	for j, scale := range f.scales {
		w := mul(scale, v[j])
		lower, upper := f.bounds(j)
		if beyond(w, upper, boxViolation) || beyond(neg(w), -lower, boxViolation) {
			return false
		}
		length = add(length, abs(w))
	}
	if len(f.L1Balls) > 0 && beyond(length, slices.Min(f.L1Balls), violation) {
		return false
	}
	if !f.meets(v, feasibleShare*math.Ceil(violation)) {
		return false
	}
	return !f.NoIntercept || v[len(f.scales)].Sign() == 0
}
