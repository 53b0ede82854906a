package alm

import (
	"context"
	"math"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/pdhg"
)

// primalDual is the restarted first-order stages. The driver's step, over the spread of the targets,
// is the length of a primal-dual step at which they restart, over the jump in the loss's slope.
type primalDual struct {
	*stack
	solver   *pdhg.Solver
	unjudged bool // it has moved since the last full pass

	steps, provenAt int     // taken in all, and before the last proof
	gapPerLength    float64 // the proven gap over the length of a step, at the last proof
	halved          struct {
		gap   float64 // the iterate's
		steps int     // when it last fell to half
	}
}

func (r *routine) startPrimalDual(ctx context.Context, s *stack, out *rsg.Outcome) *primalDual {
	size := max(upperQuartile(r.full.residuals), leastWarmStep*r.targets.spread)
	p := &primalDual{stack: s, solver: pdhg.New(ctx, s.pose(r.full), size/r.jumpAcross(size))}
	p.halved.gap, p.gapPerLength = math.Inf(1), size
	out.Restep = r.targets.spread / alpha / alpha
	return p
}

// stage runs from one restart to the next. It asks for a proof if that should succeed, and
// otherwise whenever the steps have doubled, so that a run which is cut short has a recent bound.
func (p *primalDual) stage(ctx context.Context, r *routine, step float64, iters int) (out rsg.Outcome, spent bool) {
	unit := r.targets.spread / r.slopeJump
	steps, length := p.solver.Stage(ctx, step/unit, iters)
	p.steps, p.unjudged = p.steps+steps, true
	out = rsg.Outcome{Routine: "primal-dual", Iterations: steps, Rows: len(r.Data.Y)}
	if steps == iters {
		out.Restep = max(step, length*unit/alpha)
	}

	now := p.gap(p.solver.Gap())
	if now.Gap < p.halved.gap/2 {
		p.halved.gap, p.halved.steps = now.Gap, p.steps
	}
	spent = p.steps > patience*p.halved.steps+leastPatience || !(length > finestTol*r.slopeJump)
	promising := p.gapPerLength*length <= r.tol*now.Objective && p.steps >= p.provenAt+p.provenAt/10
	if ctx.Err() == nil && (spent || promising || p.steps >= 2*p.provenAt+stepsPerProof) {
		p.propose(ctx, r)
		r.full.prove(ctx, certificate.Solved)
		r.report(ctx, &out, spent)
		p.provenAt, p.gapPerLength = p.steps, min((r.full.value-r.full.bound)/length, mostGapPerLength*r.targets.spread)
	} else {
		p.reportEstimate(r, &out, p.solver.W, now.Objective)
	}
	r.passes += p.solver.Work
	p.solver.Work, r.distance = 0, barrierDistance
	return out, spent
}

func (p *primalDual) settle(ctx context.Context, r *routine) {
	if p.unjudged {
		p.propose(ctx, r)
	}
}

// propose makes the dual variables so nearly feasible that the certificate takes little for what is left.
func (p *primalDual) propose(ctx context.Context, r *routine) {
	now := p.gap(p.solver.Gap())
	wanted := max(now.Gap/now.Objective, r.tol) * feasibleShare * r.slopeJump / float64(len(r.Data.Y))
	dual := p.solver.Dual(ctx, wanted, max(p.steps, stepsPerProof))
	p.judge(proposal{move: p.solver.W, dual: dual}, r.anchor, r.full)
	p.unjudged = false
}
