package completion

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

// FoldIn returns the model of new rows, from their own entries and this model's columns. The problem holds those
// entries, with the loss and the λ of the fit, which had so many entries. A row without entries gets the centre and any offsets of the columns.
//
// The nuclear norm of X is the least (‖A‖² + ‖B‖²)/2 with X = A·Bᵀ (Srebro, Rennie and Jaakkola, "Maximum-margin
// matrix factorization", 2004). With B held, each row of A is a ridge regression. So a row that was fitted gets its own fit again.
func (m Model) FoldIn(ctx context.Context, p Problem, fitted int, o rsg.Options) (_ Model, err error) {
	defer par.Recover(&err)
	folded := m
	folded.Left = make([]float64, max(p.Rows, 0)*m.Rank)
	if m.RowOffsets != nil {
		folded.RowOffsets = make([]float64, max(p.Rows, 0))
	}
	if len(p.Entries) == 0 {
		return folded, nil
	}
	if !(p.Nuclear > 0) || fitted < 1 || len(m.Right) != p.Cols*m.Rank {
		return Model{}, errors.New("new rows need the columns of the fit, its λ and its number of entries")
	}
	if err := cmp.Or(o.Validate(), p.validate(false)); err != nil {
		return Model{}, err
	}
	if m.RowOffsets != nil {
		for i, row := range grouped(p.Rows, p.Entries, rowOf, p.residuals(&folded, p.Entries)) {
			folded.RowOffsets[i] = shrunk(huberMean(row, m.OffsetClip), len(row), m.OffsetPrior)
		}
	}
	if m.Rank == 0 {
		return folded, nil
	}
	roots := make([]float64, m.Rank) // of the singular values
	for k, v := range m.Left {
		roots[k%m.Rank] += v * v
	}
	for k, square := range roots {
		roots[k] = math.Sqrt(math.Sqrt(square))
	}
	byRow := make([][]Entry, p.Rows)
	for _, e := range p.Entries {
		byRow[e.Row] = append(byRow[e.Row], e)
	}

	errs := make([]error, p.Rows)
	par.NewTeam(o.Threads).For(p.Rows, func(_, i int) {
		if len(byRow[i]) == 0 || ctx.Err() != nil {
			return
		}
		ridge := folded.rowProblem(p, byRow[i], roots)
		ridge.Penalties = []penalty.Penalty{penalty.L2{Strength: p.Nuclear * float64(fitted) / float64(len(ridge.Y))}}
		var fit *linear.Result
		fit, errs[i] = linear.Fit(ctx, ridge, rsg.Options{Tol: o.Tol, Threads: 1})
		if errs[i] == nil {
			floats.MulTo(folded.Left[i*m.Rank:][:m.Rank], fit.Coef, roots)
		}
	})
	return folded, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// rowProblem regresses a row's entries on the rows of B. An ordinal entry is one hinge for each threshold.
func (m *Model) rowProblem(p Problem, entries []Entry, roots []float64) linear.Problem {
	q := linear.Problem{Loss: cmp.Or(p.Loss, loss.Absolute()), NoIntercept: true, NoDual: true}
	var x []float64
	add := func(e Entry, sign, target float64) {
		for k, root := range roots {
			x = append(x, sign*root*m.Right[int(e.Col)*m.Rank+k])
		}
		q.Y = append(q.Y, m.inUnits(e, target-sign*m.base(int(e.Row), int(e.Col))))
	}
	for _, e := range entries {
		if p.Ordinal == nil {
			add(e, 1, e.Value)
			continue
		}
		for k, next := range p.Ordinal.Levels[1:] {
			sign := math.Copysign(1, e.Value-next)
			add(e, sign, 1+sign*p.Ordinal.Threshold(k))
		}
	}
	if p.Ordinal != nil {
		q.Loss = loss.Piecewise(loss.Line{}, loss.Line{Slope: 1})
	}
	q.X = mat.NewDense(len(q.Y), m.Rank, x)
	return q
}
