package barrier

import (
	"math"

	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/sys/large"
)

// direction is Newton's, for some goals of the products P·s and N·t. With ρ = r - q·u - posGoal/s + negGoal/t,
//
//	AᵀCDA·dw = AᵀC·(u + D·ρ),   du = D·(ρ - A·dw),   dP = (posGoal + P·du)/s - P,   dN = (negGoal - N·du)/t - N.
type direction struct {
	w     vector
	moves []move
	outlook
}

// move is one row's changes. Until the system is solved, u holds ρ, and pos and neg hold posGoal/s and negGoal/t.
type move struct{ r, u, pos, neg float64 }

// outlook is what steps along a direction would do.
type outlook struct {
	primal, dual float64 // the longest that keep P and N positive, and s and t

	// After steps p and d, Σ c·(P·s + N·t) is products + p·byPrimal + d·byDual + p·d·byBoth.
	products, byPrimal, byDual, byBoth float64

	travel float64 // Σ c²·|du|
}

func newDirection(n, d int) *direction {
	return &direction{w: vector{high: make([]float64, d)}, moves: large.Make[move](n, n)}
}

// fall returns the share of the products that the longest steps, up to 1, would leave.
func (o outlook) fall() float64 {
	if o.products == 0 {
		return 0
	}
	p, d := min(o.primal, 1), min(o.dual, 1)
	return max(1+(p*o.byPrimal+d*o.byDual+p*d*o.byBoth)/o.products, 0)
}

func (o outlook) length() float64 { return min(o.primal, 1) + min(o.dual, 1) }

// weigh sets the weights of some rows, and their goals to 0.
func (s *Solver) weigh(b sparse.Block) {
	q, rows, weights := s.p.Losses[b.Segment].Q, s.rows[b.Lo:b.Hi], s.weights[b.Lo:b.Hi]
	clear(s.best.moves[b.Lo:b.Hi])
	for k := range rows {
		x := &rows[k]
		weights[k] = x.c / (q + x.pos/x.s + x.neg/x.t + s.proximal*x.c)
	}
}

// aim sets the goals of Mehrotra's corrector, given the predictor.
func (s *Solver) aim(b sparse.Block, mu float64) {
	if !s.p.Losses[b.Segment].Bounded() {
		return
	}
	rows, moves := s.rows[b.Lo:b.Hi], s.best.moves[b.Lo:b.Hi]
	for k := range rows {
		x, m := &rows[k], &moves[k]
		goal := mu / x.c
		m.pos, m.neg = (goal+m.pos*m.u)/x.s, (goal-m.neg*m.u)/x.t
	}
}

// recentre gives the trial the goals of the best direction, plus what its products lack after longer steps.
func (s *Solver) recentre(b sparse.Block, mu float64) {
	if !s.p.Losses[b.Segment].Bounded() {
		return
	}
	primal, dual := min(s.best.primal+reach, 1), min(s.best.dual+reach, 1)
	rows, moves, goals := s.rows[b.Lo:b.Hi], s.best.moves[b.Lo:b.Hi], s.trial.moves[b.Lo:b.Hi]
	for k := range rows {
		x, m := &rows[k], &moves[k]
		centre := mu / x.c
		pos := lack((x.pos+primal*m.pos)*(x.s-dual*m.u), centre)
		neg := lack((x.neg+primal*m.neg)*(x.t+dual*m.u), centre)
		goals[k].pos = x.pos + m.pos + (pos-x.pos*m.u)/x.s
		goals[k].neg = x.neg + m.neg + (neg+x.neg*m.u)/x.t
	}
}

// lack returns the change that brings a product near the centre. A large product does little harm, and falls by less.
func lack(product, centre float64) float64 {
	switch {
	case product < centre*(1.0/centrality):
		return centre*(1.0/centrality) - product
	case product > centre*centrality:
		return max(centre*centrality-product, -centre*centrality)
	}
	return 0
}

// pose has the goals set block by block, and forms the right side of Newton's system.
func (s *Solver) pose(d *direction, setGoals func(sparse.Block)) {
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		setGoals(b)
		q, rows, moves := s.p.Losses[b.Segment].Q, s.rows[b.Lo:b.Hi], d.moves[b.Lo:b.Hi]
		weights := s.weights[b.Lo:b.Hi]
		for k := range b.Scratch {
			x, m := &rows[k], &moves[k]
			m.u = x.r - q*x.u - m.pos + m.neg
			b.Scratch[k] = x.c*x.u + weights[k]*m.u
		}
		s.system.addForces(b)
	})
}

// solve finishes a direction that has been posed.
func (s *Solver) solve(d *direction) {
	s.Work += directionPasses
	s.system.solve(&d.w)
	open := outlook{primal: math.MaxFloat64, dual: math.MaxFloat64}
	parts := make([]outlook, s.p.A.Parts())
	for part := range parts {
		parts[part] = open
	}
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		s.system.changes(b, &d.w)
		rows, moves, weights := s.rows[b.Lo:b.Hi], d.moves[b.Lo:b.Hi], s.weights[b.Lo:b.Hi]
		for k, change := range b.Scratch {
			m := &moves[k]
			m.r, m.u = -change, weights[k]/rows[k].c*(m.u-change)
		}
		if s.p.Losses[b.Segment].Bounded() {
			parts[b.Part].add(rows, moves)
		}
	})

	d.outlook = open
	for _, part := range parts {
		d.merge(part)
	}
	if s.quadratic {
		d.primal = min(d.primal, d.dual)
		d.dual = d.primal
	}
}

// add finds the moves of some rows' multipliers, and takes them in.
func (o *outlook) add(rows []row, moves []move) {
	primal, dual := o.primal, o.dual
	var products, byPrimal, byDual, byBoth, travel float64
	for k := range rows {
		x, m := &rows[k], &moves[k]
		du := m.u
		pos, neg := m.pos+x.pos*du/x.s-x.pos, m.neg-x.neg*du/x.t-x.neg
		m.pos, m.neg = pos, neg
		if x.pos+primal*pos < 0 {
			primal = -x.pos / pos
		}
		if x.neg+primal*neg < 0 {
			primal = -x.neg / neg
		}
		if x.s-dual*du < 0 {
			dual = x.s / du
		}
		if x.t+dual*du < 0 {
			dual = -x.t / du
		}
		products += x.c * (x.pos*x.s + x.neg*x.t)
		byPrimal += x.c * (pos*x.s + neg*x.t)
		byDual += x.c * du * (x.neg - x.pos)
		byBoth += x.c * du * (neg - pos)
		travel += x.c * x.c * math.Abs(du)
	}
	o.merge(outlook{primal, dual, products, byPrimal, byDual, byBoth, travel})
}

func (o *outlook) merge(other outlook) {
	o.primal, o.dual = min(o.primal, other.primal), min(o.dual, other.dual)
	o.products, o.travel = o.products+other.products, o.travel+other.travel
	o.byPrimal, o.byDual, o.byBoth = o.byPrimal+other.byPrimal, o.byDual+other.byDual, o.byBoth+other.byBoth
}
