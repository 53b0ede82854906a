package alm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/simplex"
)

// smallTableau is the simplex stages without a penalty, on all rows and all preconditioned columns.
// Its coefficients are the move from the anchor at which they started.
//
// Where the optimum is not unique, rounding would choose the vertex, and two processors could disagree.
// So the first steps are on weights that differ a little from the true ones, and have one optimum.
type smallTableau struct {
	solver      *simplex.Solver
	origin      []float64
	multipliers []float64
	weights     []float64 // the true ones, until the solver has them
	steps       int
}

// isSmall reports whether a few simplex steps for each column cost less than Newton stages.
var isSmall = func(n, d int) bool { return n*(d+tableauOverhead)*(d+tableauOverhead) <= maxTableauWork }

// suitsSmallTableau leaves out classifiers. Separable classes have a cone of optima, and its vertices are arbitrary.
func (p Problem) suitsSmallTableau() bool {
	_, kinked := rows.KinkOf(p.Loss)
	return kinked && !p.Data.Signed && p.Terms.Len() == 0 && isSmall(p.Data.X.Dims())
}

// startSmallTableau returns nil if ctx ends first.
func (r *routine) startSmallTableau(ctx context.Context) opening {
	if r.pre == nil && r.precondition(ctx) != nil {
		return nil
	}
	r.zeroOmitted()
	r.coords = r.pre.Whitened()
	all := r.screen.all()
	kink, _ := rows.KinkOf(r.Loss)
	column, rng := make([]float64, len(all.index)), rand.New(rand.NewPCG(1, 2))
	for i, c := range all.weight {
		column[i] = c * (1 + tieBreak*rng.Float64())
	}
	solver := simplex.New(r.Data.Residuals(r.anchor), column, kink, r.targets.spread)
	z := r.coords.Gather(all.index)
	for j := range r.coords.Dim() {
		solver.Add(j, rows.CopyColumn(column, z, j), 0)
	}
	r.passes++
	return &smallTableau{solver: solver, origin: slices.Clone(r.anchor), multipliers: column, weights: all.weight}
}

// stage takes steps, and asks for a proof once the vertex is optimal.
func (t *smallTableau) stage(ctx context.Context, r *routine, step float64, iters int) (out rsg.Outcome, spent bool) {
	steps, optimal := t.solver.Run(ctx, iters)
	if optimal && t.weights != nil {
		kink, _ := rows.KinkOf(r.Loss)
		t.solver.ReweighRows(t.weights, kink)
		t.weights = nil
		_, optimal = t.solver.Run(ctx, 0)
	}
	out = rsg.Outcome{Routine: "simplex", Iterations: steps, Rows: len(r.Data.Y), Restep: step}
	t.steps += steps + 1
	r.passes += t.solver.Work / float64(r.Data.X.Entries()+len(r.Data.Y))
	t.solver.Work = 0
	if !optimal && t.steps <= maxStepsPerColumn*(r.coords.Dim()+1) {
		return out, false
	}

	t.settle(ctx, r)
	r.full.prove(ctx, certificate.Solved)
	if optimal && !r.full.proven() { // the last places matter, as in an exact fit
		t.refine(ctx, r)
	}
	r.report(ctx, &out, true)
	if !r.full.proven() { // the vertex is then a doubtful start, and the driver has it
		copy(r.anchor, t.origin)
		r.full.point, out.Restep = nil, r.targets.spread
	}
	return out, true
}

// refine corrects the vertex by the certificate's residuals, which are in twice the precision.
func (t *smallTableau) refine(ctx context.Context, r *routine) {
	move := make([]float64, r.coords.Dim())
	t.solver.Correct(r.full.residuals, func(j int, change float64) { move[j] = change })
	if floats.Norm(move, 1) < math.Inf(1) {
		r.move(r.coords.ToPoint(move))
		r.full.runWithDual(r.anchor)
		r.full.prove(ctx, certificate.Solved)
	}
}

func (t *smallTableau) settle(_ context.Context, r *routine) {
	move := make([]float64, r.coords.Dim())
	t.solver.Vertex(t.multipliers, func(j int, w float64) { move[j] = w })
	copy(r.anchor, t.origin)
	if !(floats.Norm(move, 1)+floats.Norm(t.multipliers, 1) < math.Inf(1)) {
		r.full.run(r.anchor, nil, false)
		return
	}
	r.move(r.coords.ToPoint(move))
	r.takeMultipliers(t.multipliers)
	r.full.runWithDual(r.anchor)
}
