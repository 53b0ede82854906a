package alm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/span"
)

// fullPassName is a stage's name in results and traces if it only makes a full pass.
const fullPassName = "survey"

// newRoutine returns the routine for a problem, and the schedule on which to run it.
func newRoutine(p Problem, q Request) (*routine, rsg.Schedule) {
	r := &routine{Problem: p, tol: max(q.Tolerance(), finestTol), seed: q.Seed, targets: measureTargets(p), passes: 1}
	r.muUpdate, r.progress = newMuUpdate(0), newProgress()
	r.anchor = make([]float64, len(p.Columns.Mean)+1)
	r.anchor[len(r.anchor)-1] = r.targets.centre
	_ = p.Terms.Project(r.anchor) // it cannot fail
	scratch := new(rowScratch)
	r.full = newFullPass(p, r.targets, r.tol, q.KeepDual, scratch)
	r.screen = newScreen(p, q.Seed, scratch)
	r.slopeJump = r.jumpAcross(r.targets.spread)
	if q.Start != nil {
		r.anchor, r.distance = p.FromUser(q.Start), q.Distance
	}
	if q.After != nil {
		r.inherit(q.After.routine, q.Start)
	}
	return r, rsg.Schedule{Step: r.targets.spread, Alpha: alpha, Iters: firstIters, Growth: growth}
}

// jumpAcross returns the rise in slope across ±size, or further if the loss is flat there.
func (r *routine) jumpAcross(size float64) float64 {
	for r.Loss.Slope(size) == r.Loss.Slope(-size) && size < math.MaxFloat64/2 {
		size *= 2
	}
	return r.Loss.Slope(size) - r.Loss.Slope(-size)
}

// precondition whitens the columns, or under a penalty only scales them, which keeps its prox simple.
// Its only error is that of ctx.
func (r *routine) precondition(ctx context.Context) (err error) {
	var pre *precond.Preconditioner
	if r.Terms.Len() > 0 {
		pre = precond.NewDiagonal(r.Data, r.Columns, r.Intercept)
	} else {
		pre = precond.NewSampled(ctx, r.Data, r.Columns, r.Intercept)
	}
	if pre == nil {
		pre, err = precond.New(ctx, r.Data, r.Columns, r.Intercept)
	}
	if err != nil {
		return err
	}
	r.adopt(pre)
	return nil
}

func (r *routine) adopt(pre *precond.Preconditioner) {
	r.pre, r.full.pre = pre, pre
	r.passes, pre.Passes = r.passes+pre.Passes, 0 // it counts once
	// The certificate's basis is of the user's own rows, which only a penalty makes the stages scale.
	if basis := cmp.Or(pre.Basis, pre.Sparse); basis != nil && r.Terms.Len() == 0 {
		r.full.prover.Adopt(basis, pre.Unit, r.targets.leastWeight)
	}
}

// start runs the first stage.
func (r *routine) start(ctx context.Context, step float64, iters int) rsg.Outcome {
	out := rsg.Outcome{Routine: fullPassName}
	r.opening = r.chooseOpening(ctx, &out)
	if r.opening != nil {
		r.phase = opened
		return out
	}
	r.phase = r.newtonStart()
	if r.phase == warmStart {
		return r.startWarm(ctx)
	}
	return r.startCold(ctx, step, iters)
}

// startCold goes straight on to the warm-up where that pays, and otherwise makes a full pass.
func (r *routine) startCold(ctx context.Context, step float64, iters int) rsg.Outcome {
	if r.pre == nil && r.precondition(ctx) != nil {
		return rsg.Outcome{Routine: "metric"}
	}
	if r.Terms.Len() == 0 {
		r.coords = r.pre.Whitened()
		r.passes += r.screen.prepare(r.coords)
		r.warmUp = r.newWarmUp()
	}
	if r.warmUp != nil {
		r.phase = warmingUp
		return r.subgradientStage(ctx, step, iters)
	}

	out := rsg.Outcome{Routine: fullPassName}
	r.check(ctx, &out)
	if r.Terms.Constrained() { // bounds may force residuals far larger than the targets
		step = max(step, floats.Norm(r.full.residuals, 1)/float64(len(r.Data.Y))/2)
		r.slopeJump = r.jumpAcross(step)
	}
	out.Restep = step
	if r.Terms.Len() > 0 {
		r.pricing = newPricing(r.Terms, r.pre, r.full.value, step)
	}
	r.screen.learn(bandSteps*step, false, false)
	r.phase = solving
	return out
}

