package sparse

import (
	"math"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/twofold"
)

// Precise finds a Cholesky factor in twice the working precision, and then rounds it. That is as good as the
// R of a QR factorisation of √D·A, whose condition is only the root of that of AᵀDA. So weights may span
// 25 orders, as those of long runs of second differences must. It treats the tail and the border as sparse.
type Precise struct {
	*Cholesky
	a            kernel.Sparse // A, with its dense columns
	u            kernel.Sparse // the pattern of all of U, with its diagonal
	ofA, ofU     columns
	values, sums []pair // of U, and of one of its rows
}

// PreciseWork returns [Analysis.Work] for [Precise.Factor].
func (a *Analysis) PreciseWork() float64 {
	const slowdown = 5
	width := float64(a.dense.Cols)
	dense := denseSpeed*DenseWork(a.tailOrder()) + float64(len(a.Rows)+a.sparseRows())*width*width/2
	return slowdown * (a.Work + dense)
}

// NewPrecise returns room to find the factor precisely.
func (c *Cholesky) NewPrecise() *Precise {
	d := len(c.Columns)
	p := &Precise{Cholesky: c, a: kernel.Sparse{Start: []int{0}}, u: kernel.Sparse{Start: []int{0}}}
	endRow := func(m *kernel.Sparse, from int) { // with every column from one on
		for j := from; j < d; j++ {
			m.Index = append(m.Index, int32(j))
		}
		m.Start = append(m.Start, len(m.Index))
	}
	for i := range c.Rows {
		index, values := entries(&c.sparse, i)
		p.a.Index, p.a.Value = append(p.a.Index, index...), append(append(p.a.Value, values...), c.dense.Row(i)...)
		endRow(&p.a, c.sparse.Cols)
	}
	for j := range c.sparseRows() {
		p.u.Index = append(append(p.u.Index, int32(j)), indices(&c.rows, j)...)
		endRow(&p.u, c.sparse.Cols)
	}
	for j := c.sparseRows(); j < d; j++ {
		endRow(&p.u, j)
	}
	p.ofA, p.ofU = byColumn(&p.a, d, 0), byColumn(&p.u, d, 1)
	p.values, p.sums = make([]pair, len(p.u.Index)), make([]pair, d)
	return p
}

// Factor is [Cholesky.Factor], with no shift. It must follow one of those.
func (p *Precise) Factor(weights []float64, how Pivoting) {
	for j := range p.sums {
		for _, e := range p.ofA.of(j) {
			index, values := entries(&p.a, int(e.row))
			var factor pair
			factor.high, factor.low = twofold.TwoProduct(weights[e.row], values[e.offset])
			for f := int(e.offset); f < len(index); f++ {
				p.sums[index[f]].addProduct(factor, pair{high: values[f]})
			}
		}
		least := how.least(j, p.sums[j].high)
		for _, e := range p.ofU.of(j) {
			from, to := p.u.Start[e.row]+int(e.offset), p.u.Start[e.row+1]
			factor := pair{-p.values[from].high, -p.values[from].low}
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
		p.round(j, p.values[p.u.Start[j]:p.u.Start[j+1]])
	}
}

// pair is the number high + low. It is three times as fast as [twofold.Number], which also bounds its error.
type pair struct{ high, low float64 }

func (x *pair) addProduct(a, b pair) {
	product, lost := twofold.TwoProduct(a.high, b.high)
	sum, err := twofold.TwoSum(x.high, product)
	x.high, x.low = sum, x.low+(err+lost+a.high*b.low+a.low*b.high)
}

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

// round stores row j of U where a solution looks for it.
func (p *Precise) round(j int, row []pair) {
	pivot, first := row[0].high, p.sparseRows()
	if pivot == 0 {
		pivot = math.Inf(1)
	}
	var parts [2][]float64
	if j < first {
		_, parts[0] = entries(&p.rows, j)
		p.pivots[j], parts[1] = pivot, p.border.Row(j)
	} else {
		*p.tail.At(j-first, j-first), parts[0] = pivot, p.tail.Row(j - first)[j-first+1:]
	}
	for _, part := range parts {
		for k := range part {
			row = row[1:]
			part[k] = row[0].high
		}
	}
}
