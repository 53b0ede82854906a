package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/auto"
	"github.com/rsg/rsg/internal/convex"
	"github.com/rsg/rsg/internal/par"
	"github.com/rsg/rsg/internal/rows"
	"github.com/rsg/rsg/internal/terms"
)

// DataError reports one unusable value.
type DataError struct {
	Field    string // "X", "Y" or "Weights"
	Row, Col int    // counted from 0; Col is 0 outside X
	Value    float64
	Reason   string
}

func (e *DataError) Error() string {
	if e.Field == "X" {
		return fmt.Sprintf("X[%d, %d] is %v: %s", e.Row, e.Col, e.Value, e.Reason)
	}
	return fmt.Sprintf("%s[%d] is %v: %s", e.Field, e.Row, e.Value, e.Reason)
}

// maxMagnitude leaves room to add and subtract values without overflow.
const maxMagnitude = 1e300

const outOfRange = "values must be finite, and at most 1e300 in size"

var errOverflow = errors.New("the loss overflows on this data: divide the targets by a constant")

func usable(v float64) bool { return math.Abs(v) <= maxMagnitude }

// prepare checks the problem and puts it in the solver's terms.
func (p Problem) prepare(threads int) (auto.Problem, error) {
	var none auto.Problem
	if err := convex.Check(p.Loss); err != nil {
		return none, err
	}
	x, err := view(p.X, len(p.Y))
	if err != nil {
		return none, err
	}
	switch n, _ := x.Dims(); {
	case n != len(p.Y):
		return none, fmt.Errorf("there are %d rows and %d targets", n, len(p.Y))
	case n == 0:
		return none, errors.New("there are no rows")
	case p.Weights != nil && len(p.Weights) != n:
		return none, fmt.Errorf("there are %d rows and %d weights", n, len(p.Weights))
	}
	if i := slices.IndexFunc(p.Y, func(y float64) bool { return !usable(y) }); i >= 0 {
		return none, &DataError{Field: "Y", Row: i, Value: p.Y[i], Reason: outOfRange}
	}
	if i := slices.IndexFunc(p.Y, func(y float64) bool { return p.Loss.Classifies() && math.Abs(y) != 1 }); i >= 0 {
		return none, &DataError{Field: "Y", Row: i, Value: p.Y[i], Reason: "the " + p.Loss.String() + " loss needs the labels 1 and -1"}
	}
	weights, err := normalise(p.Weights)
	if p.Balanced && !p.Loss.Classifies() {
		return none, fmt.Errorf("balanced weights need a loss that classifies, not %v", p.Loss)
	}
	if p.Balanced && err == nil {
		weights, err = balance(weights, p.Y)
	}
	if err != nil {
		return none, err
	}

	_, d := x.Dims()
	sum, err := terms.Compile(p.Penalties, p.Constraints, d)
	if err != nil {
		return none, err
	}
	data := rows.NewData(x, p.Y, weights, par.NewTeam(threads))
	data.Signed = p.Loss.Classifies()
	columns := data.Columns()
	for j, mean := range columns.Mean {
		if math.IsNaN(mean) || !usable(columns.Min[j]) || !usable(columns.Max[j]) {
			return none, firstUnusable(x)
		}
	}
	return auto.Problem{Data: data, Columns: columns, Loss: convex.Of(p.Loss), Terms: sum, Intercept: !p.NoIntercept}, nil
}

// normalise returns a copy of the weights that sums to 1, or nil for nil.
func normalise(weights []float64) ([]float64, error) {
	if weights == nil {
		return nil, nil
	}
	var largest float64
	for i, c := range weights {
		if !usable(c) || c < 0 {
			return nil, &DataError{Field: "Weights", Row: i, Value: c, Reason: "weights must be finite and not negative"}
		}
		largest = max(largest, c)
	}
	if largest == 0 {
		return nil, errors.New("all weights are 0")
	}
	scaled := make([]float64, len(weights))
	for i, c := range weights {
		scaled[i] = c / largest
	}
	floats.Scale(1/floats.SumCompensated(scaled), scaled)
	return scaled, nil
}

func firstUnusable(x rows.Matrix) error {
	n, _ := x.Dims()
	for i := range n {
		columns, values := x.Row(i)
		for k, v := range values {
			if !usable(v) {
				return &DataError{Field: "X", Row: i, Col: rows.Column(columns, k), Value: v, Reason: outOfRange}
			}
		}
	}
	return errOverflow
}

func (p Problem) weight(i int) float64 {
	if p.Weights == nil {
		return 1
	}
	return p.Weights[i]
}

// used lists the rows of positive weight.
func (p Problem) used() (rows []int) {
	for i := range p.Y {
		if p.weight(i) > 0 {
			rows = append(rows, i)
		}
	}
	return rows
}

// balance scales weights that sum to 1, or nil, so that each label has half.
func balance(weights, labels []float64) ([]float64, error) {
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(labels))
	}
	totals := map[float64]float64{}
	for i, label := range labels {
		totals[label] += weights[i]
	}
	if totals[1] == 0 || totals[-1] == 0 {
		return nil, errors.New("balanced weights need rows of both labels, 1 and -1")
	}
	for i, label := range labels {
		weights[i] /= totals[label]
	}
	floats.Scale(1/floats.SumCompensated(weights), weights)
	return weights, nil
}
