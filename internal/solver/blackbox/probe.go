package blackbox

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/rsg/rsg/internal/solver/oracle"
)

// probe finds the unit of each variable: how far it must move from the best point to change the function by about rise.
// The units follow any scaling of the variables, which a metric that was learnt on the way may not have caught up with.
type probe struct {
	goal
	rise  float64
	units []float64 // of the variables that are done

	// The search along the next variable has a bracket, which may be [0, +Inf].
	length, short, long float64
	side                float64 // +1 or -1
	tries               int

	x, grad []float64
}

func newProbe(g goal) *probe {
	const least, tolerances = 1e-4, 100
	d := len(g.Best)
	rise := max(least*math.Abs(g.BestValue), g.negligible(tolerances), g.Zero()/least, tiny)
	return &probe{goal: g, rise: rise, x: make([]float64, d), grad: make([]float64, d)}
}

// run calls the oracle at most iters times, and returns the units once it has them all.
func (p *probe) run(ctx context.Context, iters int) ([]float64, error) {
	for last := p.Calls + iters; p.Calls < last; {
		if err := cmp.Or(ctx.Err(), p.step(ctx)); err != nil {
			return nil, err
		}
		if len(p.units) == len(p.x) {
			return p.units, nil
		}
	}
	return nil, nil
}

// guess returns the first length to try along variable j.
func (p *probe) guess(j int) float64 {
	const share = 1e-3
	if length := p.rise / math.Abs(p.BestGrad()[j]); length < runaway*p.scale {
		return length
	}
	return share * max(math.Abs(p.Best[j]), p.scale)
}

// step calls the oracle at most once.
func (p *probe) step(ctx context.Context) error {
	const (
		near     = 8   // the factor within which a change passes for the rise
		leap     = 1e4 // the most by which one try changes the length
		maxTries = 16
	)
	j := len(p.units)
	if p.tries == 0 {
		p.length, p.short, p.long, p.side = p.guess(j), 0, math.Inf(1), math.Copysign(1, p.BestGrad()[j])
	}
	p.tries++
	change, slope, err := p.try(ctx, j)
	if err != nil {
		return err
	}
	switch {
	case p.rise/near <= change && change <= p.rise*near, p.tries == maxTries && change > 0, p.length == p.short:
		p.units, p.tries = append(p.units, p.length), 0
		return nil
	case p.tries == maxTries: // the function is level along it, as far as the set allows
		p.units, p.tries = append(p.units, p.guess(j)), 0
		return nil
	case change > p.rise:
		p.long = p.length
	case change == 0 && p.long == math.Inf(1): // a maximum of pieces is level on one side, and a bound blocks one
		p.side = -p.side
		if p.tries%2 == 1 {
			return nil
		}
	default:
		p.short = p.length
	}
	// Newton's step for log(change) against log(length), which is exact for a power.
	power := slope * p.length / change
	if !(power > 1) {
		power = 1
	}
	p.length *= min(max(math.Pow(p.rise/change, 1/power), 1/leap), leap)
	if p.length <= p.short || p.length >= p.long {
		p.length = math.Sqrt(p.short * p.long)
	}
	return nil
}

// try returns the sizes of the change and of the slope at the present length. The change is +Inf outside the domain.
func (p *probe) try(ctx context.Context, j int) (change, slope float64, err error) {
	copy(p.x, p.Best)
	p.x[j] += p.side * p.length
	wanted := p.x[j]
	if err := p.Project(p.x); err != nil || p.x[j] == p.Best[j] {
		return 0, 0, err
	}
	if p.x[j] != wanted && p.Separable() {
		p.length = math.Abs(p.x[j] - p.Best[j])
	}
	before := p.BestValue
	value, err := p.EvalInside(ctx, p.grad, p.x)
	if errors.Is(err, oracle.ErrOutside) {
		return math.Inf(1), 0, nil
	}
	return math.Abs(value - before), math.Abs(p.grad[j]), err
}
