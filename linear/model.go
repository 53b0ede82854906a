package linear

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/solver/rows"
)

// Model predicts x·Coef + Intercept.
type Model struct {
	Coef      []float64
	Intercept float64
}

// Predict returns the prediction for each row of x. Under a loss that
// classifies this is a score, whose sign is the label. One that is 0 but for rounding is 0.
func (m Model) Predict(x mat.Matrix) ([]float64, error) {
	matrix, err := view(x, 0)
	if err != nil {
		return nil, err
	}
	n, d := matrix.Dims()
	if n > 0 && d != len(m.Coef) {
		return nil, fmt.Errorf("the matrix has %d columns, and the model %d", d, len(m.Coef))
	}
	z := make([]float64, n)
	if n > 0 {
		matrix.Mul(z, 0, m.Coef)
	}
	floats.AddConst(m.Intercept, z)
	for i, value := range z {
		if math.Abs(value) <= cancelled*termsOf(matrix, i, m.Coef, m.Intercept) && !math.IsInf(value, 0) {
			z[i] = 0
		}
	}
	return z, nil
}

// cancelled is the share of its terms that rounding leaves of a prediction that is 0.
const cancelled = 8 * linalg.Eps

// termsOf returns |b| + Σ |x·w| for a row, which is what the rounding of its prediction is proportional to.
func termsOf(x rows.Matrix, i int, w []float64, b float64) float64 {
	sum := math.Abs(b)
	columns, values := x.Row(i)
	for k, value := range values {
		sum += math.Abs(value * w[rows.Column(columns, k)])
	}
	return sum
}

func (p Problem) residuals(m Model) ([]float64, error) {
	x, err := view(p.X, len(p.Y))
	if err != nil {
		return nil, err
	}
	data := rows.Data{X: x, Y: p.Y, Signed: p.Loss.Classifies()}
	return data.Residuals(append(slices.Clone(m.Coef), m.Intercept)), nil
}
