// Package simplex is the simplex method of Barrodale and Roberts ("An improved algorithm for discrete l1 linear
// approximation", SIAM J. Numer. Anal. 10, 1973), for a loss with one kink under an l1 penalty or none, on few rows.
//
// Each row and each coefficient is a term max(lo·r, hi·r) of the objective, where r is the row's residual or
// the coefficient. At a vertex as many terms are held on their kinks as there are columns. The condensed tableau
// says how the r of the other terms, which are as many as the rows, change with that of each held term.
//
// Columns join and leave the tableau at any vertex, and the penalty's strengths may change. So a
// whole path updates one tableau.
package simplex

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
)

const (
	// perturbation is the share of a typical residual by which the targets move at random, so that no vertex
	// is degenerate. It is far above the tableau's rounding, and far below most tolerances.
	perturbation = 1e-10

	// optimality is the share of its term's range of slopes by which a dual variable may be outside it.
	optimality = 1e-11
)

// term is a row, or a column if its number is not below that of the rows.
type term struct {
	number int
	lo, hi float64
}

// edge is a held term, and its column of the tableau.
type edge struct {
	term
	rates   []float64
	slope   float64 // of the other terms along it
	squares float64 // of its rates, which measure its length
}

// Solver is a vertex and its tableau.
type Solver struct {
	// Work counts multiplications.
	Work float64

	held []edge
	free []term

	// The free terms have the values r, or exact for the targets as they were given, and the slopes u.
	r, exact, u []float64

	noise   float64 // in a slope
	crossed []crossing

	// A recent search took the step flatness·(slope + rise)/squares, to a kink with that rise.
	flatness, lastRise float64
}

// New starts with no columns. Row i has a target and the weight c, and the loss has the slopes of a kink.
func New(targets, c []float64, kink kernel.Kink, typical float64) *Solver {
	s := &Solver{exact: slices.Clone(targets), noise: 1e-15 * (kink.Hi - kink.Lo)}
	n := len(targets)
	s.free, s.r, s.u, s.crossed = make([]term, n), make([]float64, n), make([]float64, n), make([]crossing, 0, n)
	rng := rand.New(rand.NewPCG(1, 1))
	for i, y := range targets {
		s.free[i] = term{i, c[i] * kink.Lo, c[i] * kink.Hi}
		s.r[i] = y + perturbation*typical*(2*rng.Float64()-1)
		s.u[i] = s.free[i].slope(s.r[i])
	}
	return s
}

// Add brings in column j, whose entries are z, with the coefficient 0 and a strength.
func (s *Solver) Add(j int, z []float64, strength float64) {
	n := len(s.free)
	e := edge{term: term{n + j, -strength, strength}, rates: make([]float64, n)}
	for at, t := range s.free {
		if t.number < n {
			e.rates[at] = -z[t.number]
		}
	}
	for _, other := range s.held { // the held rows must keep the residual 0
		if other.number < n {
			kernel.Axpy(e.rates, z[other.number], other.rates)
			s.Work += float64(n)
		}
	}
	s.price(&e)
	s.held = append(s.held, e)
}

// Drop removes the columns with the coefficient 0 whose dual variables are within a share of their strengths.
func (s *Solver) Drop(share float64, dropped func(j int)) {
	s.held = slices.DeleteFunc(s.held, func(e edge) bool {
		j := e.number - len(s.free)
		if j < 0 || !(math.Abs(e.slope) < share*e.hi) {
			return false
		}
		dropped(j)
		return true
	})
}

// Reweigh gives the columns new strengths.
func (s *Solver) Reweigh(strength func(j int) float64) {
	s.changeTerms(func(t *term) {
		if j := t.number - len(s.free); j >= 0 {
			t.lo, t.hi = -strength(j), strength(j)
		}
	})
}

// ReweighRows gives the rows new weights.
func (s *Solver) ReweighRows(c []float64, kink kernel.Kink) {
	s.changeTerms(func(t *term) {
		if i := t.number; i < len(s.free) {
			t.lo, t.hi = c[i]*kink.Lo, c[i]*kink.Hi
		}
	})
}

func (s *Solver) changeTerms(reweigh func(*term)) {
	for at := range s.free {
		reweigh(&s.free[at])
		s.u[at] = s.free[at].slope(s.r[at])
	}
	for k := range s.held {
		reweigh(&s.held[k].term)
		s.price(&s.held[k])
	}
}

