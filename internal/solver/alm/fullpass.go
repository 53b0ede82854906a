package alm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/sys/large"
)

// rowScratch has an entry for each row, and holds nothing between calls. It takes no memory until it is needed.
type rowScratch []float64

func (s *rowScratch) get(n int) []float64 {
	if *s == nil {
		*s = large.Make[float64](n, n)
	}
	return *s
}

// fullPass is what a pass over all rows and columns found at the anchor.
type fullPass struct {
	Problem
	tol     float64
	pass    *rows.Pass
	pre     *precond.Preconditioner // nil until the first stage has found it
	scratch *rowScratch
	passes  float64 // work not yet reported

	point       []float64 // nil before the first pass
	forms       []float64 // A·point
	loss, value float64   // without and with the penalty
	coarse      bool      // the rounding in a fused pass is too much to compare points by
	residuals   []float64

	// A row's dual variable u is the loss's slope at its residual, unless the row
	// is in held: then it keeps the multiplier that the last stage gave it.
	rowDual []float64
	held    []int
	crossed int  // how many of the held rows had been screened out
	settled bool // the dual variables come from a complete working set

	formDual     []float64 // λ
	remainders   []float64 // of λ, if any
	grad         []float64 // -Σ c·u·(x, 1)
	dualResidual []float64 // grad, centred, plus Aᵀ·λ
	fenchelGap   float64   // Σ c·(ℓ(r) + ℓ*(u) - u·r)

	judge
}

func newFullPass(p Problem, t targets, tol float64, keepDual bool, scratch *rowScratch) *fullPass {
	n, d := p.Data.X.Dims()
	f := &fullPass{
		Problem: p, tol: tol, pass: rows.NewPass(p.Data, p.Loss), scratch: scratch,
		residuals: large.Make[float64](n, n), rowDual: large.Make[float64](n, n),
		formDual: make([]float64, p.Terms.Len()), grad: make([]float64, d+1),
		judge: judge{bound: math.Inf(-1), keepDual: keepDual},
	}
	f.prover, f.source = p.newProver(t)
	return f
}

// run makes the pass at a point, which the stages reached on set. That is nil before the first
// Newton stage. If exact is set, or rounding demands it, the certificate makes the pass.
func (f *fullPass) run(point []float64, set *workingSet, exact bool) {
	f.point, f.forms = point, f.Terms.At(point)
	f.settled = set != nil && set.complete
	f.evaluation, f.bound = nil, math.Inf(-1)
	f.held, f.crossed, f.fenchelGap = f.held[:0], 0, 0
	clear(f.formDual)
	f.remainders = nil
	if set != nil {
		for k, form := range set.forms {
			f.formDual[form] = set.solver.FormDual[k]
		}
	}

	if f.settled && (exact || f.coarse) { // the dual point is known before the pass
		for k, i := range set.index {
			f.rowDual[i] = set.solver.RowDual[k]
		}
		f.evaluate(f.ToUser(f.point))
		f.findHeld(set)
		return
	}
	f.fusedPass(set)
	if exact || f.coarse {
		f.evaluate(f.ToUser(f.point))
	} else if f.pre != nil {
		f.findDualResidual()
	}
}

// runWithDual has the certificate make the pass at a point, with the dual variables as they have been set.
func (f *fullPass) runWithDual(point []float64) {
	f.point, f.forms = point, f.Terms.At(point)
	f.evaluate(f.ToUser(point))
}

// fusedPass finds the residuals, the objective and a subgradient together, in plain float64.
func (f *fullPass) fusedPass(set *workingSet) {
	previous := f.rowDual
	if set != nil {
		f.rowDual = f.scratch.get(len(previous))
		*f.scratch = previous
	}
	f.loss = f.pass.Record(f.grad, f.residuals, f.rowDual, f.point)
	f.value = f.loss + f.Terms.Value(f.forms)
	f.passes++
	f.weighRounding(f.ToUser(f.point))
	if set != nil {
		f.holdDual(set, previous)
	}
}

func (f *fullPass) weighRounding(point []float64) {
	f.coarse = f.prover.Coarse(point, f.value, f.tol)
}

