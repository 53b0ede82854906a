// Package certificate judges linear fits. It finds the objective of a point, and
// turns any dual variables into a valid lower bound, on the user's own numbers and
// with every rounding error accounted for. docs/methods/certificate.md gives the derivation.
//
// Take a dual variable u for each row, and v for each linear form t of the penalty φ.
// By the Fenchel-Young inequality, every feasible w has
//
//	f(w) ≥ Σ c·(u·r(w) - ℓ*(u)) + v·t(w) - φ*(v) = D + g·(w - w₀),
//
// where w₀ is the point and g is the dual residual. The bound is D, less the most
// that g·(w - w₀) can fall over the points that are no worse than w₀.
//
// The solvers only propose w₀, u and v. Nothing that they compute is trusted.
package certificate

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/span"
	"github.com/rsg/rsg/internal/solver/terms"
)

const (
	// constantRoundings covers those in the problem's constants: normalised and balanced
	// weights, τ - 1, and products of strengths and weights. Each multiplies a term of f
	// that is not negative, so f changes by as much at every point.
	constantRoundings = 24

	// blockRoundings covers those of a block of the penalty, beside one for each form that is not 0.
	blockRoundings = 16

	// remainderRoundings is the most that a remainder of [Dual] is worth.
	remainderRoundings = 4

	// margin covers the rounding of up to 2³⁰ sums and products of numbers that are not negative.
	margin = 1 + 0x1p-20
)

// Problem is a linear model. Its weights need not sum to 1.
type Problem struct {
	Rows      rows.Source
	Loss      convex.Loss
	Terms     *terms.Sum
	Intercept bool

	// Scales, if not nil, multiply the coefficients before the penalty sees them.
	Scales []float64

	// Count and Entries are the numbers of rows and of stored values.
	Count, Entries int

	// Standard centres and scales the columns. No bound rests on it, or on the sizes of the targets.
	Standard rows.Standard
	Targets

	// Names, if not nil, name the columns in explanations.
	Names []string
}

// Prover judges the points of one problem.
type Prover struct {
	Problem

	// Passes is the work so far, which the caller may reset.
	Passes float64

	known    *weighedBasis
	nulls    *nulls
	cached   *weighedBasis
	estimate estimate    // the lowest
	rounded  *Evaluation // the best that is [Evaluation.Rounded]
	best     *Evaluation
	proof    Proof    // the best
	obstacle obstacle // to the last
}

// New returns a prover.
func New(p Problem) *Prover { return &Prover{Problem: p} }

func (p *Prover) scale(j int) float64 {
	if p.Scales == nil {
		return 1
	}
	return p.Scales[j]
}

// coercive reports whether the loss bounds the residuals.
func (p *Prover) coercive() bool { return !math.IsInf(p.Loss.ResidualBound(1), 1) }

// Proof is a lower bound, and what it rests on.
type Proof struct {
	// Bound is at least 0, as every objective is.
	Bound float64

	// Dual holds the dual variables of the forms. Those of the rows count as 0 below Cutoff.
	Dual   []float64
	Cutoff float64

	// Raw is the bound before it is raised to what dual variables of 0 prove. It may be -Inf.
	Raw float64

	fenchelGap float64 // the objective less D: the gap if the dual residual were 0
	obstacle   obstacle
	excluded   []exclusion
}

// Goal is the bound that a solver wants, and how hard to try for it.
type Goal struct {
	Bound float64
	Effort
}

// Effort says when to try ways that cost more passes.
type Effort int

// The efforts.
const (
	Quick  Effort = iota // never
	Solved               // while they could reach the goal
	Ending               // also while they could halve the gap
)

// Dual is the dual variables of the forms.
type Dual struct {
	Forms []float64

	// Remainders, unless it is empty, makes each v·(1 + remainder). The entries of a form may
	// be so large that the last place of v matters. It counts only as far as a few roundings.
	Remainders []float64
}

// Prove returns the best bound that it finds from an evaluation and the dual variables
// of the forms. The rows must still have the dual variables of the evaluation.
func (p *Prover) Prove(ctx context.Context, e *Evaluation, dual Dual, goal Goal) Proof {
	s := &proofSearch{Prover: p, goal: goal, objective: e.Objective}
	s.best = Proof{Bound: math.Inf(-1), Dual: slices.Clone(dual.Forms), fenchelGap: math.Inf(1)}
	if e.Zero == 0 && e.Objective < math.Inf(1) {
		s.run(ctx, e, dual)
	}
	proof := s.best
	proof.Raw, p.obstacle = proof.Bound, proof.obstacle
	// Dual variables of 0 are feasible too.
	if least := max(-p.Loss.ConjugateAbove(0), 0) * (1 - constantRoundings*0x1p-52); !(proof.Bound > least) {
		proof.Bound, proof.excluded = least, nil
	}
	if proof.Bound >= p.proof.Bound {
		p.proof = proof
	}
	return proof
}

