package hostile

import (
	"math"
	"slices"

	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/penalty"
)

// Programme returns the seed's problem as a linear programme for the default method, with no l1 ball.
func (s Seed) Programme() exact.Problem {
	p := s.Problem()
	p.Method, p.L1Balls = "", nil
	p.Penalties = slices.DeleteFunc(p.Penalties, func(q exact.Penalty) bool { return q.Name == "l2" || q.Name == "group" })
	switch p.Loss.Name {
	case "power", "huber", "squared":
		p.Loss = exact.Loss{Name: "absolute"}
	case "logistic", "squared-hinge":
		p.Loss = exact.Loss{Name: "hinge"}
	}
	return p
}

// Constrained adds linear constraints to that, which may conflict, or else turns it into trend filtering.
func (s Seed) Constrained() exact.Problem {
	d := &draft{Problem: s.Programme(), rng: s.stream("constraints")}
	d.n, d.d = len(d.Y), d.Columns()
	switch d.rng.IntN(6) {
	case 0:
		d.trend()
	case 1:
		d.rising()
	default:
		d.inequalities()
	}
	return d.Problem
}

// inequalities have few digits, so that a conflict is never one of rounding.
func (d *draft) inequalities() {
	for range 1 + d.rng.IntN(4) {
		unit := pick(d, 1, 1, 0x1p-20, 0x1p20)
		c := exact.Inequality{Bound: unit * pick(d, 0, 0, 1, -1, 0.5, 100), Equal: d.oneIn(4)}
		for range d.d {
			c.Normal = append(c.Normal, unit*pick(d, 0, 1, 1, -1, 2, -0.25, 3))
		}
		if slices.Max(c.Normal) > 0 || slices.Min(c.Normal) < 0 {
			d.Inequalities = append(d.Inequalities, c)
		}
	}
}

// rising keeps a polynomial with these coefficients from falling on a fine grid, as for a monotone spline.
func (d *draft) rising() {
	const steps = 128
	d.Boxes = nil
	for k := range steps {
		var c exact.Inequality
		for j := range d.d {
			power := func(k int) float64 { return math.Pow(float64(2*k-steps)/steps, float64(j+1)) }
			c.Normal = append(c.Normal, power(k)-power(k+1))
		}
		d.Inequalities = append(d.Inequalities, c)
	}
}

// trend gives each row one of some uneven points, and penalises the jumps of a derivative. It may also be monotone.
func (d *draft) trend() {
	const count = 7
	points := []float64{pick(d, 0, 1.7e9)}
	for k := range count {
		points = append(points, points[k]+pick(d, 1, 1, 0.3, d.decade(-5, 4)))
	}
	d.Boxes, d.Start, d.Standardize = nil, nil, false
	for i := range d.X {
		d.X[i] = make([]float64, count)
		d.X[i][d.rng.IntN(count)] = pick(d, 1, 1, 1, 1, 1, 1, 1, 0.0)
	}
	order, p := d.rng.IntN(3), exact.Penalty{Name: "generalized", Strength: d.decade(-4, 1)}
	for first := range count - order {
		var row []penalty.Entry
		near := points[first:][:order+2]
		for k, own := range near {
			weight := (near[order+1] - near[0]) * float64(max(order, 1))
			for _, other := range slices.Delete(slices.Clone(near), k, k+1) {
				weight /= own - other
			}
			if first+k > 0 { // the value at the first point is 0
				row = append(row, penalty.Entry{Col: first + k - 1, Value: weight})
			}
		}
		p.F = append(p.F, row)
	}
	d.Penalties = []exact.Penalty{p}
	for j := range (count - 1) * pick(d, 0, 0, 1) {
		c := exact.Inequality{Normal: make([]float64, count)}
		c.Normal[j], c.Normal[j+1] = 1, -1
		d.Inequalities = append(d.Inequalities, c)
	}
}

// Quantiles returns rising levels for a fit of several.
func (s Seed) Quantiles() []float64 {
	d := &draft{rng: s.stream("quantiles")}
	return pick(d, []float64{0.4, 0.6}, []float64{0.1, 0.5, 0.9}, []float64{0.7, 0.75, 0.8}, []float64{1e-4, 0.3}, []float64{0.5, 0.99})
}
