package blackbox

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/oracle"
)

// momentum is the stage for many variables, in O(d) memory. It steps along a
// running mean m of the subgradients, in which the zigzag across kinks cancels, with a
// diagonal preconditioner from their running mean squares v, much as Adam does (Kingma and
// Ba, "Adam: a method for stochastic optimization", 2015). In the variables' units,
//
//	xⱼ ← xⱼ - step·mⱼ/√((1-s)·Σ v + s·d·vⱼ),   s = diagonalShare.
//
// It restarts from the average of its second half, and judges its step by what that gained.
type momentum struct {
	goal
	x, grad, average []float64
	units            []float64 // of the variables, or nil for 1

	mean, square []float64 // of the subgradients, over size
	total        float64   // the running mean square of their lengths
	size         float64
	count        int
	clipped      bool // a step has left the set

	value      float64 // at x
	raises     int     // of the step, in a row
	roundValue float64 // the best value when the step was last raised from exhaustion
	probe      *probe  // set while it checks the units

	last      []float64 // the last point within the domain
	outside   int       // answers in a row
	blocked   int       // stages that met the edge of the domain since the best value fell, from edgeValue
	edgeValue float64
}

const (
	meanMemory   = 20  // steps: many zigzags, but less than a stage
	squareMemory = 100 // steps: the preconditioner should change more slowly than the mean

	// A short memory damps a rare, large entry of the subgradient more than the common, small ones that balance it
	// (Reddi, Kale and Kumar, "On the convergence of Adam and beyond", 2018). The point then drifts along level directions,
	// until a bound stops it. So once a bound is met, the shape of v remembers this share of the run.
	longMemory = 1.0 / 3

	// diagonalShare of the preconditioner is each coordinate's own. The rest is common, so
	// that a coordinate whose subgradient has been 0 takes no wild step.
	diagonalShare = 0.9

	// reach is the ratio between the units of variables that the preconditioner can make up for.
	reach = 1e3

	// spike limits a subgradient, beside their usual length. Near the edge of the domain one can be huge.
	spike = 30

	// The points of a stage lie above their average by a noise that is due to the
	// step. A gain well above the noise calls for a longer step, and one below it
	// for a shorter step.
	raiseGain, holdGain = 10, 0.5

	// reheat raises a step that has shrunk until nothing changes, to see whether it shrank too fast.
	reheat = 1 << 10
)

// NewMomentum is [New] with the momentum stage, whatever the dimension. The set must be a box.
// The caller knows the units of the variables, and may revise them between calls of the oracle.
func NewMomentum(t *oracle.Tracker, units []float64, scale, tol float64) Method {
	return newMomentum(goal{t, scale, tol}, units)
}

func newMomentum(g goal, units []float64) *momentum {
	m := &momentum{
		goal: g, units: units, x: slices.Clone(g.Best), last: slices.Clone(g.Best),
		value: g.BestValue, edgeValue: g.BestValue, roundValue: math.Inf(1),
	}
	for _, v := range []*[]float64{&m.grad, &m.average, &m.mean, &m.square} {
		*v = make([]float64, len(m.x))
	}
	copy(m.grad, g.BestGrad())
	m.size = max(floats.Norm(inUnits(m.grad, units), math.Inf(1)), tiny)
	return m
}

// looksUnlike reports a subgradient whose entries differ in size beyond the reach, if they are few enough to probe.
func looksUnlike(grad []float64) bool {
	const mostProbed = 10_000
	var sizes []float64
	for _, g := range grad {
		if g != 0 && len(grad) <= mostProbed {
			sizes = append(sizes, math.Abs(g))
		}
	}
	slices.Sort(sizes)
	tail := len(sizes) / 20 // as a few may be small by chance
	return len(sizes) > 0 && sizes[len(sizes)-1-tail] > reach*sizes[tail]
}

func (*momentum) Name() string { return "momentum" }

// Prove has nothing to add, since each stage proves what it can.
func (*momentum) Prove() error { return nil }

