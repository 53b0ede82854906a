package alm

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/terms"
)

// pricing picks the working set of columns of a penalised problem. The others
// stay at 0, for as long as the penalty's multipliers can hold them there.
type pricing struct {
	sum *terms.Sum

	// scale is the residual that a coefficient of 1 stands for. It is 0 for a
	// column that can never matter.
	scale []float64

	priced  bool
	working []bool
	linked  []bool
	calm    int  // full passes in a row that found no column missing
	keepAll bool // drop no more columns, lest they cycle
}

// newPricing scales each column by its spread or, if that is larger, so that the
// most that the penalty allows at the given level is one typical residual.
func newPricing(sum *terms.Sum, pre *precond.Preconditioner, level, residual float64) *pricing {
	d := sum.A.Cols
	p := &pricing{sum: sum, scale: make([]float64, d), working: make([]bool, d), linked: make([]bool, d)}
	sparse, limited := make([]bool, d), make([]bool, d)
	for j := range p.scale {
		p.scale[j] = pre.Spread(j)
	}
	for _, b := range sum.Spans {
		for f := b.Lo; f < b.Hi; f++ {
			sublevel := b.Sublevel(f-b.Lo, level)
			columns, values := sum.A.Row(f)
			for e, j := range columns {
				limited[j] = limited[j] || b.IsLimits()
				if !b.IsLimits() {
					p.scale[j] = max(p.scale[j], math.Abs(values[e])*residual/sublevel.Size)
				}
				p.linked[j] = p.linked[j] || b.Linked
				sparse[j] = sparse[j] || sublevel.Kinked && !b.Linked
			}
		}
	}
	count := 0
	for j, scale := range p.scale {
		sparse[j] = sparse[j] && !limited[j] // a constraint may need the column, whatever the rows say
		if scale == 0 && (limited[j] || sum.Lower[j]*sum.Upper[j] > 0) {
			p.scale[j] = 1
		} else if math.IsInf(scale, 1) { // bounds hold it at 0
			p.scale[j] = 0
		}
		if sparse[j] {
			count++
		}
	}
	p.priced = count >= minPriced
	for j, scale := range p.scale {
		p.working[j] = scale > 0 && (!p.priced || !sparse[j])
	}
	return p
}

// list returns the working columns.
func (p *pricing) list() (list []int) {
	for j, working := range p.working {
		if working {
			list = append(list, j)
		}
	}
	return list
}

// partial reports whether some columns are left out.
func (p *pricing) partial() bool { return p != nil && p.priced && slices.Contains(p.working, false) }

// observe takes in a full pass, and counts the columns left out that break the KKT conditions.
func (p *pricing) observe(full *fullPass, solved bool) (missing int) {
	for j, working := range p.working {
		if !working && p.scale[j] > 0 && full.dualResidual[j] != 0 {
			missing++
		}
	}
	p.calm = streak(p.calm, missing == 0)
	p.keepAll = p.keepAll || solved
	return missing
}

// update admits the columns that most break the KKT conditions, and drops those well
// held at 0. It reports whether the set changed.
func (p *pricing) update(full *fullPass) (changed bool) {
	if !p.priced {
		return false
	}
	// The dual residual that would be left if the penalty were a little weaker.
	nearResidual := slices.Clone(full.dualResidual)
	dual := floats.ScaleTo(make([]float64, len(full.formDual)), -nearness, full.formDual)
	p.sum.A.AddMulT(nearResidual, 0, dual)
	copy(dual, full.formDual)
	p.sum.Absorb(dual, nearResidual, full.forms)

	var waiting []int
	used := 0
	for j, scale := range p.scale {
		switch {
		case scale == 0:
		case full.point[j] != 0:
			used++
			changed = changed || !p.working[j]
			p.working[j] = true
		case !p.working[j] && (nearResidual[j] != 0 || full.dualResidual[j] != 0):
			waiting = append(waiting, j)
		case p.working[j] && nearResidual[j] == 0 && !p.linked[j] && !p.keepAll:
			p.working[j], changed = false, true
		}
	}
	violation := func(j int) float64 { return math.Abs(full.dualResidual[j]) / p.scale[j] }
	nearViolation := func(j int) float64 { return math.Abs(nearResidual[j]) / p.scale[j] }
	slices.SortStableFunc(waiting, func(i, j int) int {
		return cmp.Or(cmp.Compare(violation(j), violation(i)), cmp.Compare(nearViolation(j), nearViolation(i)))
	})
	for _, j := range waiting[:min(len(waiting), max(leastAdmitted, used/2))] {
		p.working[j], changed = true, true
	}
	return changed
}
