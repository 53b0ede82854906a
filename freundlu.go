package rsg

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/oracle"
)

// FreundLu is a reconstruction of Freund and Lu's subgradient method, the paper's second
// baseline. It seeks f - f* ≤ Accuracy·(f* - Lower), and its result is its best point.
//
// Two subgradient sequences run side by side, one with steps for that accuracy
// and one with long steps. Both restart from whichever first cuts f - Lower by
// √e. Each subgradient counts as one iteration. docs/methods/published.md says what
// this version rests on.
type FreundLu struct {
	// Lower lies strictly below the optimum. Zero suits a loss that cannot be fitted exactly.
	Lower float64

	// Accuracy is ε′. Zero means 1e-4.
	Accuracy float64
}

// coarseAccuracy is the ε′ of the sequence with long steps.
const coarseAccuracy = 0.9

func (m FreundLu) plan(b *blackBox, o *Options) (Routine, Schedule, error) {
	m.Accuracy = cmp.Or(m.Accuracy, 1e-4)
	if !(m.Accuracy > 0) || math.IsInf(m.Accuracy+m.Lower, 0) || math.IsNaN(m.Lower) {
		return nil, Schedule{}, fmt.Errorf("the accuracy must be positive and the lower bound finite, not %v and %v",
			m.Accuracy, m.Lower)
	}
	o.ensureBudget()
	r := &freundLuRoutine{blackBox: b, lower: m.Lower, grad: make([]float64, len(b.start))}
	r.shares = [2]float64{m.Accuracy / (1 + m.Accuracy), coarseAccuracy / (1 + coarseAccuracy)}
	r.restart(b.start, b.BestValue)
	return r, reporting(r.shares[0]), nil
}

type freundLuRoutine struct {
	*blackBox
	lower  float64
	shares [2]float64 // ε = ε′/(1+ε′) of each sequence
	points [2][]float64
	height float64 // f - lower at the last restart
	grad   []float64
	count  int
}

func (r *freundLuRoutine) restart(x []float64, value float64) {
	r.points, r.height = [2][]float64{slices.Clone(x), slices.Clone(x)}, value-r.lower
}

func (r *freundLuRoutine) Stage(ctx context.Context, _ float64, iters int) Outcome {
	err, before := r.startErr, r.count
	for err == nil && r.count < before+iters {
		err = r.step(ctx)
	}
	out := r.outcome("freund-lu", err)
	out.Iterations = r.count - before
	return out
}

// step advances the sequence whose turn it is, by ε·height/(√e·‖g‖²) times g.
func (r *freundLuRoutine) step(ctx context.Context) error {
	turn := r.count % 2
	value, err := r.Eval(ctx, r.grad, r.points[turn])
	if err != nil {
		return err
	}
	r.count++
	if value < r.lower {
		return fmt.Errorf("%w: it is %v, and evaluation %d gave %v", oracle.ErrBadBound, r.lower, r.Calls, value)
	}
	if value-r.lower <= r.height/math.SqrtE {
		r.restart(r.points[turn], value)
	}
	if norm := floats.Norm(r.grad, 2); norm > 0 {
		kernel.Axpy(r.points[turn], -r.shares[turn]*r.height/math.SqrtE/norm/norm, r.grad)
	}
	return r.Project(r.points[turn])
}