// inherit takes over from a finished routine on the same data; see [Request.After].
func (r *routine) inherit(old *routine, start []float64) {
	if old.pre == nil {
		return
	}
	full, last := r.full, old.full
	r.adopt(old.pre)
	full.prover.Inherit(last.prover)
	r.screen.leverage, r.screen.columns = old.screen.leverage, old.screen.columns
	if r.Loss.String() == old.Loss.String() {
		r.tableau, r.support = old.tableau, old.support
	}
	full.residuals, full.rowDual, *full.scratch = last.residuals, last.rowDual, *last.scratch

	samePoint := old.set == nil && slices.Equal(start, old.ToUser(old.anchor))
	if r.Terms.Len() == 0 || r.Terms.Len() != old.Terms.Len() || r.Loss.String() != old.Loss.String() || !samePoint {
		return
	}
	copy(r.anchor, old.anchor)
	full.point, full.forms = r.anchor, r.Terms.At(r.anchor)
	full.loss, full.grad = last.loss, last.grad
	full.held, full.settled = last.held, last.settled
	full.value = last.loss + r.Terms.Value(full.forms)
	full.weighRounding(start)
	full.findDualResidual()
}

// startWarm makes a full pass unless one was inherited, and sets the first step from its residuals.
func (r *routine) startWarm(ctx context.Context) rsg.Outcome {
	out := rsg.Outcome{Routine: fullPassName}
	// A sparse basis gives a diagonal preconditioner, and Newton stages do better in whitened coordinates.
	toWhiten := r.pre != nil && r.pre.Sparse != nil && len(r.Columns.Mean) <= span.MaxOrder
	inherited := r.pre != nil && !toWhiten
	if !inherited && r.precondition(ctx) != nil {
		return out
	}
	if r.full.point == nil {
		r.zeroOmitted()
		_ = r.Terms.Project(r.anchor) // it cannot fail
		r.check(ctx, &out)
	} else {
		r.report(ctx, &out, false)
	}

	size := max(upperQuartile(r.full.residuals), leastWarmStep*r.targets.spread)
	if r.targets.labels {
		size = max(size, r.targets.spread)
	}
	out.Restep = r.distance * size
	r.slopeJump = r.jumpAcross(size)
	r.screen.learn(bandSteps*out.Restep, false, false)
	r.phase = solving
	if r.Terms.Len() > 0 {
		if r.targets.labels {
			r.slopeJump = min(r.slopeJump, jumpPerObjective*r.full.value)
		}
		r.pricing = newPricing(r.Terms, r.pre, r.full.value, max(size, r.targets.spread))
		return out
	}
	r.coords = r.pre.Whitened()
	if inherited && r.pre.Sparse == nil {
		r.screen.size(r.coords)
	} else {
		r.passes += r.screen.prepare(r.coords)
	}
	return out
}

// zeroOmitted clears a start's coefficients on the columns that the preconditioner leaves out.
func (r *routine) zeroOmitted() {
	for j := range r.Columns.Mean {
		if r.pre.Omits(j) {
			r.anchor[j] = 0
		}
	}
}

// upperQuartile returns about that of the residuals' sizes.
func upperQuartile(residuals []float64) float64 {
	var sample []float64
	for i := 0; i < len(residuals); i += len(residuals)/targetSample + 1 {
		sample = append(sample, math.Abs(residuals[i]))
	}
	slices.Sort(sample)
	return sample[len(sample)*3/4]
}

// startAgain follows a stall under a penalty with a warm start from where it stands, unless the
// last one gained nothing. The scales of the columns and of the dual variables were set for the
// objective at the start, and no longer suit one that has fallen by many orders. The step may
// also have fallen ahead of the multipliers, so each new round stays longer at every step.
// That can tell late, so a small problem whose objective has so fallen gets all the rounds.
func (r *routine) startAgain() bool {
	rounds, gap := len(r.stalledGaps), r.progress.Gap
	patient := r.Data.X.Entries() < smallSet && swamping*r.full.value < r.Loss.Value(r.targets.spread)
	futile := rounds > 0 && gap > r.stalledGaps[rounds-1]*progressRatio && !patient
	if r.pricing == nil || rounds == maxRounds || futile {
		return false
	}
	r.stalledGaps = append(r.stalledGaps, gap)
	r.muUpdate, r.progress = newMuUpdate(rounds+1), newProgress()
	r.phase, r.distance, r.coords, r.screen.columns = warmStart, roundsDistance, nil, nil
	return true
}
