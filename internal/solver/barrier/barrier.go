// Package barrier is a primal-dual interior-point method for the problems of package plq. With
// r = b - a·w, the slacks s = hi - u and t = u - lo, and their multipliers P and N, the central path is
//
//	Σ c·u·a = 0,   r - q·u = P - N,   c·P·s = μ,   c·N·t = μ.
//
// A step is Mehrotra's predictor and corrector ("On the implementation of a primal-dual interior point
// method", SIAM J. Optim. 2, 1992), as in the Frisch-Newton method of Portnoy and Koenker (1997). It
// takes one sparse factorisation. Where that is dear, Gondzio's correctors get more out of it ("Multiple
// centrality corrections in a primal-dual method for linear programming", Comput. Optim. Appl. 6, 1996).
//
// The dual variables start feasible and stay so, but for rounding. So every step gives a point and a bound.
package barrier

import (
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/plq"
	"github.com/rsg/rsg/internal/sys/large"
)

const (
	// toBoundary is the share of the way to the nearest bound that a step goes.
	toBoundary = 0.9995

	// leastPivot is the share of its diagonal entry below which a pivot is rounding. The step leaves its column alone.
	leastPivot = 1e-15

	// regularisation is a proximal term on u. It keeps c·D within its inverse times that of a typical
	// row of the first segment, so that a strong penalty does not drown the data in the factorisation.
	regularisation = 1e-10

	// If what that term leaves undone is more than heldBack of the gap, it falls by refinement and the systems
	// are solved in twice the precision, unless that would take more than precisePasses.
	heldBack, refinement, precisePasses = 0.1, 1e-22, 100

	// directionPasses is about the work of one direction, in passes over the rows.
	directionPasses = 2

	// centrality is the factor by which a product c·P·s or c·N·t may differ from μ without a correction.
	centrality = 10

	// A corrector of Gondzio's tries for steps that are longer by reach. One is worth its
	// cost for each passesPerCorrector that a factorisation takes, up to maxCorrectors.
	reach, passesPerCorrector, maxCorrectors = 0.3, 6, 3
)

// Solver holds the iterate.
type Solver struct {
	// Work counts passes over the rows.
	Work float64

	p       plq.Problem
	w       vector
	system  system
	rows    []row
	weights []float64 // c·D, where D = 1/(q + P/s + N/t + proximal·c)
	gap     plq.Gap

	started    bool
	proximal   float64 // times c, it joins 1/D
	quadratic  bool    // some q is not 0, so the primal and the dual must step alike
	bounds     float64 // the number of slacks
	pass       float64 // the multiplications of one
	factorWork float64 // in passes
	correctors int     // the most of Gondzio's in a step

	best, trial *direction
}

// row is one row's part of the iterate. Without bounds on u, it keeps s = t = 1 and P = N = 0.
type row struct {
	c, r, u, s, t float64
	pos, neg      float64 // P and N
}

// New starts at w = 0. The problem's matrix is that of the analysis. It takes over B and C.
func New(p plq.Problem, analysis *sparse.Analysis) *Solver {
	n, d := p.A.Dims()
	s := &Solver{p: p, system: newSystem(analysis, p.Without), weights: p.C}
	s.w.high, s.rows, s.best = make([]float64, d), large.Make[row](n, n), newDirection(n, d)
	for i := range s.rows {
		s.rows[i] = row{c: p.C[i], r: p.B[i], s: 1, t: 1}
	}
	s.p.B = nil
	for _, l := range p.Losses {
		s.quadratic = s.quadratic || l.Q > 0
	}
	s.pass = float64(2 * (p.A.Entries() + n))
	s.factorWork = analysis.Work / s.pass
	s.correctors = min(int(s.factorWork/passesPerCorrector), maxCorrectors)
	if s.correctors > 0 {
		s.trial = newDirection(n, d)
	}
	return s
}

// Step takes one step. The first is weighted least squares.
func (s *Solver) Step() {
	if !s.started {
		s.start()
		return
	}

	// The predictor aims at μ = 0.
	s.predict()
	// The proximal term leaves a residual of proximal·c·du in each row, which costs about c times as much.
	if s.proximal*s.best.travel > heldBack*s.best.products && s.turnPrecise() {
		s.proximal *= refinement
		s.predict()
	}

	// The corrector aims at the μ that the predictor's success suggests, less its second-order error.
	mu := math.Pow(s.best.fall(), 3) * s.best.products / s.bounds
	s.pose(s.best, func(b sparse.Block) { s.aim(b, mu) })
	s.solve(s.best)

	// Each further corrector moves towards μ the products that would stop a longer step.
	for k := 0; k < s.correctors && min(s.best.primal, s.best.dual) < 1-reach/3; k++ {
		s.pose(s.trial, func(b sparse.Block) { s.recentre(b, mu) })
		s.solve(s.trial)
		gain := s.trial.length() - s.best.length()
		if gain > 0 {
			s.best, s.trial = s.trial, s.best
		}
		if !(gain > reach/10) {
			break
		}
	}
	s.advance(min(toBoundary*s.best.primal, 1), min(toBoundary*s.best.dual, 1))
}

