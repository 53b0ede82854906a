package lagrange

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
)

// solution is an answer of the subproblem, or a mean of some.
type solution struct {
	all                 []float64
	x, violations, cost []float64 // its parts
}

func newSolution(p Problem) solution {
	n, m := p.Variables, len(p.Senses)
	all := make([]float64, n+m+1)
	return solution{all, all[:n:n], all[n : n+m : n+m], all[n+m:]}
}

// recovery averages the subproblem's solutions into one that nearly meets the constraints, as does
// the volume algorithm (Barahona and Anbil, Math. Program. 87, 2000). Our weights are
// sin²(π·(k+½)/K) for call k of a stage of K, in place of its exponential ones.
type recovery struct {
	senses              []Sense
	latest, stage, best solution
	weight              float64 // of the stage's sum
	call, calls         int     // of this stage
	found               bool

	// units has the reciprocal of each constraint's usual violation, or 0 before its first. It is the unit
	// of the multiplier, in which the steps do not depend on how the constraint is scaled.
	units   []float64
	samples []int

	feasibleCost float64 // the least of the solutions that met all constraints
}

func newRecovery(p Problem) *recovery {
	return &recovery{
		senses: p.Senses, units: make([]float64, len(p.Senses)), samples: make([]int, len(p.Senses)),
		feasibleCost: math.Inf(1),
		latest:       newSolution(p), stage: newSolution(p), best: newSolution(p),
	}
}

// begin starts a stage of about so many calls.
func (r *recovery) begin(calls int) {
	clear(r.stage.all)
	r.weight, r.call, r.calls = 0, 0, calls
}

// add takes in the latest solution. The weights fade at both ends of the stage,
// since the zigzag of the multipliers then cancels far better.
func (r *recovery) add(cost float64) {
	r.latest.cost[0] = cost
	r.measure()
	if _, worst := r.infeasibility(r.latest, r.latest, 0); worst == 0 {
		r.feasibleCost = min(r.feasibleCost, cost)
	}
	fade := math.Sin(math.Pi * (float64(r.call) + 0.5) / float64(r.calls))
	kernel.Axpy(r.stage.all, fade*fade, r.latest.all)
	r.weight += fade * fade
	r.call++
}

// measure updates the units, from a running mean of the violations that are not 0.
func (r *recovery) measure() {
	const (
		memory       = 100   // calls
		ownNoise     = 1e-9  // beside a constraint's usual violation, less is rounding
		foreignNoise = 1e-14 // before it has one, beside the median of them all
	)
	typical := sync.OnceValue(func() float64 { return medianSize(r.latest.violations) })
	for i, v := range r.latest.violations {
		if math.Abs(v)*r.units[i] > ownNoise || r.units[i] == 0 && v != 0 && math.Abs(v) > foreignNoise*typical() {
			r.samples[i] = min(r.samples[i]+1, memory)
			mean := 1 / cmp.Or(r.units[i], math.Inf(1))
			r.units[i] = 1 / (mean + (math.Abs(v)-mean)/float64(r.samples[i]))
		}
	}
}

// medianSize returns that of the values that are not 0, of which there must be one.
func medianSize(values []float64) float64 {
	var sizes []float64
	for _, v := range values {
		if v != 0 {
			sizes = append(sizes, math.Abs(v))
		}
	}
	slices.Sort(sizes)
	return sizes[(len(sizes)-1)/2]
}

// end mixes the stage's mean into the best, by the share that gives the least cost
// plus a price for infeasibility. At a price above all multipliers, that penalty is exact.
func (r *recovery) end(multipliers []float64) {
	const shares = 20 // on a grid: the next stage mends what a coarse share leaves
	if r.weight == 0 || multipliers == nil {
		return
	}
	floats.Scale(1/r.weight, r.stage.all)
	price, chosen, least := 0.0, 1.0, math.Inf(1)
	for i, unit := range r.units {
		price = max(price, 2*math.Abs(multipliers[i])/cmp.Or(unit, math.Inf(1)))
	}
	for k := 0; k <= shares && r.found; k++ {
		share := float64(k) / shares
		total, _ := r.infeasibility(r.best, r.stage, share)
		if merit := (1-share)*r.best.cost[0] + share*r.stage.cost[0] + price*total; merit <= least {
			chosen, least = share, merit
		}
	}
	floats.Scale(1-chosen, r.best.all)
	floats.AddScaled(r.best.all, chosen, r.stage.all)
	r.found = true
}

// infeasibility returns the sum, in their units, and the largest of the violations of a mix of a and b.
func (r *recovery) infeasibility(a, b solution, share float64) (total, worst float64) {
	for i, sense := range r.senses {
		v := (1-share)*a.violations[i] + share*b.violations[i]
		if v > 0 && sense != AtLeast || v < 0 && sense != AtMost {
			total += math.Abs(v) * r.units[i]
			worst = max(worst, math.Abs(v))
		}
	}
	return total, worst
}

func (r *recovery) result() (x []float64, cost, infeasibility float64) {
	if !r.found {
		return nil, math.Inf(1), math.Inf(1)
	}
	_, infeasibility = r.infeasibility(r.best, r.best, 0)
	return r.best.x, r.best.cost[0], infeasibility
}
