package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/table"
)

// PredictOptions changes what [Model.Predict] returns. The zero value is ready to use.
type PredictOptions struct {
	// Scores asks a classifier for the score of each fit, in place of labels.
	Scores bool `json:"scores,omitempty"`

	// Sort puts the quantiles of each row in order, so that none cross.
	Sort bool `json:"sort,omitempty"`

	// Confidence, such as 0.95, adds a lower and an upper limit after each column of values. They
	// are for the fitted value itself, not for a new target. The model must have standard errors.
	Confidence float64 `json:"confidence,omitempty"`
}

// Predictions is columns with an entry for each row of the data, in order.
type Predictions struct {
	// Names has the name of each column, such as "prediction" or "tau=0.9".
	Names []string

	// Values has a column for each fit, unless there are Labels. A row with a missing value has NaN.
	Values [][]float64

	// Labels has a classifier's one column, or one for each strength of a path. A row with a missing value has "".
	Labels [][]string

	// Warnings tells of missing values, levels that the model never saw, and quantiles that cross.
	Warnings []string
}

// Predict applies the model to each row. It finds its columns by name, and ignores the others.
func (m *Model) Predict(ctx context.Context, data table.Source, o PredictOptions) (_ *Predictions, err error) {
	defer par.Recover(&err)
	switch {
	case m.empty():
		return nil, errNoModel
	case o.Scores && m.file.Labels == nil:
		return nil, errors.New("`scores` is for a classifier, and this model is a regression")
	case o.Sort && m.file.Varied() != "tau":
		return nil, errors.New("`sort` is for a model of several quantiles")
	}
	if err := m.checkBands(o); err != nil {
		return nil, err
	}
	in, err := design.InputOf(data)
	if err != nil {
		return nil, err
	}
	var columns, lower, upper [][]float64
	var warnings []string
	err = in.EachFor(ctx, m.file.Encoding, nil, func(rows *design.Data) error {
		own, err := m.apply(rows)
		if err != nil {
			return err
		}
		markMissing(own, rows.Incomplete)
		if o.Confidence != 0 {
			lo, hi := m.limits(rows, own, o.Confidence)
			lower, upper = extend(lower, lo), extend(upper, hi)
		}
		columns, warnings = extend(columns, own), appendNew(warnings, rows.Warnings...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	asLabels := m.file.Labels != nil && !o.Scores
	p := &Predictions{Names: m.columnNames(asLabels), Warnings: warnings}
	if m.file.Varied() == "tau" {
		p.checkCrossings(columns, o.Sort, lower, upper)
	}
	switch {
	case o.Confidence != 0:
		p.Values = columns
		p.addBands(m, lower, upper)
	case !asLabels:
		p.Values = columns
	case m.file.Varied() == "":
		p.Labels = [][]string{m.classify(columns)}
	default:
		for k := range columns {
			p.Labels = append(p.Labels, m.classify(columns[k:k+1]))
		}
	}
	return p, nil
}

// extend appends more rows to some columns.
func extend(columns, more [][]float64) [][]float64 {
	if columns == nil {
		return more
	}
	for k := range columns {
		columns[k] = append(columns[k], more[k]...)
	}
	return columns
}

// apply returns x·w + b for each fit and row.
func (m *Model) apply(rows *design.Data) (columns [][]float64, err error) {
	for _, fit := range m.Coefficients() {
		column := slices.Repeat([]float64{fit.Intercept}, rows.Rows)
		if rows.X != nil {
			column, err = fit.Predict(rows.X)
			if err != nil {
				return nil, err
			}
		}
		columns = append(columns, column)
	}
	return columns, nil
}

func (m *Model) columnNames(asLabels bool) (names []string) {
	varied := m.file.Varied()
	if varied == "" && (asLabels || m.file.Labels == nil) {
		return []string{"prediction"}
	}
	for _, fit := range m.file.Fits {
		if varied == "" {
			names = append(names, "score="+fit.Positive)
		} else {
			names = append(names, fmt.Sprint(varied, "=", fit.Setting(varied)))
		}
	}
	return names
}

func rowOf(dst []float64, columns [][]float64, i int) []float64 {
	dst = dst[:0]
	for _, column := range columns {
		dst = append(dst, column[i])
	}
	return dst
}

// markMissing sets all of a row to NaN if it is incomplete, or if any fit has overflowed to NaN.
func markMissing(columns [][]float64, incomplete []bool) {
	var row []float64
	for i := range incomplete {
		row = rowOf(row, columns, i)
		if incomplete[i] || slices.ContainsFunc(row, math.IsNaN) {
			for _, column := range columns {
				column[i] = math.NaN()
			}
		}
	}
}

// checkCrossings warns of the rows whose quantiles do not rise, and may sort them. Any limits go with their values.
func (p *Predictions) checkCrossings(columns [][]float64, sort bool, lower, upper [][]float64) {
	var row []float64
	count := 0
	for i := range columns[0] {
		row = rowOf(row, columns, i)
		if slices.IsSorted(row) { // as is a row of NaN
			continue
		}
		count++
		if !sort {
			continue
		}
		from := make([]int, len(row))
		floats.Argsort(row, from)
		for _, set := range [][][]float64{columns, lower, upper} {
			row = rowOf(row, set, i)
			for k := range set {
				set[k][i] = row[from[k]]
			}
		}
	}
	remedy := ": `sort` puts them in order"
	if sort {
		remedy = ", which were sorted"
	}
	if count > 0 {
		p.Warnings = append(p.Warnings, "the quantiles cross in "+text.Count(count, "row")+remedy)
	}
}

// classify returns the class with the highest score in each row, or "" where that is NaN.
// A single column gives its label or, for a score of at most 0, the other one.
func (m *Model) classify(columns [][]float64) []string {
	labels, fits := m.file.Labels, m.file.Fits
	other := "not " + fits[0].Positive
	if len(labels) == 2 {
		other = labels[1-slices.Index(labels, fits[0].Positive)]
	}
	chosen := make([]string, len(columns[0]))
	var scores []float64
	for i := range chosen {
		scores = rowOf(scores, columns, i)
		best := floats.MaxIdx(scores)
		switch {
		case math.IsNaN(scores[best]):
		case len(scores) > 1 || scores[0] > 0:
			chosen[i] = fits[best].Positive
		default:
			chosen[i] = other
		}
	}
	return chosen
}