func (m *momentum) Stage(ctx context.Context, step float64, iters int) (Verdict, error) {
	if m.probe != nil {
		return m.checkUnits(ctx, step, iters)
	}
	steps := max(iters-1, 1) // the last call is for the average
	plane := m.NewPlane(m.x)
	var typical, averaged float64
	var edge error
	clear(m.average)
	for k := range steps {
		value, err := m.EvalInside(ctx, m.grad, m.x)
		if errors.Is(err, oracle.ErrOutside) {
			edge, step = err, step/2
			err = m.retreat(err)
		} else if err == nil {
			plane.Add(1, value, m.grad, m.x)
			if k >= steps/2 {
				typical, averaged = typical+value, averaged+1
				floats.Add(m.average, m.x)
			}
			err = m.step(step)
		}
		if err != nil {
			return Verdict{}, err
		}
	}
	if err := cmp.Or(m.Tracker.Prove(plane), m.checkRunaway()); err != nil || iters == 1 {
		return Verdict{}, err
	}
	if edge != nil {
		return m.judgeAtEdge(step, edge)
	}
	floats.Scale(1/averaged, m.average)
	if err := m.Project(m.average); err != nil {
		return Verdict{}, err
	}
	value, err := m.EvalInside(ctx, m.grad, m.average)
	if errors.Is(err, oracle.ErrOutside) { // by rounding, as the domain is convex
		return m.judgeAtEdge(step, err)
	}
	if err != nil {
		return Verdict{}, err
	}
	gain := m.value - value
	m.x, m.average, m.value = m.average, m.x, value
	verdict := m.judge(step, gain, typical/averaged-value)
	if verdict.Converged && m.units == nil && m.Separable() {
		m.probe, verdict.Converged = newProbe(m.goal), false
	}
	return verdict, nil
}

// checkUnits ends the run if the variables' units are within the reach of the preconditioner, and otherwise starts anew in them.
func (m *momentum) checkUnits(ctx context.Context, step float64, iters int) (Verdict, error) {
	units, err := m.probe.run(ctx, iters)
	if units == nil {
		return Verdict{Restep: step}, err
	}
	if m.count > 0 && floats.Max(units) <= reach*floats.Min(units) && m.roundValue-m.BestValue <= m.negligible(1) {
		return Verdict{Converged: true}, nil
	}
	*m = *newMomentum(m.goal, units)
	return Verdict{Restep: 1}, nil
}

func (m *momentum) step(length float64) error {
	m.count, m.outside = m.count+1, 0
	copy(m.last, m.x)
	floats.Scale(1/m.size, inUnits(m.grad, m.units))
	square := floats.Dot(m.grad, m.grad)
	if limit := spike * spike * m.total; square > limit && limit > 0 {
		floats.Scale(math.Sqrt(limit)/floats.Norm(m.grad, 2), m.grad)
		square = limit
	}
	memory := float64(min(m.count, squareMemory))
	m.total += (square - m.total) / memory
	if m.clipped {
		memory = max(memory, longMemory*float64(m.count))
	}
	sum := tiny
	for j, g := range m.grad {
		m.mean[j] += (g - m.mean[j]) / meanMemory
		m.square[j] += (g*g - m.square[j]) / memory
		sum += m.square[j]
	}
	var share float64 // a Euclidean projection after a step in another norm would stop short of the optimum
	if m.Separable() {
		share = diagonalShare
	}
	move, own := m.grad, share*float64(len(m.x))
	for j, g := range m.mean {
		move[j] = g / math.Sqrt(1-share+own*(m.square[j]/sum))
	}
	floats.AddScaled(m.x, -length/math.Sqrt(m.total+tiny), inUnits(move, m.units))
	free := append(move[:0], m.x...)
	err := m.Project(m.x)
	m.clipped = m.clipped || !slices.Equal(m.x, free)
	if m.MetEdge() && m.Separable() { // the slope may be infinite on a bound, so a step goes only halfway to one
		for j, v := range m.x {
			if v != free[j] {
				m.x[j] = (v + m.last[j]) / 2
			}
		}
	}
	return err
}

// retreat halves a step that left the domain.
func (m *momentum) retreat(cause error) error {
	floats.Add(m.x, m.last)
	floats.Scale(0.5, m.x)
	clear(m.mean)
	if m.outside++; m.outside > maxRetreats {
		return errEdge(cause)
	}
	return nil
}

// judgeAtEdge goes on with the step that the edge of the domain has left, while that still gains.
func (m *momentum) judgeAtEdge(step float64, cause error) (Verdict, error) {
	const patience = 10 // stages
	m.blocked++
	if m.edgeValue-m.BestValue > m.negligible(idleShare) {
		m.blocked, m.edgeValue = 0, m.BestValue
	}
	if m.blocked > patience {
		return Verdict{}, errEdge(cause)
	}
	return Verdict{Restep: step}, nil
}

func (m *momentum) judge(step, gain, noise float64) Verdict {
	const exhaustedShare = 0.01 // of the tolerance
	raises := m.raises
	m.raises = 0
	switch {
	case max(math.Abs(gain), noise) <= m.negligible(exhaustedShare):
		idle := m.roundValue-m.BestValue <= m.negligible(idleShare)
		m.roundValue = m.BestValue
		return Verdict{Restep: reheat * step, Converged: idle}
	case gain > raiseGain*noise:
		m.raises = raises + 1
		return Verdict{Restep: step * min(math.Exp2(float64(1+raises/2)), reheat)}
	case gain > holdGain*noise:
		return Verdict{Restep: step}
	case gain > 0:
		return Verdict{Restep: step / 2} // still gaining, so the stages lengthen too
	}
	return Verdict{}
}
