package blackbox

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/solver/oracle"
)

// maxDilated is the largest dimension that gets space dilation, whose 2 MB matrix still fits in cache.
const maxDilated = 512

// tiny is a length that counts as 0, and still has a reciprocal.
const tiny = 1e-300

// FirstStep is the step of the first stage, as a share of the scale. Steps are lengths of moves.
const FirstStep = 0.25

// Method is a stage routine.
type Method interface {
	Name() string

	// Stage calls the oracle at most iters times.
	Stage(ctx context.Context, step float64, iters int) (Verdict, error)

	// Prove raises the tracker's bound as far as the calls so far allow.
	Prove() error
}

// Schedule holds the driver's parameters.
type Schedule struct {
	Iters         int
	Alpha, Growth float64
}

// ScheduleFor returns the schedule of the method for d variables.
func ScheduleFor(d int) Schedule {
	if d <= maxDilated {
		// Dilation needs a few calls for each variable to halve its moves.
		return Schedule{Iters: 10*d + 60, Alpha: 4, Growth: 1.1}
	}
	return MomentumSchedule
}

// MomentumSchedule grows slowly, since most stages of momentum start a new round.
var MomentumSchedule = Schedule{Iters: 30, Alpha: 2, Growth: 1.1}

// Verdict is what a stage asks of the driver. The zero value asks for a smaller step.
type Verdict struct {
	Restep    float64 // start a round of longer stages from this step
	Converged bool
}

// New returns the method for the tracker's problem, which has the given scale.
// It aims at the relative gap tol.
func New(t *oracle.Tracker, scale, tol float64) Method {
	g := goal{t, scale, tol}
	if len(t.Best) <= maxDilated {
		return newDilation(g)
	}
	m := newMomentum(g, nil)
	if t.Separable() && looksUnlike(t.BestGrad()) {
		m.probe = newProbe(g)
	}
	return m
}

// inUnits multiplies a vector by any units, and returns it.
func inUnits(v, units []float64) []float64 {
	if units != nil {
		floats.Mul(v, units)
	}
	return v
}

// goal judges progress.
type goal struct {
	*oracle.Tracker
	scale, tol float64
}

// negligible returns the change in the objective that is the given share of the tolerance.
func (g goal) negligible(share float64) float64 {
	const ulps = 64 // an oracle's rounding hides less
	size := math.Abs(g.BestValue)
	if zero := g.Zero(); size <= zero {
		return zero
	}
	return max(share*g.tol*size, ulps*linalg.Eps*size, g.Noise())
}

// A run is over once a restart with fresh scales gains no more than idleShare of the tolerance.
const idleShare = 0.1

// maxRetreats is how many answers in a row may lie outside the domain. Each at least halves the step.
const maxRetreats = 60

// errEdge explains a run that the edge of the domain has stopped. An oracle says nothing there of the way along it.
func errEdge(cause error) error {
	return fmt.Errorf("%w; the steps are stuck at the edge of the function's domain, which should be given as bounds or as the feasible set", cause)
}

func (g goal) checkRunaway() error {
	if travel := g.Travel(); travel > runaway*g.scale {
		return errRunaway(travel)
	}
	return nil
}
