package alm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/plq"
	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/span"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/sys/large"
)

// stack is a problem in the terms of package plq. Its rows are the data's, once for each piece of the loss,
// and then the penalty's forms. A form t is a row with the residual -t. Its w is the move from an
// origin, in centred and scaled columns.
type stack struct {
	Problem
	convex.Pieces
	pre    *precond.Preconditioner
	origin []float64
	scale  []float64 // of each column, and of the intercept; 0 for one that stays at the origin

	columns []int // the column of each of the matrix's, once it has one
	posed   plq.Problem
	weights []float64 // of the forms
	sizes   []float64 // of the forms, by which their rows are divided
}

// stacks reports whether the rows are sparse, and the loss and the penalty are piecewise linear-quadratic.
func (p Problem) stacks() bool {
	_, isSparse := p.Data.X.(*rows.CSR)
	_, isQuadratic := convex.AsPieces(p.Loss)
	_, _, isStack := p.Terms.Quadratics()
	return isSparse && isQuadratic && isStack && !p.Loss.Classifies()
}

func newStack(p Problem, pre *precond.Preconditioner) *stack {
	d := len(p.Columns.Mean)
	s := &stack{Problem: p, pre: pre, scale: make([]float64, d+1)}
	for j := range d {
		switch {
		case p.Terms.Len() > 0 && pre.Spread(j) == 0: // only the penalty sees it
			s.scale[j] = 1
		case !pre.Omits(j):
			s.scale[j] = powerOfTwo(1 / pre.Spread(j))
		}
	}
	if p.Intercept {
		s.scale[d] = 1
	}

	s.Pieces, _ = convex.AsPieces(p.Loss)
	s.posed.Losses, s.posed.Ends = []convex.Quadratic{s.Piece}, []int{s.dataRows()}
	losses, weights, _ := p.Terms.Quadratics()
	s.posed.Losses, s.weights = append(s.posed.Losses, losses...), weights
	s.sizes = make([]float64, len(weights))
	for f := range s.sizes { // those that are squared have one entry, of 1
		_, values := p.Terms.A.Row(f)
		s.sizes[f] = powerOfTwo(floats.Norm(values, math.Inf(1)))
	}
	for _, b := range p.Terms.Spans {
		s.posed.Ends = append(s.posed.Ends, s.dataRows()+b.Hi)
	}
	return s
}

// powerOfTwo returns the greatest that is at most a positive v. It scales without rounding.
func powerOfTwo(v float64) float64 {
	_, exponent := math.Frexp(v)
	return math.Ldexp(0.5, exponent)
}

func (s *stack) dataRows() int { return len(s.Data.Y) * len(s.Offsets) }

// source gives the rows, in the columns that can move.
func (s *stack) source() sparse.Source {
	x, n, d := s.Data.X.(*rows.CSR), s.dataRows(), len(s.scale)-1
	place := make([]int32, d+1)
	s.columns = s.columns[:0]
	for j, scale := range s.scale {
		place[j] = int32(len(s.columns))
		if scale != 0 {
			s.columns = append(s.columns, j)
		}
	}
	return sparse.Source{Cols: len(s.columns), Ends: s.posed.Ends, Row: func(i int, row *sparse.Row) {
		if i >= n {
			columns, values := s.Terms.A.Row(i - n)
			for e, j := range columns {
				row.Add(place[j], values[e]*s.scale[j]/s.sizes[i-n])
			}
			return
		}
		columns, values := x.Row(i / len(s.Offsets))
		for e, j := range columns {
			if s.scale[j] != 0 {
				row.Add(place[j], (values[e]-s.pre.Shift(int(j)))*s.scale[j])
			}
		}
		if s.Intercept {
			row.Add(place[d], 1)
		}
	}}
}

// take makes a copy of the source the matrix.
func (s *stack) take(a *sparse.Matrix) {
	listed := s.columns
	s.posed.A, s.columns = a, make([]int, len(listed))
	for k, place := range a.Columns {
		s.columns[k] = listed[place]
	}
}

