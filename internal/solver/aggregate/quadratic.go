package aggregate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/loss"
)

// minimise returns the minimum of the quadratic model with the penalties and constraints. With
// H = UᵀU the model is ½‖U·(z-x) + U⁻ᵀg‖² plus a constant: least squares, which package alm solves.
func (n *newton) minimise(ctx context.Context, sums expanded) ([]float64, error) {
	d, s := len(n.best)-1, n.Standard
	factor := factorise(sums, s, n.problem.Intercept)
	point := slices.Clone(n.best)

	var model Batch
	root := math.Sqrt(float64(d)) // the solver takes the mean
	for j := range d {
		row := factor.Row(1 + j)
		x := floats.DivTo(make([]float64, d), row[1:d+1], s.Scale)
		floats.Scale(root, x)
		model.add(x, kernel.Dot(x, n.best)-root*row[d+1], 1, true)
	}
	if len(model.Y) > 0 {
		quadratic := *n.solver
		quadratic.problem.Loss, quadratic.problem.Intercept = convex.Of(loss.Squared()), false
		fit, err := quadratic.solve(ctx, model, append(n.best[:d:d], 0), rsg.Options{Tol: quadraticTol})
		if err != nil {
			return nil, err
		}
		n.dependent = fit.Dependent
		copy(point, fit.X[:d])
	}
	if top := factor.Row(0); top[0] > 0 { // the intercept follows
		change := floats.SubTo(make([]float64, d), point[:d], n.best[:d])
		point[d] -= kernel.Dot(change, s.Shift)
		floats.Div(change, s.Scale)
		point[d] -= (top[d+1] + kernel.Dot(change, top[1:])) / top[0]
	}
	return point, nil
}

// factorise returns the rows of U, where UᵀU is the Hessian with the intercept first. Each
// ends with its entry of U⁻ᵀ·gradient. A column that adds no curvature has a row of zeros.
func factorise(sums expanded, s rows.Standard, intercept bool) linalg.Matrix {
	d := len(s.Scale)
	m := linalg.New(d+2, d+2) // the gradient is one more column, which is never a pivot
	for j := range d {
		row := m.Row(1 + j)
		copy(row[1+j:d+1], sums.hessian[j*(d+1)+j:])
		row[d+1] = (sums.gradient[j] - s.Shift[j]*sums.gradient[d]) * s.Scale[j]
	}
	if intercept {
		top := m.Row(0)
		for j := range d {
			top[1+j] = sums.hessian[j*(d+1)+d]
		}
		top[0], top[d+1] = sums.hessian[d*(d+1)+d], sums.gradient[d]
	}
	floats.Scale(1/sums.totals.weight(), m.Data)

	least := make([]float64, m.Rows)
	for k := range least {
		least[k] = dependentPivot * *m.At(k, k)
	}
	least[d+1] = math.Inf(1)
	m.PartialCholesky(nil, least, m.Rows)
	for k := range m.Rows {
		clear(m.Row(k)[:k])
	}
	return m
}
