package terms

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/penalty"
	"github.com/rsg/rsg/set"
)

// FeasibleShare is the share of its terms by which a point may break a linear constraint.
const FeasibleShare = 1e-9

// Constraint is Σ value·w ≤ Bound, or else that equation.
type Constraint struct {
	Entries []penalty.Entry
	Bound   float64
	Equal   bool
	Name    string // for messages
}

// Linear is a [set.Set] of sparse constraints.
type Linear []Constraint

// Project implements [set.Set].
func (l Linear) Project(x []float64) error {
	sum, err := Compile(nil, []set.Set{l}, len(x))
	if err == nil && !sum.Restore(x, slices.Repeat([]float64{1}, len(x)), 0) {
		err = errors.New("the linear constraints are too many, or too nearly in conflict, to project onto")
	}
	return err
}

// excess returns by how much w breaks the constraint, and the size of its terms.
func (c Constraint) excess(w []float64) (excess, size float64) {
	excess, size = -c.Bound, math.Abs(c.Bound)
	for _, e := range c.Entries {
		excess, size = excess+e.Value*w[e.Col], size+math.Abs(e.Value*w[e.Col])
	}
	if c.Equal {
		excess = math.Abs(excess)
	}
	return excess, size
}

// linearOf returns the rows of a set, and whether it is of a kind that has them.
func linearOf(s set.Set, d, position int) (l Linear, ok bool, err error) {
	var normals [][]float64
	var bounds []float64
	var equal bool
	switch s := s.(type) {
	case Linear:
		return s, true, nil
	case set.HalfSpace:
		normals, bounds, err = [][]float64{s.Normal}, []float64{s.Offset}, s.Project(make([]float64, d))
	case set.Simplex:
		normals, bounds, equal = [][]float64{slices.Repeat([]float64{1}, d)}, []float64{cmp.Or(s.Total, 1)}, true
		err = s.Project(make([]float64, d))
	case interface {
		System() (normals [][]float64, bounds []float64, equal bool)
	}:
		normals, bounds, equal = s.System()
	default:
		return nil, false, nil
	}
	for i, normal := range normals {
		if len(normal) != d {
			return nil, true, fmt.Errorf("the set Constraints[%d] has dimension %d, for %d columns", position, len(normal), d)
		}
		c := Constraint{Bound: bounds[i], Equal: equal, Name: fmt.Sprintf("row %d of Constraints[%d]", i, position)}
		for j, value := range normal {
			c.Entries = append(c.Entries, penalty.Entry{Col: j, Value: value})
		}
		l = append(l, c)
	}
	return l, true, err
}

// place says where one of the given constraints went: among Sum.Linear, or into a bound.
type place struct {
	row   int           // or -1
	entry penalty.Entry // of one that became a bound
	bound float64
	equal bool
}

// addLinear turns a constraint on one coefficient into a bound, if that takes no rounding. It then holds exactly.
func (c *compiler) addLinear(given Constraint) error {
	given.Entries = merged(slices.Clone(given.Entries))
	at := place{row: -1, equal: given.Equal}
	switch {
	case math.IsInf(given.Bound, 1) && !given.Equal:
	case len(given.Entries) == 0:
		if excess, _ := given.excess(nil); excess > 0 {
			return fmt.Errorf("no coefficients meet the constraint %s", given.Name)
		}
	case len(given.Entries) == 1 && math.FMA(given.Bound/given.Entries[0].Value, given.Entries[0].Value, -given.Bound) == 0:
		at.entry = given.Entries[0]
		at.bound = given.Bound / at.entry.Value
		lower, upper := math.Inf(-1), math.Inf(1)
		if given.Equal || at.entry.Value < 0 {
			lower = at.bound
		}
		if given.Equal || at.entry.Value > 0 {
			upper = at.bound
		}
		c.tighten(at.entry.Col, lower, upper, given.Name)
	default:
		at.row, c.Linear = len(c.Linear), append(c.Linear, given)
	}
	c.places = append(c.places, at)
	return nil
}