// proofSearch tries ways to prove a bound, from the cheapest. All are valid.
type proofSearch struct {
	*Prover
	goal      Goal
	objective float64
	best      Proof
	hopeless  bool // D itself is short of the goal
}

func (s *proofSearch) done(ctx context.Context) bool {
	// The Fenchel-Young gap is a part of the gap that no way removes.
	closeEnough := s.best.fenchelGap > s.objective-s.goal.Bound && s.objective-s.best.Bound <= 2*s.best.fenchelGap
	return s.best.Bound >= s.goal.Bound || s.goal.Effort == Quick || s.hopeless || closeEnough || ctx.Err() != nil
}

// run rounds small dual variables to 0 at a few levels. A direction that only rows or forms
// with such variables see then has no residual at all, and it has no other cure.
func (s *proofSearch) run(ctx context.Context, e *Evaluation, dual Dual) {
	rowCutoffs := []float64{0}
	if !s.coercive() {
		rowCutoffs = []float64{0, 1e-12, 1e-8, 1e-6, 1e-4}
	}
	scale := e.DualScale
	for _, cutoff := range rowCutoffs {
		if cutoff > 0 {
			cut, err := s.evaluate(ctx, &SumQuery{Point: e.Point, Cutoff: cutoff * scale})
			if err != nil {
				return
			}
			if cut.dualSize == e.dualSize && slices.Equal(cut.gradient, e.gradient) {
				continue
			}
			e = cut
		}
		var last []float64
		for _, formCutoff := range []formCutoff{{1e-9, 0}, {1e-13, 0}, {0, 0}, {1e-9, 1e-9}} {
			v := s.confine(e, dual.Forms, formCutoff)
			if last == nil || !slices.Equal(v, last) {
				s.improve(ctx, s.newMinorant(e, v, dual.Remainders))
			}
			if s.done(ctx) {
				return
			}
			last = v
		}
	}
}

// improve takes more rows where the free directions cost too much, and frees
// the columns whose sublevel bounds do.
func (s *proofSearch) improve(ctx context.Context, m *minorant) {
	const maxTries = 4
	fenchelGap := s.objective - m.height
	s.hopeless = !(m.height >= s.goal.Bound) && (s.goal.Effort != Ending || !(m.height > 0))
	spare := m.height - s.goal.Bound
	if !(spare > 0) {
		spare = fenchelGap
	}
	loose, thorough := make([]bool, len(s.Standard.Scale)), false
	for range maxTries {
		c := s.boundFall(ctx, m, s.newLayout(m, loose), thorough)
		s.offer(m, c)
		if s.done(ctx) {
			return
		}
		switch {
		case c.sampled && !(c.free <= spare/4):
			thorough = true
		case !c.markDear(loose, spare):
			return
		}
	}
}

// offer keeps the bound that a minorant and its fall give, if that is the best.
func (s *proofSearch) offer(m *minorant, c fallBound) {
	bound := (m.height - c.total) * (1 - m.relative)
	if bound > s.best.Bound || math.IsInf(s.best.Bound, -1) && !math.IsNaN(bound) {
		s.best = Proof{
			Bound: bound, Dual: m.dual, Cutoff: m.cutoff,
			excluded: c.excluded, fenchelGap: s.objective - m.height, obstacle: c.obstacle,
		}
	}
}

// Adopt spares the prover of a problem without a penalty some passes. The basis must be that of
// all the columns and any intercept, over any of the same rows, weighted [span.ByRoot] with the
// given unit. No weight may be below leastWeight.
func (p *Prover) Adopt(basis *span.Basis, unit, leastWeight float64) {
	p.known = &weighedBasis{Basis: basis, unit: margin * unit / math.Sqrt(leastWeight)} // as √c ≤ c/√leastWeight
	p.known.sampled = len(p.Standard.Scale) <= span.MaxOrder                            // and so a dense basis with extents can be had
	p.nulls = &nulls{list: everywhere(basis)}
}

// Inherit takes over what another prover has found of the same rows, weights and scales, whatever the loss and penalty.
func (p *Prover) Inherit(other *Prover) { p.cached = other.cached }
