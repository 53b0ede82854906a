// Package exact judges fits of linear models in the arithmetic of math/big. It is
// for tests, and shares no arithmetic with the solver.
//
// [Problem.Objective] evaluates a model on the problem's own numbers. [Problem.Optimum]
// solves a linear programme exactly, and [Problem.Witness] finds a feasible point
// very near the optimum of any problem. [Problem.Judge] lists the faults of a fit.
//
// The problem must be one that [linear.Fit] accepts.
package exact

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

// Problem is a [linear.Problem] and the options of its fit, as plain data that JSON holds without loss.
type Problem struct {
	X       [][]float64 `json:"x"` // a row for each target, even if it is empty
	Y       []float64   `json:"y"`
	Weights []float64   `json:"weights,omitempty"`

	Loss      Loss      `json:"loss"`
	Penalties []Penalty `json:"penalties,omitempty"`
	Boxes     []Box     `json:"boxes,omitempty"`
	L1Balls   []float64 `json:"l1_balls,omitempty"` // their radii

	Inequalities []Inequality `json:"inequalities,omitempty"`

	Balanced    bool          `json:"balanced,omitempty"`
	NoIntercept bool          `json:"no_intercept,omitempty"`
	Standardize bool          `json:"standardize,omitempty"`
	Sparse      bool          `json:"sparse,omitempty"` // the solver gets X as a [linear.CSR]
	Start       *linear.Model `json:"start,omitempty"`

	Tol      float64 `json:"tol,omitempty"` // 0 for the default, or rsg.NoTol
	MaxIters int     `json:"max_iters,omitempty"`
	Method   string  `json:"method,omitempty"` // sg, rsg, r2sg or freund-lu; empty for the default
}

// Loss describes a loss.
type Loss struct {
	// Name is a value of --loss, or piecewise or piecewise-margin.
	Name      string      `json:"name"`
	Parameter float64     `json:"parameter,omitempty"` // tau, p, epsilon or delta
	Lines     []loss.Line `json:"lines,omitempty"`     // of a piecewise loss
}

// Classifies reports whether the targets are labels.
func (l Loss) Classifies() bool {
	return l.Name == "hinge" || l.Name == "squared-hinge" || l.Name == "logistic" || l.Name == "piecewise-margin"
}

// Penalty describes a penalty, with the fields of its type in package penalty.
type Penalty struct {
	Name     string            `json:"name"` // l1, l2, linf, group, fused or generalized
	Strength float64           `json:"strength"`
	Weights  []float64         `json:"weights,omitempty"`
	Groups   [][]int           `json:"groups,omitempty"`
	Edges    []penalty.Edge    `json:"edges,omitempty"`
	F        [][]penalty.Entry `json:"f,omitempty"`
}

// Box bounds the coefficients. Each side has a bound for each, one for all, or none.
type Box struct {
	Lower []Bound `json:"lower,omitempty"`
	Upper []Bound `json:"upper,omitempty"`
}

// Bound is a number that may be infinite. JSON then holds the string "+Inf" or "-Inf".
type Bound float64

// MarshalJSON implements [json.Marshaler].
func (b Bound) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(b), 0) {
		return json.Marshal(strconv.FormatFloat(float64(b), 'g', -1, 64))
	}
	return json.Marshal(float64(b))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (b *Bound) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		text = string(data)
	}
	value, err := strconv.ParseFloat(text, 64)
	*b = Bound(value)
	return err
}

// Hold fixes the coefficient of a column, in the units of X. No box applies to it.
type Hold struct {
	Column int
	Value  float64
}

// Columns returns the number of features.
func (p Problem) Columns() int { return len(p.X[0]) }

// bounds returns the interval that all the boxes leave to coefficient j.
func (p Problem) bounds(j int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	for _, box := range p.Boxes {
		if len(box.Lower) > 0 {
			lower = max(lower, float64(box.Lower[min(j, len(box.Lower)-1)]))
		}
		if len(box.Upper) > 0 {
			upper = min(upper, float64(box.Upper[min(j, len(box.Upper)-1)]))
		}
	}
	return lower, upper
}
