// Package alm is the default method for linear models. It is the semismooth Newton augmented
// Lagrangian method of package newton, run by the restart driver in preconditioned coordinates,
// on a working set of rows and columns that shrinks with the step.
//
// Rows are screened as Portnoy and Koenker do ("The Gaussian hare and the Laplacian tortoise",
// Statist. Sci. 12, 1997). A row far from its kinks keeps its dual variable, so all such rows add
// up to one linear term. Columns that the penalty holds at 0 are priced, as in column generation.
// Neither rule is safe. So a full pass checks the KKT conditions, and readmits what breaks them.
//
// Some shapes start with other stages (choice.go), and come to these only if those stall. Many sparse columns take
// interior-point steps (interior.go) or first-order ones (primaldual.go). On wide data a ridge takes dual
// coordinate ascent (coordinate.go), and a lasso the simplex method (vertex.go) or an active-set method (support.go).
// A small regression without a penalty takes the simplex method too (small.go).
//
// The method only proposes a point and dual variables. Package certificate proves the bound.
//
//	Yang and Lin      here
//	step η_k          step: a size of residual. It sets μ = step/slopeJump, and the band about a kink.
//	α                 alpha
//	iterations t      iters: subgradient steps in the warm-up, and Newton steps after it
//	w_k               the anchor, plus the working set's move
package alm

import (
	"context"
	"math"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/newton"
	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/rows"
)

// phase says what the next stage does.
type phase int

const (
	choosing  phase = iota // start an opening if one suits the problem, and otherwise start cold or warm
	opened                 // run a stage of the opening
	coldStart              // precondition; under a penalty, make the first full pass
	warmStart              // make a full pass at a given point, and size the step by it
	warmingUp              // run the paper's subgradient stage on a sample; only without a penalty
	solving                // run a step of the method of multipliers on the working set
)

// routine implements [rsg.Routine].
type routine struct {
	Problem
	tol     float64
	seed    uint64
	targets targets
	phase   phase

	pre    *precond.Preconditioner
	coords precond.Coordinates

	anchor   []float64   // the point of the last full pass, from which moves are measured
	full     *fullPass   // at the anchor
	warmUp   *warmUp     // while warming up
	set      *workingSet // nil from a full pass until the next stage
	screen   *screen
	pricing  *pricing // nil without a penalty
	muUpdate muUpdate
	opening  opening   // while it runs
	tableau  *vertices // from the simplex stages of the last fit, or for those of the next
	support  *support  // likewise, of the active-set stages

	slopeJump float64 // the rise in the loss's slope across a typical residual
	distance  float64 // of a warm start: see [Request.Distance]

	progress    progress
	stalledGaps []float64 // each time that the run started again

	passes   float64  // work not yet reported
	unproven struct { // work since the last proof
		passes       float64
		completeSets int
	}
}

// Stage implements [rsg.Routine].
func (r *routine) Stage(ctx context.Context, step float64, iters int) rsg.Outcome {
	var out rsg.Outcome
	switch r.phase {
	case choosing:
		out = r.start(ctx, step, iters)
	case opened:
		out = r.openingStage(ctx, step, iters)
	case coldStart:
		out = r.startCold(ctx, step, iters)
	case warmStart:
		out = r.startWarm(ctx)
	case warmingUp:
		out = r.subgradientStage(ctx, step, iters)
	case solving:
		out = r.newtonStage(ctx, step, iters)
	}
	r.account(&out)
	return out
}

// openingStage runs one. If the opening is spent, Newton stages go on from the anchor that it leaves.
func (r *routine) openingStage(ctx context.Context, step float64, iters int) rsg.Outcome {
	out, spent := r.opening.stage(ctx, r, step, iters)
	if spent {
		r.opening, r.phase = nil, r.newtonStart()
	}
	return out
}

// newtonStart returns the phase in which Newton stages begin.
func (r *routine) newtonStart() phase {
	if r.distance > 0 {
		return warmStart
	}
	return coldStart
}

