package sparse

import (
	"math"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/twofold"
)

// Precise solves the normal equations of weighted least squares in twice the working precision. So the weights
// may span 25 orders, as those of long runs of differences must. It treats the tail and the border as sparse.
type Precise struct {
	a            kernel.Sparse // A, with its dense columns
	u            kernel.Sparse // the pattern of all of U, with its diagonal
	ofA, ofU     columns
	values, sums []pair // of U, with its diagonal inverted, and of one of its rows
}

// PreciseWork returns [Analysis.Work] for [Precise.Factor].
func (a *Analysis) PreciseWork() float64 {
	const slowdown = 5
	width := float64(a.dense.Cols)
	dense := denseSpeed*DenseWork(a.tailOrder()) + float64(len(a.Rows)+a.sparseRows())*width*width/2
	return slowdown * (a.Work + dense)
}

// NewPrecise returns room for a precise factorisation.
func (a *Analysis) NewPrecise() *Precise {
	d := len(a.Columns)
	p := &Precise{a: kernel.Sparse{Start: []int{0}}, u: kernel.Sparse{Start: []int{0}}}
	endRow := func(m *kernel.Sparse, from int) { // with every column from one on
		for j := from; j < d; j++ {
			m.Index = append(m.Index, int32(j))
		}
		m.Start = append(m.Start, len(m.Index))
	}
	for i := range a.Rows {
		index, values := entries(&a.sparse, i)
		p.a.Index, p.a.Value = append(p.a.Index, index...), append(append(p.a.Value, values...), a.dense.Row(i)...)
		endRow(&p.a, a.sparse.Cols)
	}
	for j := range a.sparseRows() {
		p.u.Index = append(append(p.u.Index, int32(j)), indices(&a.u, j)...)
		endRow(&p.u, a.sparse.Cols)
	}
	for j := a.sparseRows(); j < d; j++ {
		endRow(&p.u, j)
	}
	p.ofA, p.ofU = byColumn(&p.a, d, 0), byColumn(&p.u, d, 1)
	p.values, p.sums = make([]pair, len(p.u.Index)), make([]pair, d)
	return p
}

// Factor is [Cholesky.Factor], with no shift.
func (p *Precise) Factor(weights []float64, how Pivoting) {
	for j := range p.sums {
		for _, e := range p.ofA.of(j) {
			index, values := entries(&p.a, int(e.row))
			var factor pair
			factor.high, factor.low = twofold.TwoProduct(weights[e.row], values[e.offset])
			for f := int(e.offset); f < len(index); f++ {
				p.sums[index[f]].addScaled(values[f], factor)
			}
		}
		least := how.least(j, p.sums[j].high)
		for _, e := range p.ofU.of(j) {
			from, to := p.u.Start[e.row]+int(e.offset), p.u.Start[e.row+1]
			factor := p.values[from].negated()
			for f := from; f < to; f++ {
				p.sums[p.u.Index[f]].addProduct(factor, p.values[f])
			}
		}

		var inverse pair
		if pivot := p.sums[j].normal(); pivot.high > least {
			inverse = pivot.inverseRoot()
		}
		for f := p.u.Start[j]; f < p.u.Start[j+1]; f++ {
			sum := &p.sums[p.u.Index[f]]
			p.values[f], *sum = sum.normal().times(inverse), pair{}
		}
		p.values[p.u.Start[j]] = inverse
	}
}

// Project sets high + low to w = (AᵀDA)⁻¹·Aᵀ·v, and overwrites v with A·w.
func (p *Precise) Project(high, low, v []float64) {
	x := p.sums
	for i, force := range v {
		index, values := entries(&p.a, i)
		for e, j := range index {
			x[j].addScaled(values[e], pair{high: force})
		}
	}
	for j := range x {
		first, end := p.u.Start[j], p.u.Start[j+1]
		x[j] = x[j].normal().times(p.values[first])
		for f := first + 1; f < end; f++ {
			x[p.u.Index[f]].addProduct(x[j].negated(), p.values[f])
		}
	}
	for j := len(x) - 1; j >= 0; j-- {
		first, end, sum := p.u.Start[j], p.u.Start[j+1], x[j]
		for f := first + 1; f < end; f++ {
			sum.addProduct(x[p.u.Index[f]].negated(), p.values[f])
		}
		x[j] = sum.normal().times(p.values[first])
		high[j], low[j] = x[j].high, x[j].low
	}
	for i := range v {
		var sum pair
		index, values := entries(&p.a, i)
		for e, j := range index {
			sum.addScaled(values[e], x[j])
		}
		v[i] = sum.high + sum.low
	}
	clear(x)
}

// pair is the number high + low. It is three times as fast as [twofold.Number], which also bounds its error.
type pair struct{ high, low float64 }

func (x *pair) addProduct(a, b pair) {
	product, lost := twofold.TwoProduct(a.high, b.high)
	sum, err := twofold.TwoSum(x.high, product)
	x.high, x.low = sum, x.low+(err+lost+a.high*b.low+a.low*b.high)
}

func (x *pair) addScaled(a float64, b pair) {
	product, lost := twofold.TwoProduct(a, b.high)
	sum, err := twofold.TwoSum(x.high, product)
	x.high, x.low = sum, x.low+(err+lost+a*b.low)
}

func (x pair) negated() pair { return pair{-x.high, -x.low} }

func (x pair) normal() pair {
	high, low := twofold.TwoSum(x.high, x.low)
	return pair{high, low}
}

func (x pair) times(y pair) (product pair) {
	product.addProduct(x, y)
	return product.normal()
}

// inverseRoot corrects 1/√x by one step of Newton's method.
func (x pair) inverseRoot() pair {
	y := pair{high: 1 / math.Sqrt(x.high)}
	one := x.times(y).times(y)
	return pair{y.high, -y.high * (one.high - 1 + one.low) / 2}
}