// evaluate has the certificate find the residuals, the objective, and the gradient of the present
// dual variables. The point is the anchor, in the user's units.
func (f *fullPass) evaluate(point []float64) {
	f.source.Dual, f.source.Residual = f.rowDual, f.residuals
	f.evaluation, _ = f.prover.Evaluate(context.Background(), point) // rows in memory cannot fail
	f.source.Residual = nil
	e := f.evaluation
	f.loss, f.value, f.grad = e.Loss, e.Objective, e.Gradient()
	floats.Div(f.grad[:len(f.Scales)], f.Scales)
	f.weighRounding(e.Point)
	if f.pre != nil {
		f.findDualResidual()
	}
}

// findDualResidual first chooses the λ that best holds the columns at 0 there.
func (f *fullPass) findDualResidual() {
	f.Terms.Align(f.formDual, f.forms)
	f.dualResidual = f.pre.Centre(f.grad)
	f.Terms.A.AddMulT(f.dualResidual, 0, f.formDual)
	f.Terms.Absorb(f.formDual, f.dualResidual, f.forms)
}

// holdDual puts the working set's dual point in place of the pass's slopes:
// the multipliers of the rows that stood for themselves and, if the set was
// complete, the previous dual variables of those that were screened out.
func (f *fullPass) holdDual(set *workingSet, previous []float64) {
	change := make([]float64, len(f.grad))
	hold := func(i int, u float64) {
		if u == f.rowDual[i] {
			return
		}
		c := f.Data.Weight(i)
		f.Data.AddRow(change, i, c*(f.rowDual[i]-u))
		f.fenchelGap += c * convex.FenchelGap(f.Loss, f.residuals[i], u)
		f.rowDual[i] = u
		f.held = append(f.held, i)
	}
	screened := func(lo, hi int) {
		if !set.complete {
			return
		}
		before := len(f.held)
		for k, u := range previous[lo:hi] {
			if u != f.rowDual[lo+k] {
				hold(lo+k, u)
			}
		}
		f.crossed += len(f.held) - before
	}
	next := 0
	for k, i := range set.index {
		screened(next, i)
		if set.weight[k] == f.Data.Weight(i) {
			hold(i, set.solver.RowDual[k])
		}
		next = i + 1
	}
	screened(next, len(f.rowDual))
	floats.Add(f.grad, change)
}

// findHeld lists the rows whose dual variable is not the loss's slope.
func (f *fullPass) findHeld(set *workingSet) {
	split := f.Data.Split(0)
	parts := make([][]int, split.Parts)
	kink, kinked := rows.KinkOf(f.Loss)
	f.Data.Team.For(split.Parts, func(_, part int) {
		lo, hi := split.Range(part)
		dual := f.rowDual[lo:hi]
		for k, r := range f.residuals[lo:hi] {
			if kinked && dual[k] != kink.Slope(r) || !kinked && dual[k] != f.Loss.Slope(r) {
				parts[part] = append(parts[part], lo+k)
			}
		}
	})
	f.held = slices.Concat(parts...)
	working := set.index
	for _, i := range f.held {
		for len(working) > 0 && working[0] < i {
			working = working[1:]
		}
		if len(working) == 0 || working[0] != i {
			f.crossed++
		}
		f.fenchelGap += f.Data.Weight(i) * convex.FenchelGap(f.Loss, f.residuals[i], f.rowDual[i])
	}
}

// multipliers returns those with which the listed rows start in a working set.
func (f *fullPass) multipliers(list []int, step float64) []float64 {
	u, held := make([]float64, len(list)), f.held
	for k, i := range list {
		u[k] = f.rowDual[i]
		switch {
		case len(held) > 0 && held[0] == i:
			held = held[1:]
		case !f.settled:
			u[k] = midSlope(f.Loss, f.residuals[i], step)
		}
	}
	return u
}

// midSlope starts a row within half a step of a kink midway between its two slopes.
func midSlope(l convex.Loss, r, step float64) float64 {
	return (l.Slope(r-step/2) + l.Slope(r+step/2)) / 2
}
