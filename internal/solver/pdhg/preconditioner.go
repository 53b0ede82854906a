package pdhg

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/sparse"
)

const (
	// blockShare is that of each of the two small blocks in the preconditioner. The sparse columns have the rest.
	blockShare = 0.1

	// A direction is slow if its eigenvalue under the preconditioner is below slow. The filter damps the
	// others to 1e-14 in energy, which is what it takes to expose the direction of one level in a million.
	slow, filterSteps = 0.03, 45

	// maxSlow is enough for the reference levels of a few factors, and a few numbers that vary little within levels.
	maxSlow = 8

	// leastPivot is the share of a diagonal entry that is rounding.
	leastPivot = 1e-13
)

// preconditioner is a sum of three terms, each with a share, for the matrix H = Σ weight·a·aᵀ:
//
//	T = share·diag(Σ weight·count·a²)⁻¹ + share·(XᵀWX)⁻¹ + share·V·(VᵀHV)⁻¹·Vᵀ.
//
// The first is for the sparse columns, of which a row has count entries. The second is for the dense columns X. The
// columns of V are directions in which those two make little progress, such as that of the intercept against all
// levels of a factor. Each term without its share has T·H ≼ I, the first by the Cauchy-Schwarz inequality.
// So has the sum, as the shares add up to 1.
type preconditioner struct {
	weights  []float64
	diagonal []float64     // the first term
	dense    linalg.Matrix // the Cholesky factor of XᵀWX
	slow     [][]float64   // V, which is orthonormal under H
}

func (s *Solver) newPreconditioner(weights []float64) *preconditioner {
	s.Work += 2
	t := &preconditioner{weights: weights}
	t.diagonal, t.dense = s.p.A.Majorant(weights)
	without := s.p.Without
	if without == nil {
		without = make([]bool, len(s.W))
	}
	for j, sum := range t.diagonal {
		t.diagonal[j] = (1 - 2*blockShare) / sum
		if sum == 0 || without[j] {
			t.diagonal[j] = 0
		}
	}
	least := make([]float64, t.dense.Rows)
	for k := range least {
		least[k] = leastPivot * *t.dense.At(k, k)
		if without[len(t.diagonal)+k] {
			least[k] = math.Inf(1)
		}
	}
	t.dense.PartialCholesky(nil, least, len(least))
	for k := range least {
		if *t.dense.At(k, k) == 0 {
			*t.dense.At(k, k) = math.Inf(1)
		}
	}
	return t
}

// apply sets dst = T·g.
func (t *preconditioner) apply(dst, g []float64) {
	first := len(t.diagonal)
	floats.MulTo(dst[:first], t.diagonal, g[:first])
	floats.ScaleTo(dst[first:], blockShare, g[first:])
	t.dense.Solve(dst[first:])
	for _, v := range t.slow {
		kernel.Axpy(dst, blockShare*kernel.Dot(v, g), v)
	}
}

// multiply sets dst = H·v.
func (s *Solver) multiply(t *preconditioner, dst, v []float64) {
	s.Work++
	s.p.A.Sweep(s.p.Ends, func(b sparse.Block) {
		s.p.A.Mul(b.Scratch, b.Lo, v)
		floats.Mul(b.Scratch, t.weights[b.Lo:b.Hi])
		s.p.A.AddMulT(s.sums[b.Part], b.Lo, b.Scratch)
	})
	s.sums.Drain(dst)
}

// addSlow adds a direction to V, after Gram-Schmidt's method, unless little is new in it. It takes over v.
func (s *Solver) addSlow(t *preconditioner, v []float64) {
	const leastNew = 1e-4 // of its energy; with less, one sweep would not make it orthogonal
	image := make([]float64, len(v))
	s.multiply(t, image, v)
	energy := kernel.Dot(v, image)
	left := energy
	for _, other := range t.slow {
		overlap := kernel.Dot(other, image)
		kernel.Axpy(v, -overlap, other)
		left -= overlap * overlap
	}
	if left > leastNew*energy {
		floats.Scale(1/math.Sqrt(left), v)
		t.slow = append(t.slow, v)
	}
}

// findSlowDirections filters random vectors, by the heavy-ball method on H·v = 0, for as long as a slow part is left.
func (s *Solver) findSlowDirections(ctx context.Context) {
	root := math.Sqrt(slow)
	contraction := (1 - root) / (1 + root)
	rate, momentum := 4/((1+root)*(1+root)), contraction*contraction
	t, d, rng := s.pre, len(s.W), rand.New(rand.NewPCG(1, 1))
	v, velocity, g, pull := make([]float64, d), make([]float64, d), make([]float64, d), make([]float64, d)
	for range maxSlow {
		clear(v)
		for j, share := range t.diagonal {
			v[j] = rng.NormFloat64() * math.Sqrt(share)
		}
		clear(velocity)
		for k := 0; k < filterSteps && ctx.Err() == nil; k++ {
			s.multiply(t, g, v)
			t.apply(pull, g)
			floats.Scale(momentum, velocity)
			kernel.Axpy(velocity, -rate, pull)
			floats.Add(v, velocity)
		}
		s.multiply(t, g, v)
		t.apply(pull, g)
		if ctx.Err() != nil || !(kernel.Dot(g, pull) < slow*kernel.Dot(g, v)) {
			return
		}
		s.addSlow(t, slices.Clone(v))
	}
}