// newtonStage is the body of the main loop.
func (r *routine) newtonStage(ctx context.Context, step float64, iters int) rsg.Outcome {
	// 1. Screen the rows and price the columns, or else narrow the working set that there is.
	if r.set == nil {
		r.set = r.newWorkingSet(step)
	} else {
		r.set.narrow(r.screen, r.full, step)
	}
	set := r.set

	// 2. Minimise the augmented Lagrangian over it, and update the multipliers.
	end, steps := set.solver.Stage(ctx, r.goal(step, iters))
	r.passes += set.record(end, step, r.share(set.z))
	out := rsg.Outcome{Routine: "newton", Iterations: steps, Rows: len(set.index)}
	found := r.inspect(end)

	// 3. Check the KKT conditions on all rows and columns, and ask for a proof.
	if set.dueForCheck(end, r.pricing) {
		r.checkKKT(ctx, &out, &found)
	}

	// 4. Let the driver shrink the step, and so μ, unless the point lags behind.
	out.Restep = r.muUpdate.restep(step, r.targets.spread, found)

	// 5. If the gap has stalled, start again with new scales, or give up.
	if r.progress.stalled(r.full, set.solved && set.complete && !found.missed(), steps) {
		r.conclude(ctx, &out)
		if ctx.Err() == nil && !r.startAgain() {
			out.End = rsg.Converged
		}
	}
	return out
}

// goal sets the terms of a Newton stage.
func (r *routine) goal(step float64, iters int) newton.Goal {
	level := r.full.value
	g := newton.Goal{
		Mu: step / r.slopeJump, Step: step, Radius: r.set.radius, Iters: min(iters, maxIters), SlopeJump: r.slopeJump,
		Stiffness: r.muUpdate.stiffness, Inexactness: r.muUpdate.inexactness,
		Gap: gapShare * r.tol * level, Enough: r.tol * level / 4,
	}
	switch {
	case r.set.z.Entries() < smallSet:
		g.Gap = gapShare * gapShare * r.tol * level
	case r.pricing == nil && r.coords.Dim() >= dearOrder:
		g.Gap = dearGapShare * r.tol * level
	}
	// The certificate subtracts up to 2·meanResidual·‖dual residual‖·unit/√(least weight).
	meanResidual := r.Loss.ResidualBound(level)
	if r.pricing == nil && !math.IsInf(meanResidual, 1) {
		g.DualResidual = gapShare * r.tol * level * math.Sqrt(r.targets.leastWeight) / (4 * meanResidual * r.pre.Unit)
	}
	return g
}

// inspect learns what it can from the working set alone.
func (r *routine) inspect(end newton.Ending) findings {
	found := findings{end: end, columns: r.coords.Dim()}
	if end == newton.Updated {
		found.penaltyLags = r.set.solver.PenaltyLags()
		if r.set.complete {
			r.slopeJump = r.muUpdate.lowerJump(r.slopeJump, r.set.solver.DualNorm())
		}
	}
	return found
}

// checkKKT makes a full pass at a stage's result, and learns what its working set lacked.
func (r *routine) checkKKT(ctx context.Context, out *rsg.Outcome, found *findings) {
	set, full, before := r.set, r.full, r.full.value
	r.check(ctx, out)
	exact := set.solved && set.complete
	// The set was solved to a share of the objective before. If that was rounding too, nothing is left to gain.
	if exact && full.evaluation.Rounded && before <= 4*full.value {
		out.End = rsg.Converged
	}
	found.crossed = full.crossed
	found.dualInfeasible = exact && full.fenchelGap < (full.value-full.bound)*dualInfeasibleShare
	cramped := found.end == newton.Escaped || set.solved && full.crossed > 0
	r.screen.learn(set.lastMove, cramped, !set.complete && full.value > before)
	if r.pricing != nil {
		found.missing = r.pricing.observe(full, set.solved)
	}
}

// Settle implements [rsg.Routine].
func (r *routine) Settle() rsg.Outcome {
	ctx, cancel := context.WithTimeout(context.Background(), settleTime)
	defer cancel()
	var out rsg.Outcome
	r.conclude(ctx, &out)
	r.account(&out)
	return out
}

// account reports the work since the last outcome.
func (r *routine) account(out *rsg.Outcome) {
	full := r.full
	out.Passes = r.passes + full.passes + full.prover.Passes
	r.unproven.passes += r.passes + full.passes
	r.passes, full.passes, full.prover.Passes = 0, 0, 0
}

// share returns the work of a pass over z, in passes over the data.
func (r *routine) share(z rows.Matrix) float64 {
	m, _ := z.Dims()
	return float64(z.Entries()+m) / float64(r.Data.X.Entries()+len(r.Data.Y))
}
