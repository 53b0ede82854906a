package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/forest"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/rows"
)

// system solves the Newton equations.
type system interface {
	// solve overwrites x with h⁻¹·x, and returns its work in multiplications like those of a pass.
	solve(ctx context.Context, x []float64, h hessian) float64
}

// hessian is the generalised Hessian Zᵀ·diag(curvature)·Z + penalty + damping·I.
type hessian struct {
	curvature []float64
	penalty   *outerProducts
	damping   float64
	unit      float64 // curvature·unit stays the same from stage to stage on a kink
}

// system returns the way to solve with the current Hessian that should be the cheapest.
func (s *Solver) system(ctx context.Context) system {
	d, h := len(s.step), &s.penaltyHessian
	if d < minIterative {
		return &s.direct
	}
	dense, iterated := sparse.DenseWork(d), s.iterative.estimate(s.curvature, d)
	if z, isSparse := s.p.Z.(*rows.CSR); isSparse && len(h.weights) == len(h.forms) {
		if !s.analysed {
			limit := min(dense, float64(2*typicalSteps*z.Entries()), sparse.MaxWork) / 2
			s.sparse, s.analysed = newSparseDirect(ctx, s.p, z, limit), true
		}
		if s.sparse != nil {
			return s.sparse
		}
	}
	switch {
	case d > maxDirect:
		return &s.iterative
	case columnsPerRow*s.Curved() <= d && h.awkward(d) <= maxAxes: // the preconditioner is all but exact
		return &s.iterative
	case iterated < dense:
		return &s.iterative
	}
	return &s.direct
}

// awkward counts the terms that a diagonal and a spanning forest leave out.
func (h *outerProducts) awkward(d int) int {
	count, joined := len(h.weights)-len(h.forms), forest.New(d)
	for k := range h.forms {
		columns, _ := h.Row(k)
		if len(columns) > 2 || len(columns) == 2 && !joined.Join(int(columns[0]), int(columns[1])) {
			count++
		}
	}
	return count
}

// direct forms the matrix and factors it. From one step to the next few rows gain
// or lose their curvature, so it keeps their sum and only amends it.
type direct struct {
	z       rows.Matrix
	gram    rows.Gram
	held    []float64 // each row's weight in gram, which is its curvature times unit
	amended int       // rows since gram was last formed whole
	factor  linalg.Matrix
}

// update brings gram up to date, and returns its multiplications.
func (s *direct) update(h hessian, d int) (work float64) {
	differs := func(i int) bool { return math.Abs(h.curvature[i]*h.unit-s.held[i]) > sameWeight*s.held[i] }
	curved, changed := 0, 0
	for i := range s.held {
		if h.curvature[i] > 0 {
			curved++
		}
		if differs(i) {
			changed++
		}
	}
	s.amended += changed
	if changed >= curved || s.amended > maxAmending*curved {
		s.gram.Reset(d)
		s.held, s.amended = linalg.Zeros(s.held, len(h.curvature)), 0
	}
	var lighter []int
	add := func(i int) {
		columns, values := s.z.Row(i)
		s.gram.Add(columns, values, h.curvature[i]*h.unit-s.held[i])
		s.held[i] = h.curvature[i] * h.unit
		work += float64(len(values)*len(values)) / 2
	}
	for i := range s.held {
		if !differs(i) {
			continue
		}
		if h.curvature[i]*h.unit < s.held[i] {
			lighter = append(lighter, i)
		} else {
			add(i)
		}
	}
	for _, i := range lighter {
		add(i)
	}
	return work
}

func (s *direct) solve(_ context.Context, x []float64, h hessian) float64 {
	d := len(x)
	work := s.update(h, d) + float64(d*d*d)/6
	if s.factor.Rows != d {
		s.factor.Reset(d, d)
	}
	sum, share := s.gram.Sum(), leastDamping
	for range attempts {
		for j := range d { // from the start of the tile that holds the diagonal
			from := j &^ (kernel.TileCols - 1)
			floats.ScaleTo(s.factor.Row(j)[from:], 1/h.unit, sum.Row(j)[from:])
		}
		for k, weight := range h.penalty.weights {
			columns, values := h.penalty.Row(k)
			rows.AddOuter(s.factor, columns, values, weight)
		}
		for j := range d {
			*s.factor.At(j, j) += max(h.damping, share**s.factor.At(j, j))
		}
		if s.factor.Cholesky(s.gram.Team) {
			s.factor.Solve(x)
			return work / linalg.ProductSpeed
		}
		share *= 100
	}
	clear(x)
	return 0
}
