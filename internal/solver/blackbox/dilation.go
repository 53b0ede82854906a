package blackbox

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/oracle"
)

// dilation is Shor's r-algorithm (Shor and Zhurbenko, Cybernetics 7, 1971). It walks along
// -B·Bᵀ·g until the function turns up, and then dilates the space along the difference
// of the subgradients on the two sides. That flattens the kink that it crossed:
//
//	ξ = Bᵀ·(g′ - g)/‖Bᵀ·(g′ - g)‖,   B ← B·(I + (1/α - 1)·ξ·ξᵀ).
//
// A stage lasts until B has brought the moves down to the step. The values can settle while B is
// still adapting to unlike scales. So the run then starts anew from B = diag(units), as a [probe] finds them,
// and has converged only if that gains nothing.
type dilation struct {
	goal
	transform kernel.Block // B: a move is B·Bᵀ·g, normalised
	stride    float64      // the length of a step in the dilated space
	cuts      *cuts

	units      []float64 // the diagonal that B started from
	probe      *probe    // set between two rounds
	roundValue float64   // the best value at the end of the last round

	x               []float64 // may lie outside the set
	dilatedGrad     []float64 // Bᵀ·g at the start of the walk
	direction, last []float64 // last is the walk's last point within the domain
	steps           int       // of this walk
	move            float64   // a running mean of the walks' lengths

	calm       int // calls since the objective last differed from calmValue
	calmValue  float64
	stale      int // calls since the best value last fell, from staleValue
	staleValue float64

	advance  float64 // the stride of this walk's next step, less than the stride if it has met the edge of the domain
	retreats int     // of this walk
	outside  int     // answers in a row
	edge     error   // the last answer from outside
	blocked  int     // walks that ended at the edge while calm

	feasible, grad, normal, axis, image []float64
}

const (
	alpha = 3 // the dilation across a kink; 2 to 4 do about as well

	// A walk that turns at once shortens the stride, and a long one lengthens it.
	shorten, lengthen = 0.95, 1.2
	longWalk          = 3
	veryLongWalk      = 10 // from here each step doubles
	edgeWalk          = 8  // steps, after which a walk towards the edge of the domain ends

	// calmShare of the tolerance is all that the objective may vary at the end.
	// Without a proof, the margin guards against directions not yet explored.
	calmShare = 1e-4

	// It must stay so for long enough to have crossed the kinks in every direction.
	calmPerVariable, leastCalm = 3, 20

	// The noise of an oracle can keep the values from settling. A round also ends after so many times as long without a gain.
	staleFactor = 20
)

func newDilation(g goal) Method {
	d := len(g.Best)
	r := &dilation{goal: g, transform: linalg.New(d, d).Block, cuts: newCuts(g.Tracker), roundValue: math.Inf(1)}
	for _, v := range []*[]float64{&r.x, &r.last, &r.dilatedGrad, &r.direction, &r.feasible, &r.grad, &r.normal, &r.axis, &r.image} {
		*v = make([]float64, d)
	}
	r.cuts.add(g.BestValue, g.BestGrad(), g.BestGrad(), g.Best)
	r.begin(slices.Repeat([]float64{1}, d), g.scale)
	return r
}

// begin starts a round from the best point.
func (r *dilation) begin(units []float64, stride float64) {
	r.units, r.probe, r.stride, r.move = units, nil, stride, stride
	r.calm, r.calmValue, r.blocked = 0, r.BestValue, 0
	r.stale, r.staleValue, r.outside = 0, r.BestValue, 0
	copy(r.x, r.Best)
	for j, unit := range units {
		clear(r.transform.Row(j))
		r.transform.Row(j)[j] = unit
	}
	floats.MulTo(r.dilatedGrad, units, r.BestGrad())
	r.aim()
}

func (*dilation) Name() string { return "dilation" }

func (r *dilation) Prove() error { return r.cuts.prove(r.negligible(1)) }

func (r *dilation) Stage(ctx context.Context, step float64, iters int) (Verdict, error) {
	if r.probe != nil {
		units, err := r.probe.run(ctx, iters)
		if units != nil {
			r.begin(units, 1)
			step = FirstStep
		}
		return Verdict{Restep: step}, err
	}
	for range iters {
		if err := r.step(ctx); err != nil {
			return Verdict{}, err
		}
		if calm := calmPerVariable*len(r.x) + leastCalm; r.calm > calm || r.stale > staleFactor*calm || r.outside > maxRetreats {
			return r.endRound(step)
		}
		if r.steps == 0 && r.move <= step {
			return Verdict{}, r.proveIfNear()
		}
	}
	return Verdict{Restep: step}, cmp.Or(r.checkRunaway(), r.proveIfNear())
}

// idle reports whether this round only confirms the one before.
func (r *dilation) idle() bool { return r.roundValue-r.BestValue <= r.negligible(idleShare) }

func (r *dilation) endRound(step float64) (Verdict, error) {
	switch err := r.Prove(); {
	case err != nil:
		return Verdict{}, err
	case !r.idle():
		r.probe, r.roundValue = newProbe(r.goal), r.BestValue
		return Verdict{Restep: step}, nil
	case r.blocked > 0:
		return Verdict{}, errEdge(r.edge)
	}
	return Verdict{Converged: true}, nil
}

