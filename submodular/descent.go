package submodular

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/kernel"
)

// schedule needs no scale, since a sweep depends only on the order of the coordinates.
var schedule = rsg.Schedule{Step: 1, Alpha: 2, Iters: 3, Stages: 4, Growth: 2}

// reasonRounding explains a run that can do no more, and has not closed its gap.
const reasonRounding = "The lower bound stopped rising, and rounding keeps it from proving the set optimal. " +
	"Scale the weights to whole numbers, lower any that are far larger than the rest, or set a larger tolerance."

// descent is the stage routine: Nesterov's dual averaging on the cube, x = Π[-Σ η·s] (see
// [rsg.DualAveraging]). It keeps the sum of all steps, whose order is also an order of x.
// Once a round gains little, the [finish] takes over. It does so at once where its steps are cheap.
//
// The bound comes from the gains of one round, weighted by their steps. They add up
// to the round's move, so their zigzag cancels but for that of its short last steps.
type descent struct {
	*lovasz
	seed     uint64
	point    []float64
	lastStep float64

	sum     []float64 // of this round's weighted gains
	weight  float64
	count   int     // of the terms in sum
	lastGap float64 // of the round before

	finish *finish
	direct bool // the finish follows the first sweep
}

func newDescent(p Problem, seed uint64) *descent {
	// The finish needs about half the sweeps, but each step also reads all its vertices twice. That costs
	// less than the sweeps that it saves while a few dozen of them fit in the cache.
	const cache, vertices = 2 << 20, 32
	return &descent{
		lovasz: newLovasz(p), seed: seed, point: make([]float64, p.Size), sum: make([]float64, p.Size),
		direct: p.Size > 0 && 8*vertices*p.Size <= cache,
	}
}

// Stage implements [rsg.Routine].
func (s *descent) Stage(ctx context.Context, step float64, iters int) rsg.Outcome {
	const trials = 2                 // enough to catch a gross mistake, at four sweeps
	if s.lastStep == 0 && s.opaque { // the built-in functions have been inspected
		if err := Check(ctx, s.Problem, trials, s.seed); err != nil && ctx.Err() == nil {
			return s.report(rsg.NotConvex, err)
		}
	} else if step > s.lastStep && s.finish == nil {
		s.endRound()
	}
	s.lastStep = step

	var settled bool
	var err error
	switch {
	case s.finish != nil:
		settled, err = s.finish.stage(ctx, iters)
	case s.direct:
		err = s.descend(ctx, step, 1)
		if s.weight > 0 {
			s.handOver()
		}
	default:
		err = s.descend(ctx, step, iters)
	}
	switch {
	case err != nil:
		return s.report(rsg.NonFinite, err)
	case settled:
		out := s.report(rsg.Converged, nil)
		out.Reason = reasonRounding
		return out
	}
	return s.Settle()
}

func (s *descent) descend(ctx context.Context, step float64, iters int) error {
	for k := 0; k < iters && ctx.Err() == nil; k++ {
		if err := s.sweep(s.point); err != nil {
			return err
		}
		kernel.Axpy(s.point, -step, s.gains)
		kernel.Axpy(s.sum, step, s.gains)
		s.weight += step
		s.count++
		s.roundings = max(s.roundings, s.count+1) // the steps are powers of 2, so only the sum and the division round
	}
	return nil
}

func (s *descent) endRound() {
	const (
		leastSweeps = 100 // the first rounds are too short to judge
		worthwhile  = 4   // a round of twice the sweeps must cut the gap by this factor
	)
	gap := s.value - s.bound()
	if s.total > leastSweeps && gap*worthwhile >= s.lastGap && s.Size > 0 {
		s.handOver()
		return
	}
	clear(s.sum)
	s.weight, s.count, s.lastGap = 0, 0, gap
}

func (s *descent) handOver() {
	s.finish = newFinish(s.lovasz, floats.ScaleTo(s.sum, 1/s.weight, s.sum))
	s.finish.proven = s.finish.bound()
}

func (s *descent) bound() float64 {
	switch {
	case s.finish != nil:
		return s.finish.proven
	case s.weight == 0:
		return math.Inf(-1)
	}
	return s.empty + negativePart(s.sum)/s.weight
}

// Settle implements [rsg.Routine].
func (s *descent) Settle() rsg.Outcome { return s.report("", nil) }

func (s *descent) report(end rsg.Status, err error) rsg.Outcome {
	out := s.outcome(s.bound())
	out.Routine = "dual averaging"
	if s.finish != nil {
		out.Routine = "minimum norm"
	}
	if err != nil || out.Err == nil {
		out.End, out.Err, out.Bounded = end, err, err == nil
	}
	return out
}
