package terms

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/penalty"
	"github.com/rsg/rsg/set"
)

// compiler gathers what several penalties and constraints may add to.
type compiler struct {
	*Sum
	l1       []float64
	l2, linf float64
	groups   []penalty.Group
	links    [][]penalty.Entry
	weights  separable       // of the links
	names    map[side]string // of the linear constraints that became bounds
}

// Compile checks penalties and constraints on d coefficients, and returns their sum.
func Compile(penalties []penalty.Penalty, constraints []set.Set, d int) (*Sum, error) {
	inf := math.Inf(1)
	c := compiler{l1: make([]float64, d), names: map[side]string{}, Sum: &Sum{
		A: &rows.CSR{Cols: d, Start: []int{0}}, Radius: inf,
		Lower: slices.Repeat([]float64{-inf}, d), Upper: slices.Repeat([]float64{inf}, d),
	}}
	for _, p := range penalties {
		if err := c.addPenalty(p); err != nil {
			return nil, err
		}
	}
	for k, s := range constraints {
		if err := c.addConstraint(s, k); err != nil {
			return nil, err
		}
	}
	if err := c.checkFeasible(); err != nil {
		return nil, err
	}
	c.emit()
	if len(c.Linear) > 0 {
		return c.Sum, c.findFeasible()
	}
	return c.Sum, nil
}

func (c *compiler) addPenalty(p penalty.Penalty) error {
	if p == nil {
		return errors.New("a penalty is nil")
	}
	if err := p.Validate(len(c.l1)); err != nil {
		return err
	}
	switch p := p.(type) {
	case penalty.L1:
		if p.Weights == nil {
			floats.AddConst(p.Strength, c.l1)
		} else {
			floats.AddScaled(c.l1, p.Strength, p.Weights)
		}
	case penalty.L2:
		c.l2 += p.Strength
	case penalty.LInf:
		c.linf += p.Strength
	case penalty.Group:
		c.groups = append(c.groups, p)
	case penalty.Fused:
		for _, e := range p.Edges {
			c.addLink(p.Strength*cmp.Or(e.Weight, 1), []penalty.Entry{{Col: e.From, Value: 1}, {Col: e.To, Value: -1}})
		}
	case penalty.Generalized:
		for _, row := range p.F {
			c.addLink(p.Strength, slices.Clone(row))
		}
	default:
		return fmt.Errorf("a linear model cannot have the penalty %T: pass it by value", p)
	}
	return nil
}

// merged sorts entries in place, adds up those of a column, and drops the zeros.
func merged(row []penalty.Entry) []penalty.Entry {
	slices.SortStableFunc(row, func(a, b penalty.Entry) int { return cmp.Compare(a.Col, b.Col) })
	for k := 1; k < len(row); k++ {
		if row[k].Col == row[k-1].Col {
			row[k].Value, row[k-1].Value = row[k].Value+row[k-1].Value, 0
		}
	}
	return slices.DeleteFunc(row, func(e penalty.Entry) bool { return e.Value == 0 })
}

// addLink adds weight·|row·w|. It takes over row.
func (c *compiler) addLink(weight float64, row []penalty.Entry) {
	switch row = merged(row); {
	case len(row) == 1:
		c.l1[row[0].Col] += weight * math.Abs(row[0].Value)
	case len(row) > 1 && weight > 0:
		c.links, c.weights = append(c.links, row), append(c.weights, interval{weight, math.Inf(-1), math.Inf(1)})
	}
}

func (c *compiler) addConstraint(s set.Set, position int) error {
	d := len(c.l1)
	switch s := s.(type) {
	case set.Box:
		for j := range d {
			lower, upper := s.At(j)
			c.tighten(j, lower, upper, "")
		}
		return s.Project(make([]float64, d)) // which checks the set
	case set.L1Ball:
		c.Radius = min(c.Radius, s.Radius)
		return s.Project(make([]float64, d))
	case set.Simplex:
		for j := range d {
			c.tighten(j, 0, math.Inf(1), "")
		}
	}
	linear, ok, err := linearOf(s, d, position)
	if !ok {
		return fmt.Errorf("a linear model cannot have the constraint %T: "+
			"it takes set.Box, L1Ball, HalfSpace, Simplex, Affine and Polyhedron", s)
	}
	for _, row := range linear {
		err = cmp.Or(err, c.addLinear(row))
	}
	return err
}

