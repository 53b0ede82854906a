package lowrank

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
)

const (
	// maxFactored is the shorter side up to which a Cholesky factor proves the norm.
	maxFactored = 2048

	// failureChance bounds the chance that, beyond that size, one bound is wrong.
	failureChance = 1e-10
)

// Norm returns an upper bound on the spectral norm. Given a lower estimate, slack
// says by what share the bound may exceed it. If ctx ends the bound is looser.
func (s *Sparse) Norm(ctx context.Context, rng *rand.Rand, slack func(lower float64) float64) float64 {
	return s.norm(ctx, rng, slack, maxFactored)
}

func (s *Sparse) norm(ctx context.Context, rng *rand.Rand, slack func(lower float64) float64, maxFactored int) float64 {
	const (
		batch         = 10   // Lanczos steps between bisections
		estimateSteps = 60   // enough for the estimate from which a factor proves the rest
		maxSteps      = 5000 // the bound holds at any step, and is then only looser
	)
	short, long := s.ByRow, s.byCol
	if short.Rows() > long.Rows() {
		short, long = long, short
	}
	frobenius := floats.Norm(short.Value, 2) * (1 + float64(len(short.Value)+4)*linalg.Eps)
	if frobenius == 0 {
		return 0
	}
	l := newLanczos(rng, short, long, frobenius)
	for {
		l.advance(batch)
		lower, upper := l.bounds()
		wanted := max(slack(lower), 1e-14)
		over := upper <= lower*(1+wanted) || l.exhausted() || ctx.Err() != nil || len(l.diagonal) >= maxSteps
		if short.Rows() <= maxFactored && (over || len(l.diagonal) >= estimateSteps) {
			return provenNorm(short, long, lower, wanted, frobenius)
		}
		if over {
			return upper
		}
	}
}

// provenNorm returns the first of some growing σ for which σ²·I - A·Aᵀ has a
// Cholesky factor, with an allowance for rounding in the product and the factor. Compare
// Rump, "Verification of positive definiteness" (BIT 46, 2006).
func provenNorm(a, transposed Side, lower, slack, frobenius float64) float64 {
	n := a.Rows()
	gram, trial := linalg.New(n, n), linalg.New(n, n)
	a.Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			part := transposed.Sparse
			for e := a.Start[i]; e < a.Start[i+1]; e++ {
				part.Start = transposed.Start[a.Index[e]:][:2]
				part.AddMulT(gram.Row(i), a.Value[e:])
			}
		}
	})
	for ; lower > 0 && lower*(1+slack) < frobenius; slack *= 2 {
		square := lower * lower * (1 + slack) * (1 + slack)
		floats.ScaleTo(trial.Data, -1, gram.Data)
		for i := range n {
			*trial.At(i, i) += square
		}
		if trial.Cholesky(nil) {
			terms := float64(n+2)*float64(n+2)*square + float64(a.Cols)*frobenius*frobenius
			return math.Sqrt(square + 2*linalg.Eps*terms)
		}
	}
	return frobenius
}

// lanczos is the Lanczos process for G = A·Aᵀ/scale², from a random unit vector v.
//
// Its vectors are p(G)·v for known polynomials p, and have length 1. So the largest
// eigenvalue λ has |p(λ)| ≤ 1/|γ|, where γ is the part of v along its eigenvector.
// The chance that |γ| < δ is below δ·√n, which bounds λ from above (Hochstenbach,
// "Probabilistic upper bounds for the matrix two-norm", 2013).
type lanczos struct {
	a, transposed          Side
	scale                  float64
	last, v, next, between []float64
	diagonal, beside       []float64
}

func newLanczos(rng *rand.Rand, a, transposed Side, scale float64) *lanczos {
	n := a.Rows()
	l := &lanczos{
		a: a, transposed: transposed, scale: scale, between: make([]float64, a.Cols),
		last: make([]float64, n), v: make([]float64, n), next: make([]float64, n),
	}
	for i := range l.v {
		l.v[i] = rng.NormFloat64()
	}
	floats.Scale(1/floats.Norm(l.v, 2), l.v)
	return l
}

func (l *lanczos) exhausted() bool { return len(l.beside) > 0 && l.beside[len(l.beside)-1] == 0 }

func (l *lanczos) advance(steps int) {
	for ; steps > 0 && !l.exhausted(); steps-- {
		l.transposed.mul(l.between, l.v)
		floats.Scale(1/l.scale, l.between)
		l.a.mul(l.next, l.between)
		floats.Scale(1/l.scale, l.next)
		if k := len(l.beside); k > 0 {
			kernel.Axpy(l.next, -l.beside[k-1], l.last)
		}
		along := kernel.Dot(l.next, l.v)
		kernel.Axpy(l.next, -along, l.v)
		length := floats.Norm(l.next, 2)
		l.diagonal, l.beside = append(l.diagonal, along), append(l.beside, length)
		floats.Scale(1/length, l.next)
		l.last, l.v, l.next = l.v, l.next, l.last
	}
}

// bounds returns the largest Ritz value and the upper bound, as singular values.
func (l *lanczos) bounds() (lower, upper float64) {
	const rounding = 1e-10 // far above that of the recurrence
	return l.root(0), l.root(math.Sqrt(float64(len(l.v)))/failureChance) * (1 + rounding)
}

// root finds by bisection where, beyond all its zeros, the last polynomial reaches a level.
func (l *lanczos) root(level float64) float64 {
	lo, hi := 0.0, 1.0 // scale bounds the norm
	for range 64 {
		t := (lo + hi) / 2
		value, ratio, previous := 1.0, 1.0, 0.0
		for k := 0; k < len(l.diagonal) && ratio > 0; k++ {
			ratio = (t*t - l.diagonal[k] - previous/ratio) / l.beside[k]
			value, previous = value*ratio, l.beside[k]
		}
		if ratio > 0 && value >= level {
			hi = t
		} else {
			lo = t
		}
	}
	return hi * l.scale
}
