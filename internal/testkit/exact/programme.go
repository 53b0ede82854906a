package exact

import (
	"math"
	"math/big"
	"slices"
)

// programme is an objective as a sum of simple terms in the variables that are not fixed: the free
// coefficients, the intercept, and the epigraph variables of ‖·‖∞ and of the l1 ball. The sum is
// denominator times the objective, so that a linear programme has only dyadic numbers.
type programme struct {
	kinks       []kink
	curves      []curve
	cones       []cone
	constant    *big.Float
	denominator *big.Float

	start  []*big.Float // strictly feasible
	places []form       // each coefficient and the intercept, in terms of the variables
}

// kink is max(lo·r, hi·r) with lo ≤ 0 ≤ hi. With lo = -∞ and hi = 0 it is the constraint r ≥ 0.
type kink struct {
	r      form
	lo, hi *big.Float
}

// curve is weight·loss(r), for a loss that is not piecewise linear.
type curve struct {
	r      form
	weight *big.Float
	loss   Loss
}

// cone is weight·‖r‖₂.
type cone struct {
	r      []form
	weight *big.Float
}

func newProgramme(f *objective, held []Hold) *programme {
	g := &programme{constant: zero}
	g.add(f, held)
	return g
}

func (g *programme) add(f *objective, held []Hold) {
	g.denominator = f.total
	held, near := f.loosen(held)
	g.addCoefficients(f, held)
	g.addInequalities(f, near)
	if f.lines != nil {
		g.addPiecewiseRows(f)
	} else {
		for _, r := range f.rows {
			g.curves = append(g.curves, curve{g.substitute(r.residual), r.weight, f.Loss})
		}
	}
	for _, b := range f.blocks {
		g.addBlock(b)
	}
}

func (g *programme) isLinear() bool { return len(g.curves)+len(g.cones) == 0 }

func (g *programme) newVariable(start *big.Float) form {
	g.start = append(g.start, start)
	return variable(len(g.start)-1, one)
}

// substitute turns a form of the coefficients and the intercept into one of the variables, each at most once.
func (g *programme) substitute(f form) form {
	result := form{constant: f.constant}
	for _, e := range f.entries {
		place := g.places[e.index]
		if len(place.entries) == 0 {
			result.constant = add(result.constant, mul(e.value, place.constant))
			continue
		}
		index := place.entries[0].index
		k := slices.IndexFunc(result.entries, func(other entry) bool { return other.index == index })
		if k < 0 {
			result.entries = append(result.entries, entry{index, e.value})
		} else {
			result.entries[k].value = add(result.entries[k].value, e.value)
		}
	}
	return result
}

// point returns the coefficients and the intercept at some values of the variables.
func (g *programme) point(v []*big.Float) (point []*big.Float) {
	for _, place := range g.places {
		point = append(point, place.at(v))
	}
	return point
}

// require adds the constraint r ≥ 0.
func (g *programme) require(r form) { g.kinks = append(g.kinks, kink{r, number(math.Inf(-1)), zero}) }

// requireAbove adds the constraint t ≥ |r|.
func (g *programme) requireAbove(t, r form) {
	g.require(t.plus(r))
	g.require(t.plus(r.affine(neg(one), zero)))
}

// addPiecewiseRows writes the loss as the kink at its minimum and a hinge for each other kink. If the
// lines a and b meet at the minimum and Δ = b - a, then
//
//	Δ.slope·max(a, b) = max(a.slope·Δ, b.slope·Δ) + b.slope·a.offset - a.slope·b.offset.
func (g *programme) addPiecewiseRows(f *objective) {
	lowest := slices.IndexFunc(f.lines[1:], func(l line) bool { return l.slope.Sign() >= 0 })
	a, b := f.lines[lowest], f.lines[lowest+1]
	factor := b.minus(a).slope
	g.denominator = mul(f.total, factor)
	g.constant = mul(f.total, sub(mul(b.slope, a.offset), mul(a.slope, b.offset)))
	for k := range len(f.lines) - 1 {
		lo, hi := a.slope, b.slope
		if k < lowest {
			lo, hi = neg(factor), zero
		} else if k > lowest {
			lo, hi = zero, factor
		}
		change := f.lines[k+1].minus(f.lines[k])
		for _, r := range f.rows {
			argument := g.substitute(r.residual).affine(change.slope, change.offset)
			g.kinks = append(g.kinks, kink{argument, mul(r.weight, lo), mul(r.weight, hi)})
		}
	}
}

func (g *programme) addBlock(b block) {
	weight := mul(g.denominator, b.strength)
	var forms []form
	for _, f := range b.forms {
		forms = append(forms, g.substitute(f))
	}
	switch b.norm {
	case sumNorm:
		for _, r := range forms {
			g.kinks = append(g.kinks, kink{r, neg(weight), weight})
		}
	case maxNorm:
		start := one
		for _, r := range forms {
			start = add(start, abs(r.at(g.start)))
		}
		t := g.newVariable(start)
		g.kinks = append(g.kinks, kink{t, zero, weight})
		for _, r := range forms {
			g.requireAbove(t, r)
		}
	case euclidean:
		g.cones = append(g.cones, cone{forms, weight})
	case halfSquared:
		for _, r := range forms {
			g.curves = append(g.curves, curve{r, weight, Loss{Name: "squared"}})
		}
	}
}
