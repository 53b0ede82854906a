package terms

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/qp"
	"github.com/rsg/rsg/penalty"
)

// maxCells limits the dense matrix of a projection, to 130 MB.
const maxCells = 1 << 24

// holds reports whether w meets the constraints to a share of their terms. Those count as at least the
// smallest that a coefficient of floor·unit would have, since they may all be 0 but for rounding.
func (l Linear) holds(w, unit []float64, floor, share float64) bool {
	return !slices.ContainsFunc(l, func(c Constraint) bool { return !(c.Breach(w, unit, floor) <= share) })
}

// Breach returns the share of its terms by which w breaks the constraint, with floor as in [Linear.holds].
func (c Constraint) Breach(w, unit []float64, floor float64) float64 {
	excess, size := c.excess(w)
	if excess <= 0 {
		return 0
	}
	least := math.Inf(1)
	for _, e := range c.Entries {
		least = min(least, math.Abs(e.Value)*unit[e.Col])
	}
	return excess / (size + floor*least)
}

// Restore moves w, which need not be far, to a point that meets all the constraints, and reports whether it found
// one. A move of unit[j] in coefficient j has the length 1, and floor is as in [Linear.holds]. It first tries
// to keep the coefficients that are 0 or on a bound.
func (s *Sum) Restore(w, unit []float64, floor float64) bool {
	const rounding = 1e-15
	w = w[:len(s.Lower)]
	_ = s.Project(w) // it cannot fail
	if s.Linear.holds(w, unit, 0, rounding) {
		return true
	}
	rigid := slices.Clone(unit)
	for j, value := range w {
		if value == 0 || value == s.Lower[j] || value == s.Upper[j] {
			rigid[j] = 0
		}
	}
	all, within := s.withBounds(nil), s.Linear.holds(w, unit, floor, FeasibleShare)
	for _, metric := range [][]float64{rigid, unit} {
		moved := slices.Clone(w)
		_, found := all.project(moved, metric)
		_ = s.Project(moved)
		if found && s.Linear.holds(moved, unit, floor, FeasibleShare) {
			copy(w, moved)
			return true
		}
		if within { // which is better than to lose the zeros
			break
		}
	}
	return within
}

// withBounds returns the linear constraints, and the bounds of their columns under any names that those have.
func (s *Sum) withBounds(names map[side]string) Linear {
	all, seen := slices.Clip(s.Linear), make([]bool, len(s.Lower))
	for _, c := range s.Linear {
		for _, e := range c.Entries {
			if !seen[e.Col] {
				seen[e.Col], all = true, append(all, s.boundsOf(e.Col, names)...)
			}
		}
	}
	return all
}

// side is the lower or the upper bound of a column.
type side struct {
	column int
	sign   float64
}

func (s *Sum) boundsOf(j int, names map[side]string) (bounds Linear) {
	for k, bound := range []float64{-s.Lower[j], s.Upper[j]} {
		sign := float64(2*k - 1)
		if math.IsInf(bound, 1) {
			continue
		}
		name := names[side{j, sign}]
		if name == "" && names != nil {
			name = fmt.Sprintf("the %s bound %v of column %d", []string{"lower", "upper"}[k], sign*bound, j)
		}
		bounds = append(bounds, Constraint{Entries: []penalty.Entry{{Col: j, Value: sign}}, Bound: bound, Name: name})
	}
	return bounds
}

// faces is constraints as inequalities with dense normals of length 1, in the columns that can move.
type faces struct {
	columns []int
	normals [][]float64
	owners  []int     // the constraint of each
	factors []float64 // by which that was multiplied
}

// newFaces returns nil if there is none, or if they are too many.
func (l Linear) newFaces(unit []float64) *faces {
	f, places := &faces{}, map[int]int{}
	for _, c := range l {
		for _, e := range c.Entries {
			if _, seen := places[e.Col]; !seen && unit[e.Col] > 0 {
				places[e.Col], f.columns = len(f.columns), append(f.columns, e.Col)
			}
		}
	}
	if len(f.columns) == 0 || len(l)*len(f.columns) > maxCells {
		return nil
	}
	for k, c := range l {
		normal := make([]float64, len(f.columns))
		for _, e := range c.Entries {
			if unit[e.Col] > 0 {
				normal[places[e.Col]] = e.Value * unit[e.Col]
			}
		}
		length := floats.Norm(normal, 2)
		for _, sign := range []float64{1, -1} {
			if length > 0 && (sign > 0 || c.Equal) {
				f.normals = append(f.normals, floats.ScaleTo(make([]float64, len(normal)), sign/length, normal))
				f.owners, f.factors = append(f.owners, k), append(f.factors, sign/length)
			}
		}
	}
	return f
}