// borrow makes the rows of a sparse basis the matrix.
func (s *stack) borrow(basis *span.Basis) {
	s.posed.A, s.posed.Without = basis.Sparse.Matrix, make([]bool, len(basis.Vectors))
	s.columns = make([]int, len(basis.Vectors))
	for k, v := range basis.Vectors {
		s.columns[k], s.scale[v.Column], s.posed.Without[k] = v.Column, v.Scale, v.Scale == 0
	}
}

// pose returns the problem whose origin is the point of a full pass.
func (s *stack) pose(full *fullPass) plq.Problem {
	p, n, count := s.posed, s.dataRows(), len(s.posed.A.Rows)
	p.B, p.C = large.Make[float64](count, count), large.Make[float64](count, count)
	for k, i := range p.A.Rows {
		if f := int(i) - n; f >= 0 {
			p.B[k], p.C[k] = -full.forms[f]/s.sizes[f], s.weights[f]*s.sizes[f]
		} else {
			row, piece := int(i)/len(s.Offsets), int(i)%len(s.Offsets)
			p.B[k], p.C[k] = full.residuals[row]-s.Offsets[piece], s.Data.Weight(row)
		}
	}
	s.origin = slices.Clone(full.point)
	return p
}

// gap returns a solver's in the problem's own terms, in which the weights of the rows sum to 1.
func (s *stack) gap(g plq.Gap) plq.Gap {
	return plq.Gap{Objective: max(g.Objective-s.Constant, 0), Gap: g.Gap}
}

// point returns the origin plus a move.
func (s *stack) point(move []float64) []float64 {
	point, d := slices.Clone(s.origin), len(s.origin)-1
	var centring float64
	for k, j := range s.columns {
		change := move[k] * s.scale[j]
		if j == d {
			centring += change
			continue
		}
		point[j] += change
		centring -= s.pre.Shift(j) * change
	}
	point[d] += centring
	return point
}

// reportEstimate gives the driver a move and a solver's objective for it, which carries the rounding of the origin.
func (s *stack) reportEstimate(r *routine, out *rsg.Outcome, move []float64, objective float64) {
	doubt := r.full.prover.Doubt(r.ToUser(s.origin), objective+s.Constant)
	r.reportEstimate(out, s.point(move), objective+doubt)
}

// proposal is a solver's answer to a stack.
type proposal struct {
	move, dual []float64
	remainders []float64 // nil, or as in [certificate.Dual] for each row

	// onKink lists the rows of the forms that seem to be 0 at the optimum. A coefficient moves to
	// make that exact, if it moves a typical residual by at most snap.
	onKink []int
	snap   float64
}

// judge has the certificate evaluate a proposal, which it makes the anchor.
func (s *stack) judge(q proposal, anchor []float64, full *fullPass) {
	point, n := s.point(q.move), s.dataRows()
	if slices.ContainsFunc(point, math.IsNaN) || slices.ContainsFunc(q.dual, math.IsNaN) {
		return
	}
	copy(anchor, point)
	prox := s.Terms.At(anchor)
	clear(full.rowDual)
	full.remainders = make([]float64, min(len(q.remainders), len(full.formDual)))
	for k, i := range s.posed.A.Rows {
		f := int(i) - n
		if f < 0 {
			full.rowDual[int(i)/len(s.Offsets)] += q.dual[k]
			continue
		}
		full.formDual[f] = -s.weights[f] * q.dual[k]
		if q.remainders != nil {
			full.remainders[f] = q.remainders[k]
		}
	}
	for _, k := range q.onKink {
		prox[int(s.posed.A.Rows[k])-n] = 0
	}
	if len(q.onKink) > 0 {
		spread := make([]float64, len(s.scale))
		for j, scale := range s.scale {
			spread[j] = 1 / scale
		}
		s.Terms.Snap(anchor, prox, terms.Snapping{Scale: spread, Most: q.snap})
	}
	full.runWithDual(anchor)
}
