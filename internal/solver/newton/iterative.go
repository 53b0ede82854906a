package newton

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/forest"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/rows"
)

// iterative runs conjugate gradients, in memory linear in the data. The preconditioner is a diagonal
// plus a spanning forest of the penalty's links, in the manner of Vaidya's. If few rows have
// curvature, the Sherman-Morrison-Woodbury formula adds those exactly.
type iterative struct {
	z       rows.Matrix
	curved  []int // the rows that have curvature
	sparse  trees
	solved  linalg.Matrix // row k is the trees' inverse times curved row k
	coupled linalg.Matrix // the Cholesky factor of Woodbury's identity
}

func (s *iterative) solve(ctx context.Context, x []float64, h hessian) (work float64) {
	d, entries := len(x), 0
	diagonal := make([]float64, d)
	s.curved = s.curved[:0]
	for i, weight := range h.curvature {
		if weight > 0 {
			columns, values := s.z.Row(i)
			for k, v := range values {
				diagonal[rows.Column(columns, k)] += weight * v * v
			}
			s.curved = append(s.curved, i)
			entries += len(values)
		}
	}

	lowRank := len(s.curved) <= maxLowRank && len(s.curved)*d <= s.z.Entries()+spareEntries
	if lowRank {
		floats.Scale(lowRankShare, diagonal)
	} else if len(h.penalty.forms) > 0 {
		floats.Scale(rowShare, diagonal)
	}
	floats.AddConst(h.damping, diagonal)
	s.sparse.factor(diagonal, h.penalty)
	lowRank = lowRank && s.factorRows(h.curvature, d)
	if lowRank {
		work = float64(len(s.curved)*entries) / 2
	}

	residual := slices.Clone(x)
	scaled, search, image := make([]float64, d), make([]float64, d), make([]float64, d)
	clear(x)
	s.precondition(search, residual, lowRank)
	size, steps := kernel.Dot(residual, search), 0
	for target := reduction * reduction * size; size > target && steps < maxSteps && ctx.Err() == nil; steps++ {
		s.multiply(image, search, h)
		t := size / kernel.Dot(search, image)
		if !(t > 0) {
			break
		}
		kernel.Axpy(x, t, search)
		kernel.Axpy(residual, -t, image)
		s.precondition(scaled, residual, lowRank)
		next := kernel.Dot(residual, scaled)
		floats.AddScaledTo(search, scaled, next/size, search)
		size = next
	}
	return work + float64(steps*(2*entries+4*d))
}

// estimate returns the multiplications of a typical solution, counted as the sparse that take as long.
func (s *iterative) estimate(curvature []float64, d int) float64 {
	const denseSpeed = 4 // of a product with a dense row
	entries := 0
	for i, weight := range curvature {
		if columns, values := s.z.Row(i); weight > 0 && columns == nil {
			entries += len(values) / denseSpeed
		} else if weight > 0 {
			entries += len(values)
		}
	}
	return float64(typicalSteps * (2*entries + 4*d))
}

func (s *iterative) multiply(dst, x []float64, h hessian) {
	floats.ScaleTo(dst, h.damping, x)
	for _, i := range s.curved {
		rows.AddRow(dst, s.z, i, h.curvature[i]*rows.Dot(s.z, i, x))
	}
	for k, weight := range h.penalty.weights {
		rows.AddRow(dst, &h.penalty.CSR, k, weight*rows.Dot(&h.penalty.CSR, k, x))
	}
}

// factorRows prepares (P + Zᵀ·B·Z)⁻¹ = P⁻¹ - P⁻¹·Zᵀ·(B⁻¹ + Z·P⁻¹·Zᵀ)⁻¹·Z·P⁻¹.
func (s *iterative) factorRows(curvature []float64, d int) bool {
	m := len(s.curved)
	s.solved.Reset(m, d)
	s.coupled.Reset(m, m)
	for a, i := range s.curved {
		row := s.solved.Row(a)
		rows.AddRow(row, s.z, i, 1)
		s.sparse.solve(row)
		for b := a; b < m; b++ {
			*s.coupled.At(a, b) = rows.Dot(s.z, s.curved[b], row)
		}
		*s.coupled.At(a, a) = *s.coupled.At(a, a)*(1+leastDamping) + 1/curvature[i]
	}
	return s.coupled.Cholesky(nil)
}

func (s *iterative) precondition(dst, x []float64, lowRank bool) {
	copy(dst, x)
	s.sparse.solve(dst)
	if !lowRank {
		return
	}
	parts := make([]float64, len(s.curved))
	for a, i := range s.curved {
		parts[a] = -rows.Dot(s.z, i, dst)
	}
	s.coupled.Solve(parts)
	kernel.AddMulT(dst, s.solved.Block, parts)
}

// trees is a diagonal matrix plus a spanning forest of the forms that link two
// columns, which factors without fill. Other forms add only their diagonal.
type trees struct {
	pivots   []float64
	branches []branch // leaves first
}

type branch struct {
	node, parent int
	factor       float64
}

// factor takes over diagonal.
func (t *trees) factor(diagonal []float64, h *outerProducts) {
	var links [][2]int32
	var forms []int
	for k := range h.forms {
		if columns, _ := h.Row(k); len(columns) == 2 {
			links, forms = append(links, [2]int32(columns)), append(forms, k)
		}
	}
	var order []forest.Step
	if len(links) > 0 {
		order = forest.Span(len(diagonal), links, nil)
	}
	inTree := make([]bool, len(h.forms))
	for _, step := range order {
		inTree[forms[step.Link]] = true
	}
	for k, weight := range h.weights[:len(h.forms)] {
		columns, values := h.Row(k)
		for e := 0; e < len(columns) && !inTree[k]; e++ {
			diagonal[columns[e]] += weight * values[e] * values[e]
		}
	}

	t.pivots, t.branches = diagonal, t.branches[:0]
	for _, step := range slices.Backward(order) {
		columns, values := h.Row(forms[step.Link])
		own, weight := slices.Index(columns, int32(step.Node)), h.weights[forms[step.Link]]
		parent, a, b := int(columns[1-own]), values[own], values[1-own]
		pivot := diagonal[step.Node] + weight*a*a
		diagonal[parent] += weight * b * b * (diagonal[step.Node] / pivot) // in this form, nothing cancels
		diagonal[step.Node] = pivot
		t.branches = append(t.branches, branch{step.Node, parent, weight * a * b / pivot})
	}
}

func (t *trees) solve(x []float64) {
	for _, b := range t.branches {
		x[b.parent] -= b.factor * x[b.node]
	}
	floats.Div(x, t.pivots)
	for _, b := range slices.Backward(t.branches) {
		x[b.node] -= b.factor * x[b.parent]
	}
}