// IsZero reports whether there is no penalty and no constraint.
func (s *Sum) IsZero() bool { return s.Len() == 0 && len(s.Linear) == 0 }

// Relaxed returns the sum with an exact penalty in place of the linear constraints: each working one's weight times the
// amount by which it is broken. Their forms come last. Its optimum is never above that of the constrained
// problem, and is the same once each weight exceeds the constraint's multiplier.
func (s *Sum) Relaxed(working []int, weights []float64) *Sum {
	relaxed := &Sum{Lower: s.Lower, Upper: s.Upper, Radius: s.Radius, Offsets: make([]float64, s.Len())}
	relaxed.A = &rows.CSR{Cols: s.A.Cols, Start: slices.Clone(s.A.Start), Index: slices.Clone(s.A.Index), Value: slices.Clone(s.A.Value)}
	block, weights := make(limits, len(working)), Pick(weights, working)
	for k, c := range Pick(s.Linear, working) {
		relaxed.emitForm(c.Entries...)
		relaxed.Offsets, block[k].hi = append(relaxed.Offsets, c.Bound), weights[k]
		if c.Equal {
			block[k].lo = -weights[k]
		}
	}
	relaxed.Spans = append(slices.Clip(s.Spans), Span{block, s.Len(), relaxed.Len(), true})
	return relaxed
}

// Offset returns the constant that a form subtracts.
func (s *Sum) Offset(f int) float64 {
	if s.Offsets == nil {
		return 0
	}
	return s.Offsets[f]
}

// Multipliers returns the rate at which the optimum rises with the right side of each linear constraint, as they were
// given. It takes the multipliers of the forms of the relaxed sum, and the prices of the bounds, from which it removes
// those that belong to such a constraint.
func (s *Sum) Multipliers(working []int, dual, prices []float64) (multipliers []float64) {
	rates := make([]float64, len(s.Linear))
	for k, row := range working {
		rates[row] = -dual[s.Len()+k]
	}
	for _, at := range s.places {
		var rate float64
		switch j := at.entry.Col; {
		case at.row >= 0:
			rate = rates[at.row]
		case at.entry.Value == 0:
		case prices[j] > 0 && s.Lower[j] == at.bound && (at.equal || at.entry.Value < 0),
			prices[j] < 0 && s.Upper[j] == at.bound && (at.equal || at.entry.Value > 0):
			rate, prices[j] = prices[j]/at.entry.Value, 0
		}
		multipliers = append(multipliers, rate+0) // adding 0 turns -0 into 0
	}
	return multipliers
}

// Repeat returns the sum of so many copies, each on its own run of stride coefficients. There must be no l1 ball.
func (s *Sum) Repeat(count, stride int) *Sum {
	inf := math.Inf(1)
	all := &Sum{
		A: &rows.CSR{Cols: count * stride, Start: []int{0}}, Radius: inf,
		Lower: slices.Repeat([]float64{-inf}, count*stride), Upper: slices.Repeat([]float64{inf}, count*stride),
	}
	for k := range count {
		copy(all.Lower[k*stride:], s.Lower)
		copy(all.Upper[k*stride:], s.Upper)
		for _, b := range s.Spans {
			all.Spans = append(all.Spans, Span{b.Block, k*s.Len() + b.Lo, k*s.Len() + b.Hi, b.Linked})
		}
		for f := range s.Len() {
			columns, values := s.A.Row(f)
			all.A.Append(columns, values)
			for e := all.A.Start[all.Len()-1]; e < len(all.A.Index); e++ {
				all.A.Index[e] += int32(k * stride)
			}
		}
		for _, c := range s.Linear {
			c.Entries = slices.Clone(c.Entries)
			for e := range c.Entries {
				c.Entries[e].Col += k * stride
			}
			all.Linear = append(all.Linear, c)
		}
	}
	return all
}
