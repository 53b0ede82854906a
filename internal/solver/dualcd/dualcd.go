// Package dualcd is dual coordinate ascent for any loss under a ridge penalty,
//
//	minimise Σ c·ℓ(r) + (λ/2)·‖w‖²,   where r = y - x·w - b,
//
// after Hsieh, Chang, Lin, Keerthi and Sundararajan ("A dual coordinate descent method for large-scale
// linear SVM", ICML 2008). It keeps w = Σ c·u·x/λ. The best u for one row, with the others held, is the
// slope of the Moreau envelope ℓ_μ at r + μ·u, where μ = c·‖x‖²/λ.
//
// A free intercept asks for Σ c·u = 0. The method of multipliers enforces that: the intercept acts as one
// more ridge coefficient, b = b₀ + κ·Σ c·u, and b₀ moves to b after each sweep.
package dualcd

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
)

// interceptShare is the intercept's part of a typical μ. More would slow every row, and less the multiplier.
const interceptShare = 0.01

// Solver holds the iterate.
type Solver struct {
	Point []float64 // w, and then b
	U     []float64

	// Work counts passes over the rows.
	Work float64

	data     *rows.Data
	loss     convex.Loss
	strength float64
	kappa    float64
	balance  float64 // Σ c·u, with the rows' signs
	mu       []float64
	rng      *rand.Rand

	active             []int
	largest, activeGap float64 // of the last sweep
}

// New starts from the given dual variables, which it takes over, and from an intercept if that is free.
func New(data *rows.Data, l convex.Loss, strength float64, u []float64, intercept *float64, seed uint64) *Solver {
	n, d := data.X.Dims()
	s := &Solver{U: u, data: data, loss: l, strength: strength, Work: 1, rng: rand.New(rand.NewPCG(seed, 1))}
	s.Point, s.mu = make([]float64, d+1), make([]float64, n)
	s.active, s.largest = make([]int, n), math.Inf(1)
	var mean float64
	for i := range n {
		s.active[i] = i
		_, values := data.X.Row(i)
		s.mu[i] = kernel.Dot(values, values) / strength
		mean += data.Weight(i) * s.mu[i]
		if u[i] != 0 {
			s.add(i, u[i])
		}
	}
	if intercept != nil {
		s.kappa, s.Point[d] = interceptShare*mean, *intercept
	}
	for i := range n {
		s.mu[i] = max(data.Weight(i)*(s.mu[i]+s.kappa), 1e-300) // a row may be empty
	}
	return s
}

// add follows a change in a row's dual variable.
func (s *Solver) add(i int, change float64) {
	d := len(s.Point) - 1
	change *= s.data.Weight(i) * s.data.Sign(i)
	rows.AddRow(s.Point[:d], s.data.X, i, change/s.strength)
	s.Point[d] += s.kappa * change
	s.balance += change
}

func (s *Solver) residual(i int) float64 {
	d := len(s.Point) - 1
	return s.data.Sign(i) * (s.data.Y[i] - rows.Dot(s.data.X, i, s.Point[:d]) - s.Point[d])
}

// Stage sweeps over the active rows in random order, until no update moves a residual by more than step or
// the work reaches so many passes. It reports which. Rows that are far from a kink cease to be active.
func (s *Solver) Stage(ctx context.Context, step, passes float64) (finished bool) {
	limit := s.Work + passes
	for going := true; going; going = s.largest > step && s.Work < limit && ctx.Err() == nil {
		s.largest = s.sweep(s.largest)
	}
	return s.largest <= step
}

// ActiveGap returns the part of the duality gap that the last sweep found in its rows.
func (s *Solver) ActiveGap() float64 { return s.activeGap }

// rests reports whether a dual variable would stay as it is if its residual moved by a margin.
func (s *Solver) rests(r, u, margin float64) bool {
	return s.loss.Slope(r-margin) == u && s.loss.Slope(r+margin) == u
}

// sweep updates each active row, and returns the largest move. It drops the rows that rest.
func (s *Solver) sweep(margin float64) (largest float64) {
	s.rng.Shuffle(len(s.active), func(a, b int) { s.active[a], s.active[b] = s.active[b], s.active[a] })
	kept, entries := s.active[:0], 1
	s.activeGap = 0
	for _, i := range s.active {
		_, values := s.data.X.Row(i)
		entries += len(values) + 1
		r, old := s.residual(i), s.U[i]
		if s.rests(r, old, margin) {
			continue
		}
		kept = append(kept, i)
		s.activeGap += s.data.Weight(i) * convex.FenchelGap(s.loss, r, old)
		s.U[i], _ = s.loss.Envelope(r+s.mu[i]*old, s.mu[i])
		if s.U[i] != old {
			s.add(i, s.U[i]-old)
			largest = max(largest, math.Abs(s.U[i]-old)*s.mu[i])
		}
	}
	s.active = kept
	s.Work += float64(entries) / float64(s.data.X.Entries()+len(s.U))

	shift := s.kappa * s.balance
	s.Point[len(s.Point)-1] += shift
	return max(largest, math.Abs(shift))
}

// Check makes active all the rows that do not rest. It returns the objective, and the
// duality gap that there would be if Σ c·u were 0.
func (s *Solver) Check() (objective, gap float64) {
	s.active = s.active[:0]
	for i, r := range s.data.Residuals(s.Point) {
		if !s.rests(r, s.U[i], s.largest) {
			s.active = append(s.active, i)
		}
		objective += s.data.Weight(i) * s.loss.Value(r)
		gap += s.data.Weight(i) * convex.FenchelGap(s.loss, r, s.U[i])
	}
	s.Work += 0.5
	norm := floats.Norm(s.Point[:len(s.Point)-1], 2)
	return objective + s.strength*norm*norm/2, gap
}

// Balanced sets dst to dual variables near U that have Σ c·u = 0, if the intercept is free and that can be done.
// Each moves by one share of its room: for bounded slopes the distance to the nearer bound, so that those on one stay.
func (s *Solver) Balanced(dst []float64) {
	copy(dst, s.U)
	if s.kappa == 0 {
		return
	}
	lo, hi := s.loss.Slope(math.Inf(-1)), s.loss.Slope(math.Inf(1))
	nearer := func(u float64) float64 { return min(u-lo, hi-u) }
	if math.IsInf(hi-lo, 1) {
		nearer = func(u float64) float64 { return min(u-lo, hi-u, math.Abs(u)) }
	}
	var balance, room float64
	for i, u := range dst {
		balance += s.data.Weight(i) * s.data.Sign(i) * u
		room += s.data.Weight(i) * nearer(u)
	}
	if math.Abs(balance) < room {
		for i, u := range dst {
			dst[i] = min(max(u-s.data.Sign(i)*balance/room*nearer(u), lo), hi)
		}
		return
	}

	// There is too little room, so the heavier side shrinks towards 0.
	var heavier float64
	for i, u := range dst {
		heavier += s.data.Weight(i) * max(math.Copysign(1, balance)*s.data.Sign(i)*u, 0)
	}
	for i, u := range dst {
		if balance*s.data.Sign(i)*u > 0 {
			dst[i] *= max(1-math.Abs(balance)/heavier, 0)
		}
	}
}
