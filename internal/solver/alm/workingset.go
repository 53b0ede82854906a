package alm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/newton"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/terms"
)

// workingSet is the small problem that stands for the whole between two full passes.
type workingSet struct {
	choice
	z      rows.Matrix
	forms  []int // the rows of the penalty's A that vary on the set
	solver *newton.Solver

	stages   int
	solved   bool
	snap     float64   // the largest change that snapping may make; 0 while the proximal points say little
	before   []float64 // the move before the last stage
	lastMove float64

	unchecked float64 // passes of work since the full pass
	renewal   float64 // the passes that a full pass and a new set would cost
}

// newWorkingSet prices the columns and screens the rows by the last full pass.
func (r *routine) newWorkingSet(step float64) *workingSet {
	full := r.full
	if r.pricing != nil {
		changed := r.pricing.update(full)
		if changed || r.coords == nil {
			columns := r.pricing.list()
			r.coords = r.pre.Scaled(columns, r.pricing.scale)
			r.passes += r.screen.prepareFor(r.coords, columns)
		}
	}
	set := &workingSet{choice: r.screen.choose(full, step), before: make([]float64, r.coords.Dim())}
	set.z = r.coords.Gather(set.index)
	set.renewal = fullPassCost + gatherCost*float64(len(set.index))/float64(len(full.residuals))

	p := newton.Problem{
		Z: set.z, Loss: r.Loss, Weight: set.weight, Team: r.Data.Team, Grad: r.coords.Gradient(full.grad),
		Residual: terms.Pick(full.residuals, set.index), Base: terms.Pick(full.rowDual, set.index),
	}
	if math.IsInf(set.radius, 1) {
		// With all rows at hand nothing limits a move, and the full pass's rounding, which
		// centring magnifies, would lead without end along directions that no row sees.
		clear(p.Grad)
		set.z.AddMulT(p.Grad, 0, floats.MulTo(make([]float64, len(p.Base)), p.Base, set.weight))
		floats.Scale(-1, p.Grad)
	}
	p.Terms, set.forms = r.coords.Restrict(r.Terms)
	p.Forms = terms.Pick(full.forms, set.forms)
	set.solver = newton.New(p, full.multipliers(set.index, step), terms.Pick(full.formDual, set.forms))
	return set
}

// record notes a stage on the set. It returns the stage's work, given that of a pass over the set.
func (set *workingSet) record(end newton.Ending, step, pass float64) (work float64) {
	work = set.solver.Work * pass
	set.solver.Work = 0
	set.unchecked += work
	set.stages++
	set.solved = end == newton.Solved
	set.lastMove = floats.Distance(set.solver.Move, set.before, 2)
	copy(set.before, set.solver.Move)
	set.snap = 0
	if end == newton.Updated || end == newton.Solved {
		set.snap = step
	}
	return work
}

// dueForCheck reports whether a full pass should follow a stage. A sample serves while many of its
// rows have curvature. A set that leaves out columns serves one stage if some were missing, or if the
// stage cost more than a renewal. Any other serves until it is solved, or has cost many renewals.
func (set *workingSet) dueForCheck(end newton.Ending, p *pricing) bool {
	unsettled := p.partial() && (p.calm == 0 || set.unchecked >= set.renewal)
	switch {
	case end == newton.Escaped || end == newton.Solved:
		return true
	case !set.complete:
		worn := set.stages > 1 || set.solver.Curved() < curvedPerColumn*len(set.solver.Move)
		return end == newton.Unfinished || unsettled || worn
	}
	return end == newton.Updated && unsettled || set.unchecked >= renewalsPerCheck*set.renewal
}

// narrow screens out the rows that have left the band, if those are many. Their dual variables
// join those of the last full pass, against which the next one checks them.
func (set *workingSet) narrow(s *screen, full *fullPass, step float64) {
	most := worthwhile * float64(len(set.index))
	if !(set.snap > 0) || !set.complete || s.leverage == nil || float64(s.least) > most {
		return
	}
	dual, residuals := set.solver.RowDual, set.solver.Residuals()
	leverage, changes := terms.Pick(s.leverage, set.index), make([]float64, len(set.index))
	var keep []int
	band := max(bandSteps*step, bandMoves*set.lastMove)
	for ; len(keep) < s.least && band < s.band; band *= widening {
		s.changes(changes, residuals, leverage, band)
		keep = keep[:0]
		for k, change := range changes {
			if change > 0 || dual[k] != s.loss.Slope(residuals[k]) {
				keep = append(keep, k)
			}
		}
	}
	if len(keep) < s.least || float64(len(keep)) > most {
		return
	}
	for k, i := range set.index {
		full.rowDual[i] = dual[k]
	}
	s.band = band / widening
	set.solver.Keep(keep)
	set.index = newton.Compact(set.index, keep)
	set.weight, set.z = set.weight[:len(keep)], set.solver.Rows()
	set.radius = trustShare * s.band
}