func (s *Solver) predict() {
	s.Work += s.factorWork
	s.pose(s.best, s.weigh)
	s.system.factor(s.weights)
	s.solve(s.best)
}

// turnPrecise turns to twice the precision if that is affordable, and reports whether it did.
func (s *Solver) turnPrecise() bool {
	work := s.system.PreciseWork() / s.pass
	if s.system.precise != nil || work > precisePasses {
		return false
	}
	s.system.makePrecise()
	s.factorWork = work
	return true
}

// start takes u = 0, which is feasible, and multipliers that exceed the residuals' parts by a margin.
// Each row's weight times its margin is the mean of c·|r|.
func (s *Solver) start() {
	first, count := s.p.Losses[0], s.p.Ends[0]
	weight, share := kernel.Sum(s.weights[:count])/float64(count), regularisation
	if slices.Max(s.weights)*math.Sqrt(regularisation) > weight && s.turnPrecise() { // the next weights go as c²
		share *= refinement
	}
	s.started, s.Work = true, s.Work+s.factorWork
	s.system.factor(s.weights)
	s.project(&s.w, func(x *row) float64 { return x.c * x.r }, func(_ int, x *row, change float64) { x.r -= change })

	var size float64
	for i := range s.rows {
		size += s.rows[i].c * math.Abs(s.rows[i].r)
	}
	size = max(size/float64(len(s.rows)), 1e-100)
	s.proximal = share * max(first.Q, size/weight/(first.Hi-first.Lo)) / weight

	lo := 0
	for segment, l := range s.p.Losses {
		for i := lo; i < s.p.Ends[segment]; i++ {
			x := &s.rows[i]
			s.gap.Add(l, x.c, x.r, 0)
			if l.Bounded() {
				x.s, x.t = l.Hi, -l.Lo
				x.pos = max(x.r, 0) - size/x.c*l.Lo/(l.Hi-l.Lo)
				x.neg = max(-x.r, 0) + size/x.c*l.Hi/(l.Hi-l.Lo)
				s.bounds += 2
			}
		}
		lo = s.p.Ends[segment]
	}
}

// project sets w to (AᵀCDA)⁻¹·Σ force·a, and gives each row its entry of A·w.
func (s *Solver) project(w *vector, force func(*row) float64, apply func(i int, x *row, change float64)) {
	s.Work++
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		for k := range b.Scratch {
			b.Scratch[k] = force(&s.rows[b.Lo+k])
		}
		s.system.addForces(b)
	})
	s.system.solve(w)
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		s.system.changes(b, w)
		for k, change := range b.Scratch {
			apply(b.Lo+k, &s.rows[b.Lo+k], change)
		}
	})
}

// advance steps along the best direction, and measures the gap.
func (s *Solver) advance(primal, dual float64) {
	gaps := make([]plq.Gap, s.p.A.Parts())
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		l, moves := s.p.Losses[b.Segment], s.best.moves[b.Lo:b.Hi]
		var gap plq.Gap
		for k, bounded := 0, l.Bounded(); k < len(moves); k++ {
			x, m := &s.rows[b.Lo+k], &moves[k]
			if bounded {
				x.pos += primal * m.pos
				x.neg += primal * m.neg
				x.s -= dual * m.u
				x.t += dual * m.u
			}
			x.r += primal * m.r
			x.u += dual * m.u
			gap.Add(l, x.c, x.r, x.u)
		}
		gaps[b.Part].Merge(gap)
	})
	s.w.add(primal, s.best.w)
	s.gap = plq.Gap{}
	for _, gap := range gaps {
		s.gap.Merge(gap)
	}
}

// W returns the point.
func (s *Solver) W() []float64 { return s.w.high }

// Gap returns that of the iterate.
func (s *Solver) Gap() plq.Gap { return s.gap }

// Dual returns u after a step of iterative refinement on Σ c·u·a = 0, which falls on the rows that are furthest
// from their bounds. It is valid until the next step. After precise steps it also returns what each
// product c·u loses to rounding, as a share of it.
func (s *Solver) Dual() (u, remainders []float64) {
	u = s.weights // each step sets them anew
	if s.system.precise != nil {
		remainders = make([]float64, len(u))
	}
	s.project(&s.best.w, func(x *row) float64 { return x.c * x.u }, func(i int, x *row, change float64) {
		correction := s.weights[i] * change
		u[i] = x.u - correction/x.c
		if remainders != nil && u[i] != 0 {
			rounded := float64(x.c * u[i])
			remainders[i] = (float64(x.c*x.u) - rounded - correction) / rounded
		}
	})
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			u[i] = s.p.Losses[b.Segment].Clip(u[i])
		}
	})
	return u, remainders
}

// OnKink reports whether row i, of a segment with q = 0, seems to have the residual 0 at
// the optimum: its dual variable is further from both bounds than its residual, in a unit, is from 0.
func (s *Solver) OnKink(i int, unit float64) bool {
	x := &s.rows[i]
	return math.Abs(x.r) < unit*min(x.s, x.t)
}
