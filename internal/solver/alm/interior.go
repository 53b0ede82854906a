package alm

import (
	"context"
	"math"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/barrier"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/plq"
	"github.com/rsg/rsg/internal/solver/stall"
)

// interior is the barrier stages.
type interior struct {
	*stack
	solver   *barrier.Solver
	progress stall.Detector
	unjudged bool // it has moved since the last full pass
}

func newInterior(s *stack, analysis *sparse.Analysis, full *fullPass) *interior {
	return &interior{stack: s, solver: barrier.New(s.pose(full), analysis), progress: stall.New(progressRatio)}
}

// stage takes steps until the duality gap, which is μ times a constant, is below the
// driver's step in the units of the loss. It asks for a proof once that gap is small enough.
func (b *interior) stage(ctx context.Context, r *routine, step float64, iters int) (out rsg.Outcome, spent bool) {
	out = rsg.Outcome{Routine: "barrier", Rows: len(r.Data.Y)}
	share := gapShare
	if r.Terms.HasOwnForms() { // a step or two more tell every zero from a small coefficient
		share *= gapShare
	}
	var now plq.Gap
	var closed bool
	for going := true; going; {
		b.solver.Step()
		b.unjudged = true
		out.Iterations++
		now = b.gap(b.solver.Gap())
		b.progress.Observe(now.Gap, false)
		closed = now.Gap <= max(share*r.tol, finestTol)*now.Objective
		spent = closed || b.progress.Idle >= maxIdleBarrierSteps || math.IsNaN(now.Gap)
		going = !spent && now.Gap > step*r.slopeJump && out.Iterations < iters && ctx.Err() == nil
	}
	r.passes += b.solver.Work
	b.solver.Work = 0
	if spent {
		q := b.proposal(r, max(now.Gap, gapShare*r.tol*now.Objective)/r.slopeJump)
		b.solver = nil // the proof can use its memory
		b.judge(q, r.anchor, r.full)
		r.full.prove(ctx, certificate.Solved)
		r.report(ctx, &out, true)
		r.distance = barrierDistance
		if e := r.full.evaluation; closed && r.full.prover.CoarseForms(e, e.Objective-r.full.bound) {
			out.End = rsg.Converged // Newton stages could do no better
		}
	} else {
		out.Restep = now.Gap / r.slopeJump / alpha
		b.reportEstimate(r, &out, b.solver.W(), now.Objective)
	}
	return out, spent
}

func (b *interior) settle(_ context.Context, r *routine) {
	if b.unjudged {
		b.judge(b.proposal(r, 0), r.anchor, r.full)
	}
}

// proposal asks for the forms that are on their kinks to be exactly there, if snap is positive.
func (b *interior) proposal(r *routine, snap float64) proposal {
	q := proposal{move: b.solver.W(), snap: snap}
	q.dual, q.remainders = b.solver.Dual()
	for k := b.dataRows(); k < len(q.dual) && snap > 0; k++ {
		if b.solver.OnKink(k, r.targets.spread*kinkShare) {
			q.onKink = append(q.onKink, k)
		}
	}
	b.unjudged = false
	r.passes++
	return q
}
