package alm

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/terms"
)

// check makes a full pass at the current point. It asks for a proof if the working
// set is solved, and otherwise as often as that adds little to the work.
func (r *routine) check(ctx context.Context, out *rsg.Outcome) {
	solved := r.set != nil && r.set.solved
	effort := certificate.Quick
	if solved {
		effort = certificate.Solved
	}
	if r.set != nil && r.set.complete {
		r.unproven.completeSets++
	}
	due := solved || r.unproven.passes >= passesPerProof || r.unproven.completeSets >= setsPerProof
	r.advance(due)
	if due {
		r.full.prove(ctx, effort)
		r.unproven.passes, r.unproven.completeSets = 0, 0
	}
	r.report(ctx, out, solved)
}

// conclude makes the most of the current point, for a run that may end there.
func (r *routine) conclude(ctx context.Context, out *rsg.Outcome) {
	switch {
	case r.opening != nil:
		r.opening.settle(ctx, r)
	case r.set != nil || r.full.point == nil:
		r.advance(true)
	}
	if r.pre != nil {
		r.full.prove(ctx, certificate.Ending)
	}
	r.report(ctx, out, true)
}

// advance moves the anchor to the current point, and makes a full pass there. That ends a warm-up.
func (r *routine) advance(exact bool) {
	switch {
	case r.phase == warmingUp:
		r.move(r.coords.ToPoint(r.warmUp.move))
		r.phase, r.warmUp = solving, nil
	case r.set != nil:
		r.move(r.coords.ToPoint(r.set.solver.Move))
	}
	r.full.run(r.anchor, r.set, exact)
	r.set = nil
}

// report gives the driver the anchor and the best bound. If the stages can do
// no more for the anchor, the certificate may know a better one.
func (r *routine) report(ctx context.Context, out *rsg.Outcome, final bool) {
	full := r.full
	if final && full.evaluation != nil && full.proof.Bound < (1-r.tol)*full.value {
		better, _ := full.prover.Finish(ctx, full.evaluation, r.tol) // the only error is that of ctx
		if better != nil {
			copy(r.anchor, r.FromUser(better.Point))
			full.forms = r.Terms.At(r.anchor)
			full.evaluate(better.Point)
			full.prove(ctx, certificate.Solved)
		}
	}
	out.Bound, out.Bounded = full.proof.Bound, true
	if full.evaluation != nil {
		full.evaluation.Report(out)
		return
	}
	r.reportEstimate(out, r.anchor, full.value)
}

// reportEstimate gives the driver a point whose objective the certificate has not found itself.
func (r *routine) reportEstimate(out *rsg.Outcome, point []float64, objective float64) {
	out.X = r.ToUser(point)
	out.Objective = r.full.prover.Estimate(out.X, objective)
}

// move adds a step to the anchor. The intercept makes up for what snapping and rounding then do
// to the mean prediction. Under a large offset, one rounding of a coefficient can do much.
func (r *routine) move(step []float64) {
	d, before := len(step)-1, r.ToUser(r.anchor)
	floats.Add(r.anchor[:d], step[:d])
	if r.pricing != nil {
		r.snap()
	}
	intercept := twofold.Of(before[d])
	intercept.AddFloat(step[d])
	for j, after := range r.ToUser(r.anchor)[:d] {
		shift := r.pre.Shift(j)
		if shift != 0 && (step[j] != 0 || after != before[j]) {
			intercept.AddProduct(shift, step[j])
			intercept.AddProduct(shift*r.scale(j), before[j]-after)
		}
	}
	r.anchor[d] = intercept.Float()
}

// snap makes the anchor's zeros and ties exact, as they are at the proximal points.
func (r *routine) snap() {
	prox := r.Terms.At(r.anchor)
	for k, f := range r.set.forms {
		prox[f] = r.set.solver.Prox[k]
	}
	limits := terms.Snapping{Scale: r.pricing.scale, Negligible: negligible * r.targets.spread, Most: r.set.snap}
	r.Terms.Snap(r.anchor, prox, limits)
}