// proveIfNear tries for a bound once the recent values are within the tolerance.
func (r *dilation) proveIfNear() error {
	if r.cuts.spread() > r.negligible(10) {
		return nil
	}
	return r.Prove()
}

// step calls the oracle once.
func (r *dilation) step(ctx context.Context) error {
	floats.AddScaledTo(r.x, r.last, -r.advance, r.direction)
	merit, err := r.eval(ctx)
	if errors.Is(err, oracle.ErrOutside) {
		r.retreat(err)
		return nil
	}
	if err != nil {
		return err
	}
	copy(r.last, r.x)
	r.noteCalm(merit)
	r.steps, r.outside = r.steps+1, 0
	downhill := kernel.Dot(r.direction, r.normal) > 0
	switch {
	case downhill && r.retreats == 0:
		return r.hasten()
	case downhill && r.steps < edgeWalk:
		r.advance /= 2
		return nil
	case downhill:
		r.blocked++
	}
	const memory = 0.8 // some five walks, as single ones vary widely
	r.move = memory*r.move + (1-memory)*r.advance*float64(r.steps)*floats.Norm(floats.DivTo(r.axis, r.direction, r.units), 2)
	if r.steps == 1 || r.retreats > 0 {
		r.stride *= shorten
	}
	r.dilate()
	r.aim()
	return nil
}

func (r *dilation) noteCalm(merit float64) {
	share := calmShare
	if r.idle() {
		share = idleShare
	}
	r.calm, r.stale = r.calm+1, r.stale+1
	if r.staleValue-r.BestValue > r.negligible(share) {
		r.stale, r.staleValue = 0, r.BestValue
	}
	if max(merit, r.calmValue)-r.BestValue > r.negligible(share) {
		r.calm, r.calmValue, r.blocked = 0, r.BestValue, 0
	}
}

// hasten lengthens the stride of a long walk.
func (r *dilation) hasten() error {
	if r.steps >= veryLongWalk {
		r.stride *= 2
	} else if r.steps%longWalk == 0 {
		r.stride *= lengthen
	}
	r.advance = r.stride
	if r.steps < veryLongWalk {
		return nil
	}
	return r.checkRunaway()
}

// retreat shortens a step that left the domain, the more the longer that goes on. The rest of the walk
// closes in on the edge, near which a function such as -log x turns up.
func (r *dilation) retreat(cause error) {
	const patience = 4
	r.retreats, r.outside, r.edge = r.retreats+1, r.outside+1, cause
	r.advance /= math.Exp2(float64(1 + r.outside/patience))
	if r.outside > maxRetreats {
		r.blocked++
	}
}

// eval asks the oracle at the projection of x, and sets the normal of a cut. Outside the
// set, that is the subgradient with its part along the outward normal replaced by one
// that leads back. It then still separates x from every better feasible point.
func (r *dilation) eval(ctx context.Context) (merit float64, err error) {
	const roundings = 16 // nearer than this, the normal is noise
	copy(r.feasible, r.x)
	if err := r.Project(r.feasible); err != nil {
		return 0, err
	}
	outward := floats.SubTo(r.axis, r.x, r.feasible)
	value, err := r.EvalInside(ctx, r.grad, r.feasible)
	if err != nil {
		return 0, err
	}
	// A box projects alike in any diagonal metric, so there the lengths are taken in the variables' units.
	copy(r.normal, r.grad)
	noise := roundings * linalg.Eps * floats.Norm(r.x, 2)
	if r.Separable() {
		floats.Div(outward, r.units)
		floats.Mul(r.normal, r.units)
		noise = 0
	}
	merit = value
	if distance := floats.Norm(outward, 2); distance > max(noise, tiny) {
		floats.Scale(1/distance, outward)
		force := floats.Norm(r.normal, 2)
		kernel.Axpy(r.normal, force-kernel.Dot(r.normal, outward), outward)
		merit += force * distance
	}
	if r.Separable() {
		floats.Div(r.normal, r.units)
	}
	r.cuts.add(value, r.grad, r.normal, r.feasible)
	return merit, nil
}

// dilate updates B and Bᵀ·g from the change in the subgradient.
func (r *dilation) dilate() {
	copy(r.axis, r.dilatedGrad)
	clear(r.dilatedGrad)
	kernel.AddMulT(r.dilatedGrad, r.transform, r.normal)
	floats.Sub(r.axis, r.dilatedGrad)
	length := floats.Norm(r.axis, 2)
	if !(length > tiny) {
		return
	}
	const change = 1.0/alpha - 1
	floats.Scale(1/length, r.axis)
	kernel.Mul(r.image, r.transform, r.axis)
	for j, v := range r.image {
		kernel.Axpy(r.transform.Row(j), change*v, r.axis)
	}
	kernel.Axpy(r.dilatedGrad, change*kernel.Dot(r.dilatedGrad, r.axis), r.axis)
}

// aim starts a walk. With no subgradient left it stands still, and so turns calm.
func (r *dilation) aim() {
	r.steps, r.retreats, r.advance = 0, 0, r.stride
	copy(r.last, r.x)
	clear(r.direction)
	if length := floats.Norm(r.dilatedGrad, 2); length > tiny {
		kernel.Mul(r.direction, r.transform, floats.ScaleTo(r.axis, 1/length, r.dilatedGrad))
	}
}
