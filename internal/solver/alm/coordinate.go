package alm

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/dualcd"
	"github.com/rsg/rsg/internal/solver/stall"
)

// coordinate is the state of the stages of dual coordinate ascent.
type coordinate struct {
	solver    *dualcd.Solver
	progress  stall.Detector
	idle      float64 // passes since the gap last halved
	unchecked float64 // passes since the last check of all rows
	objective float64 // at that check
	unjudged  bool    // it has moved since the last full pass
}

// isWide reports whether Newton's systems would be large, and the rows few enough to be nearly orthogonal.
var isWide = func(n, d int) bool { return d >= minCoordinateColumns && n <= rowsPerCoordinateColumn*d }

func (p Problem) suitsCoordinates() bool {
	_, isRidge := p.Terms.Ridge()
	return isRidge && isWide(p.Data.X.Dims())
}

// startCoordinates takes over any dual variables of the last fit, and makes a full pass at the start.
func (r *routine) startCoordinates(ctx context.Context, out *rsg.Outcome) *coordinate {
	dual := slices.Clone(r.full.rowDual)
	if r.pre == nil {
		_ = r.precondition(ctx) // only whitening can fail
	}
	r.full.run(r.anchor, nil, false)
	r.report(ctx, out, false)

	var intercept *float64
	if r.Intercept {
		intercept = &r.anchor[len(r.anchor)-1]
	}
	strength, _ := r.Terms.Ridge()
	solver := dualcd.New(r.Data, r.Loss, strength, dual, intercept, r.seed)
	return &coordinate{solver: solver, progress: stall.New(0.5), objective: r.full.value}
}

// stage sweeps until no residual moves by more than the step. It asks for a proof once the
// duality gap is small enough. If that gap falls too slowly, Newton stages take over.
func (c *coordinate) stage(ctx context.Context, r *routine, step float64, iters int) (out rsg.Outcome, stuck bool) {
	finished := c.solver.Stage(ctx, step, float64(iters))
	work := c.solver.Work
	c.solver.Work, c.unjudged = 0, true
	r.passes += work
	c.idle += work
	c.unchecked += work + stageCost
	out = rsg.Outcome{Routine: "dual coordinate", Iterations: min(int(work)+1, iters), Rows: len(r.Data.Y)}
	if !finished {
		out.Restep = step
	}
	if c.unchecked < passesPerCheck && c.solver.ActiveGap() > coordinateGapShare*r.tol*c.objective {
		return out, false
	}

	objective, gap := c.solver.Check()
	c.objective, c.unchecked = objective, 0
	if c.progress.Observe(gap, false) {
		c.idle = 0
	}
	stuck = c.idle > maxPassesPerHalving || !(objective < math.Inf(1))
	switch {
	case stuck || gap <= coordinateGapShare*r.tol*objective:
		c.settle(ctx, r)
		r.full.prove(ctx, certificate.Solved)
		r.report(ctx, &out, true)
	default:
		r.reportEstimate(&out, c.solver.Point, objective)
	}
	r.distance = roundsDistance
	return out, stuck
}

func (c *coordinate) settle(_ context.Context, r *routine) {
	if !c.unjudged || slices.ContainsFunc(c.solver.Point, func(w float64) bool { return !(math.Abs(w) < math.Inf(1)) }) {
		return
	}
	c.unjudged = false
	copy(r.anchor, c.solver.Point)
	c.solver.Balanced(r.full.rowDual)
	r.full.runWithDual(r.anchor)
}