// slope returns that on the side of r, which may be a signed 0.
func (t *term) slope(r float64) float64 {
	negative := uint64(int64(math.Float64bits(r)) >> 63) // a mask, as the signs defeat a branch predictor
	return math.Float64frombits(math.Float64bits(t.lo)&negative | math.Float64bits(t.hi)&^negative)
}

func (s *Solver) price(e *edge) {
	e.slope, e.squares = kernel.Dot(e.rates, s.u), kernel.Dot(e.rates, e.rates)
}

// Run takes at most iters steps. It returns their number, and whether the vertex is optimal over the columns at hand.
func (s *Solver) Run(ctx context.Context, iters int) (steps int, optimal bool) {
	for ; ; steps++ {
		k, sign, slope := s.steepest()
		if k < 0 {
			return steps, true
		}
		if steps == iters || ctx.Err() != nil {
			return steps, false
		}
		at := s.search(&s.held[k], sign, slope)
		if at < 0 && slope >= -s.noise { // a level edge may have its kinks on the other side
			sign = -sign
			at = s.search(&s.held[k], sign, slope)
		}
		if at < 0 { // only rounding can make an edge fall without end
			return steps, true
		}
		s.pivot(k, at, sign)
	}
}

// steepest returns the edge on which the objective falls fastest for its length, or -1, with
// the sign of the move and the slope (Goldfarb and Reid, Math. Program. 12, 1977).
// A column without a penalty has no kink to be held on, so it is freed even if its edge is level.
func (s *Solver) steepest() (best int, sign, slope float64) {
	best = -1
	most := -1.0
	for k := range s.held {
		e := &s.held[k]
		way, along := 1.0, e.slope+e.hi
		if down := -e.slope - e.lo; down < along {
			way, along = -1, down
		}
		falls := along < -optimality*(e.hi-e.lo)-s.noise || e.hi == e.lo && e.squares > 0
		if score := along * along / (1 + e.squares); falls && score > most {
			best, sign, slope, most = k, way, along, score
		}
	}
	return best, sign, slope
}

// pivot frees held term k, which moves with a sign, and holds the free term at a place.
func (s *Solver) pivot(k, at int, sign float64) {
	e := &s.held[k]
	e.term, s.free[at] = s.free[at], e.term
	rate := e.rates[at]
	floats.Scale(1/rate, e.rates)
	e.rates[at] = 1 / rate
	eliminate := func(v []float64) {
		factor := -v[at]
		v[at] = 0
		kernel.Axpy(v, factor, e.rates)
	}

	eliminate(s.r)
	eliminate(s.exact)
	s.r[at] = math.Copysign(s.r[at], sign)
	free, u := s.free[:len(s.r)], s.u[:len(s.r)]
	for i, r := range s.r {
		u[i] = free[i].slope(r)
	}
	for other := range s.held {
		if other != k {
			eliminate(s.held[other].rates)
		}
		s.price(&s.held[other])
	}
	s.Work += float64(len(s.held) * len(s.free))
}

// Vertex sets each row's dual variable times its weight, visits the coefficients that
// are not held at 0, and returns the objective.
func (s *Solver) Vertex(multipliers []float64, visit func(j int, w float64)) (objective float64) {
	n := len(s.free)
	for at := range s.free {
		t := &s.free[at]
		objective += t.slope(s.exact[at]) * s.exact[at]
		if t.number < n {
			multipliers[t.number] = s.u[at]
		} else {
			visit(t.number-n, s.exact[at])
		}
	}
	for _, e := range s.held {
		if e.number < n {
			multipliers[e.number] = min(max(-e.slope, e.lo), e.hi)
		}
	}
	return objective
}

// Correct visits the changes of the coefficients that put the held rows back on their kinks, given
// the residuals that they truly have. This is a step of iterative refinement.
func (s *Solver) Correct(residuals []float64, visit func(j int, change float64)) {
	n := len(s.free)
	for at, t := range s.free {
		if t.number < n {
			continue
		}
		var change float64
		for _, e := range s.held {
			if e.number < n {
				change -= residuals[e.number] * e.rates[at]
			}
		}
		visit(t.number-n, change)
	}
}
