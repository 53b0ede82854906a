// Package modelfile reads and writes model files. docs/model-file.md gives the format.
package modelfile

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/linear"
)

// Linear is a linear model.
type Linear struct {
	Target   string          `json:"target,omitempty"`
	Labels   []string        `json:"labels,omitempty"` // of a classifier
	Encoding design.Encoding `json:"encoding"`
	Statement
	Fits []Fit `json:"fits"`
}

// Fit is one solved problem.
type Fit struct {
	Setup
	Status     rsg.Status `json:"status"`
	Objective  float64    `json:"objective"`
	LowerBound *float64   `json:"lower_bound"`
	Rows       int        `json:"rows"`

	Intercept    Number   `json:"intercept"`
	Coefficients []Number `json:"coefficients"` // one for each feature of the encoding

	Covariance *Covariance `json:"covariance,omitempty"` // from version 2
}

// Setup says which problem a fit solved.
type Setup struct {
	Loss         catalog.Loss       `json:"loss"`
	Positive     string             `json:"positive,omitempty"`  // the label that was fitted against the rest
	Penalties    map[string]float64 `json:"penalties,omitempty"` // strengths and radii, by key
	Standardized bool               `json:"standardized,omitempty"`
}

func (m *Linear) validate() error {
	if err := m.Encoding.Validate(); err != nil {
		return err
	}
	if len(m.Fits) == 0 {
		return errors.New("it holds no fit")
	}
	for _, fit := range m.Fits {
		if width := m.Encoding.Width(); len(fit.Coefficients) != width {
			return fmt.Errorf("it has %s for %s", text.Count(len(fit.Coefficients), "coefficient"), text.Count(width, "feature"))
		}
		if (m.Labels != nil || fit.Positive != "") && !slices.Contains(m.Labels, fit.Positive) {
			return fmt.Errorf("it fits the label %s, which is not among its labels", text.Quote(fit.Positive))
		}
		if fit.Intercept == nil || slices.Contains(fit.Coefficients, nil) {
			return errors.New("the intercept or a coefficient is missing")
		}
		if err := fit.Covariance.validate(len(fit.Coefficients)); err != nil {
			return err
		}
	}
	return nil
}

// version returns the earliest that can hold the model, so that as many releases as possible read it.
func (m *Linear) version() int {
	e := m.Encoding
	longIndices := len(e.Indices) > 0 && e.Indices[len(e.Indices)-1] > math.MaxInt32
	if e.Formula != nil || len(e.Missing) > 0 || e.KeepMissing || longIndices || !m.isEmpty() ||
		slices.ContainsFunc(m.Fits, func(f Fit) bool { return f.Covariance != nil }) {
		return 2
	}
	return 1
}

// Number is a value that must be in the file: JSON would read an absent one as 0.
type Number = *float64

// NewFit returns the record of a fit.
func NewFit(setup Setup, rows int, result *linear.Result) Fit {
	fit := Fit{
		Setup: setup, Status: result.Status, Objective: result.Objective, Rows: rows,
		Intercept: &result.Intercept, Coefficients: []Number{},
	}
	if !math.IsInf(result.Bound, 0) {
		fit.LowerBound = &result.Bound
	}
	for j := range result.Coef {
		fit.Coefficients = append(fit.Coefficients, &result.Coef[j])
	}
	return fit
}

// Linear returns the fitted model.
func (f Fit) Linear() linear.Model {
	m := linear.Model{Intercept: *f.Intercept, Coef: make([]float64, len(f.Coefficients))}
	for j, w := range f.Coefficients {
		m.Coef[j] = *w
	}
	return m
}

// Setting returns a parameter of the loss or a strength, by its key.
func (s Setup) Setting(name string) float64 { return s.Loss.Parameters[name] + s.Penalties[name] }

// Varied names the setting in which the fits differ, or is "" for one fit or one for each class.
func (m *Linear) Varied() string {
	first, last := m.Fits[0], m.Fits[len(m.Fits)-1]
	for _, name := range append([]string{"tau"}, slices.Sorted(maps.Keys(first.Penalties))...) {
		if first.Setting(name) != last.Setting(name) {
			return name
		}
	}
	return ""
}