// project moves w to the nearest point that meets the constraints, by the dual of that quadratic programme.
// If it finds none, it lists the constraints whose multipliers ran away.
func (l Linear) project(w, unit []float64) (suspects []int, found bool) {
	const (
		accuracy = 1e-13 // of the largest violation
		runaway  = 1e9   // a move this many times as long means that the dual is unbounded
	)
	f := l.newFaces(unit)
	if f == nil {
		return nil, false
	}
	// The second round mends the rounding of a long move. The last forgives a conflict that is only rounding.
	for _, forgiven := range []float64{0, 0, FeasibleShare / 1000} {
		slack := make([]float64, len(f.normals))
		for i, k := range f.owners {
			excess, size := Constraint{Entries: l[k].Entries, Bound: l[k].Bound}.excess(w)
			slack[i] = forgiven*size*math.Abs(f.factors[i]) - excess*f.factors[i]
		}
		violation := -floats.Min(slack)
		if violation <= 0 {
			return nil, true
		}
		floats.Scale(1/violation, slack)
		lambda, move, _ := qp.Problem{Vectors: f.normals, Costs: slack, Tol: accuracy}.Solve()
		left := 0.0
		for i, normal := range f.normals {
			left = max(left, -slack[i]-floats.Dot(normal, move))
		}
		if left <= FeasibleShare*max(floats.Norm(move, 2), 1) && left < 0.5 && floats.Norm(move, 2) < runaway {
			for k, j := range f.columns {
				w[j] -= violation * move[k] * unit[j]
			}
			found = true
			continue
		}
		suspects = suspects[:0]
		for i, value := range lambda {
			if value > 0 {
				suspects = append(suspects, f.owners[i])
			}
		}
	}
	return slices.Compact(suspects), found
}

// equilibrate returns units for d columns that undo any scaling of them or of the rows, as far as one
// can: each row and each column in turn gets entries whose geometric mean is 1 (Curtis and Reid, 1972).
func (l Linear) equilibrate(d int) []float64 {
	const rounds = 8
	unit := make([]float64, d) // its logarithm, until the end
	for range rounds {
		sums, counts := make([]float64, d), make([]float64, d)
		for _, c := range l {
			var mean float64
			size := func(e penalty.Entry) float64 { return math.Log(math.Abs(e.Value)) + unit[e.Col] }
			for _, e := range c.Entries {
				mean += size(e) / float64(len(c.Entries))
			}
			for _, e := range c.Entries {
				sums[e.Col], counts[e.Col] = sums[e.Col]+size(e)-mean, counts[e.Col]+1
			}
		}
		for j := range unit {
			unit[j] -= sums[j] / max(counts[j], 1)
		}
	}
	for j := range unit {
		unit[j] = math.Exp(unit[j])
	}
	return unit
}

// findFeasible sets a point that meets the bounds and the linear constraints, or names some that conflict.
func (c *compiler) findFeasible() error {
	origin := make([]float64, len(c.Lower))
	_ = c.Project(origin) // it cannot fail
	c.Feasible = slices.Clone(origin)
	unit := make([]float64, len(origin))
	if c.Linear.holds(origin, unit, 0, 0) {
		return nil
	}

	unit = c.Linear.equilibrate(len(unit))
	all := c.withBounds(c.names)
	if all.newFaces(unit) == nil {
		return fmt.Errorf("%d linear constraints are too many, unless coefficients of 0 meet them", len(c.Linear))
	}
	suspects, found := all.project(c.Feasible, unit)
	if found {
		return nil
	}

	// Drop each constraint without which the rest still conflict (Chinneck and Dravnieks's deletion filter).
	conflicts := func(l Linear) bool {
		_, found := l.project(slices.Clone(origin), unit)
		return len(l) > 0 && !found
	}
	if few := Linear(Pick(all, suspects)); conflicts(few) {
		all = few
	}
	for k := range slices.Backward(all) {
		if rest := slices.Delete(slices.Clone(all), k, k+1); conflicts(rest) {
			all = rest
		}
	}
	return conflictOf(all)
}

func conflictOf(l Linear) error {
	var names []string
	for _, c := range l {
		names = append(names, c.Name)
	}
	return errors.New("these constraints cannot all hold: " + strings.Join(slices.Compact(names), "; "))
}