// tighten narrows the bounds of a column. The name is that of any linear constraint that they came from.
func (c *compiler) tighten(j int, lower, upper float64, name string) {
	rename := func(sign float64) {
		if name != "" || len(c.names) > 0 {
			c.names[side{j, sign}] = name
		}
	}
	if lower > c.Lower[j] {
		c.Lower[j] = lower
		rename(-1)
	}
	if upper < c.Upper[j] {
		c.Upper[j] = upper
		rename(1)
	}
}

func (c *compiler) checkFeasible() error {
	var least float64
	for j := range c.l1 {
		if c.Lower[j] > c.Upper[j] && c.names[side{j, -1}]+c.names[side{j, 1}] != "" {
			return conflictOf(c.boundsOf(j, c.names))
		}
		if c.Lower[j] > c.Upper[j] {
			return fmt.Errorf("no coefficient meets the constraints on column %d: at least %v and at most %v",
				j, c.Lower[j], c.Upper[j])
		}
		least += math.Abs(c.nearest(j, 0))
	}
	if least > c.Radius {
		return fmt.Errorf("no coefficients meet the constraints: "+
			"the bounds need an l1 norm of %v, and the ball allows %v", least, c.Radius)
	}
	if least == c.Radius { // one point is left, which a box describes better
		for j := range c.l1 {
			c.Lower[j] = c.nearest(j, 0)
			c.Upper[j] = c.Lower[j]
		}
		c.Radius = math.Inf(1)
	}
	return nil
}

// emit lays out the blocks. The separable one comes first, to absorb what it can.
func (c *compiler) emit() {
	d := len(c.l1)
	own, owned, all := make(separable, 0, d), make([]int, 0, d), make([]int, d)
	for j, weight := range c.l1 {
		all[j] = j
		if weight > 0 || !math.IsInf(c.Lower[j], 0) || !math.IsInf(c.Upper[j], 0) {
			own, owned = append(own, interval{weight, c.Lower[j], c.Upper[j]}), append(owned, j)
		}
	}
	c.emitBlock(own, owned, true)
	c.emitBlock(ball(c.Radius), all, !math.IsInf(c.Radius, 0))
	for _, p := range c.groups {
		for _, group := range p.Groups {
			strength := p.Strength * math.Sqrt(float64(len(group)))
			c.emitBlock(norm2(strength), slices.Sorted(slices.Values(group)), p.Strength > 0)
		}
	}
	c.emitBlock(normInf(c.linf), all, c.linf > 0)
	c.emitBlock(ridge(c.l2), all, c.l2 > 0)
	if len(c.links) == 0 {
		return
	}
	c.Spans = append(c.Spans, Span{c.weights, c.Len(), c.Len() + len(c.links), true})
	for _, row := range c.links {
		c.emitForm(row...)
	}
}

func (c *compiler) emitBlock(b Block, columns []int, wanted bool) {
	if !wanted || len(columns) == 0 {
		return
	}
	c.Spans = append(c.Spans, Span{Block: b, Lo: c.Len(), Hi: c.Len() + len(columns)})
	a, more := c.A, len(columns)
	a.Start, a.Index, a.Value = slices.Grow(a.Start, more), slices.Grow(a.Index, more), slices.Grow(a.Value, more)
	for _, j := range columns {
		c.emitForm(penalty.Entry{Col: j, Value: 1})
	}
}

func (s *Sum) emitForm(row ...penalty.Entry) {
	for _, e := range row {
		s.A.Index, s.A.Value = append(s.A.Index, int32(e.Col)), append(s.A.Value, e.Value)
	}
	s.A.Start = append(s.A.Start, len(s.A.Index))
}
