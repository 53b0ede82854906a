package exact

import "math/big"

// Optimum returns the least objective with some columns held, or nil if the problem is no linear
// programme. It is exact, but that the standard deviations of Standardize are rounded to 768 bits.
func (p Problem) Optimum(held []Hold) *big.Rat {
	g := newProgramme(newObjective(p), held)
	if !g.isLinear() {
		return nil
	}
	return solveLinear(g).value()
}

// simplex is the revised simplex method with bounded variables, on the dual of a sum of kinks.
// If kink k has the argument r = c + a·v, the dual is
//
//	maximise Σ u·c  subject to  Σ u·a = 0  and  lo ≤ u ≤ hi,
//
// whose multipliers are the primal point v and whose reduced costs are the arguments r. It starts from
// u = 0 with a basis of artificial variables that are fixed at 0. Pivots are free of fractions:
// the method keeps the adjugate and the determinant of the basis in place of its inverse.
type simplex struct {
	*programme
	basis       []int // the kink of each row, or artificial
	adjugate    [][]*big.Float
	determinant *big.Float // positive

	dual    []*big.Float // u of the nonbasic kinks, and 0 for the basic ones
	sum     []*big.Float // Σ dual·a
	primal  []*big.Float // determinant·v
	reduced []*big.Float // determinant·r

	infeasible bool // the dual is unbounded
}

// artificial comes before every kink in Bland's order.
const artificial = -1

func solveLinear(g *programme) *simplex {
	m := len(g.start)
	s := &simplex{programme: g, determinant: one, dual: zeros(len(g.kinks)), sum: zeros(m)}
	for i := range m {
		s.basis = append(s.basis, artificial)
		s.adjugate = append(s.adjugate, zeros(m))
		s.adjugate[i][i] = one
	}
	s.price()
	for degenerate := false; ; {
		k := s.entering(degenerate)
		if k < 0 || s.infeasible {
			return s
		}
		degenerate = s.move(k)
	}
}

func (s *simplex) value() *big.Rat {
	if s.infeasible {
		panic("exact: the constraints cannot all hold")
	}
	sum := mul(s.constant, s.determinant)
	for k, u := range s.dual {
		sum = add(sum, mul(u, s.reduced[k]))
	}
	numerator, _ := sum.Rat(nil)
	denominator, _ := mul(s.determinant, s.denominator).Rat(nil)
	return numerator.Quo(numerator, denominator)
}

// price finds the multipliers and the reduced costs of the basis.
func (s *simplex) price() {
	s.primal = zeros(len(s.basis))
	for i, k := range s.basis {
		if k == artificial {
			continue
		}
		for j, a := range s.adjugate[i] {
			s.primal[j] = sub(s.primal[j], mul(a, s.kinks[k].r.constant))
		}
	}
	s.reduced = s.reduced[:0]
	for _, k := range s.kinks {
		s.reduced = append(s.reduced, add(mul(k.r.constant, s.determinant), k.r.dot(s.primal)))
	}
}

// bound returns the upper bound of a variable if direction is positive, and otherwise the lower.
func (s *simplex) bound(k, direction int) *big.Float {
	switch {
	case k == artificial:
		return zero
	case direction > 0:
		return s.kinks[k].hi
	}
	return s.kinks[k].lo
}

// entering returns a variable that can raise the dual objective, or -1 at the optimum. It follows
// Dantzig's rule, but Bland's after a degenerate step, which rules out cycles.
func (s *simplex) entering(degenerate bool) int {
	best, largest := -1, zero
	for k, r := range s.reduced {
		if r.Sign() == 0 || s.dual[k].Cmp(s.bound(k, r.Sign())) == 0 {
			continue
		}
		if degenerate {
			return k
		}
		size := abs(r)
		if size.Cmp(largest) > 0 {
			best, largest = k, size
		}
	}
	return best
}

// move takes variable k as far as the bounds allow, and reports whether that is nowhere.
func (s *simplex) move(k int) (degenerate bool) {
	direction := s.reduced[k].Sign()
	column := make([]*big.Float, len(s.basis))
	for i, row := range s.adjugate {
		column[i] = s.kinks[k].r.dot(row)
	}

	// The ratio test: the step is distance/rate.
	leaving, distance, rate := -1, abs(sub(s.bound(k, direction), s.dual[k])), one
	for i, alpha := range column {
		limit := s.bound(s.basis[i], -direction*alpha.Sign())
		if alpha.Sign() == 0 || limit.IsInf() {
			continue
		}
		gap := abs(sub(mul(limit, s.determinant), s.basic(i)))
		order := mul(gap, rate).Cmp(mul(distance, abs(alpha)))
		if order < 0 || order == 0 && leaving >= 0 && s.basis[i] < s.basis[leaving] {
			leaving, distance, rate = i, gap, abs(alpha)
		}
	}

	switch {
	case distance.IsInf():
		s.infeasible = true
		return false
	case leaving < 0:
		s.set(k, s.bound(k, direction))
		return false
	}
	left := s.basis[leaving]
	if left != artificial {
		s.set(left, s.bound(left, -direction*column[leaving].Sign()))
	}
	s.set(k, zero)
	s.basis[leaving] = k
	s.pivot(leaving, column)
	s.price()
	return distance.Sign() == 0
}

// basic returns the determinant times the basic variable of row i.
func (s *simplex) basic(i int) *big.Float {
	value := zero
	for j, a := range s.adjugate[i] {
		value = sub(value, mul(a, s.sum[j]))
	}
	return value
}

func (s *simplex) set(k int, u *big.Float) {
	change := sub(u, s.dual[k])
	for _, e := range s.kinks[k].r.entries {
		s.sum[e.index] = add(s.sum[e.index], mul(change, e.value))
	}
	s.dual[k] = u
}

// pivot updates the adjugate. Its entries are minors, so the divisions are exact.
func (s *simplex) pivot(leaving int, column []*big.Float) {
	pivotRow, determinant := s.adjugate[leaving], abs(column[leaving])
	if column[leaving].Sign() < 0 {
		for j, a := range pivotRow {
			pivotRow[j] = neg(a)
		}
	}
	for i, row := range s.adjugate {
		if i == leaving {
			continue
		}
		for j, a := range row {
			row[j] = divide(sub(mul(determinant, a), mul(column[i], pivotRow[j])), s.determinant)
		}
	}
	s.determinant = determinant
}
