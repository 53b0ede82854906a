package modelfile

import "reflect"

// Statement is the part of a problem that all its fits share. With the encoding, and the [Setup] of a fit,
// it says all that was minimised. Features go by name. Any of it needs version 2.
type Statement struct {
	Weights      string   `json:"weights,omitempty"` // their column
	ClassWeights []string `json:"class_weights,omitempty"`
	NoIntercept  bool     `json:"no_intercept,omitempty"`

	L1Weights map[string]float64 `json:"l1_weights,omitempty"` // those that are not 1
	Groups    [][]string         `json:"groups,omitempty"`
	GraphRule string             `json:"graph_rule,omitempty"`
	Graph     []Edge             `json:"graph,omitempty"` // unless the rule is a chain

	// Bounds that all coefficients share stand once. A side that is open is null.
	AllBounds *Interval           `json:"all_bounds,omitempty"`
	Bounds    map[string]Interval `json:"bounds,omitempty"`

	Constraints []string `json:"constraints,omitempty"`
	Increasing  []string `json:"increasing,omitempty"`
	Decreasing  []string `json:"decreasing,omitempty"`
	NonCrossing bool     `json:"non_crossing,omitempty"`
}

// Edge is one of the fused penalty.
type Edge struct {
	From   string  `json:"from"`
	To     string  `json:"to"`
	Weight float64 `json:"weight"`
}

// Interval bounds a coefficient.
type Interval struct {
	Lower *float64 `json:"lower"`
	Upper *float64 `json:"upper"`
}

func (s *Statement) isEmpty() bool {
	for _, field := range reflect.ValueOf(*s).Fields() {
		sized := field.Kind() == reflect.Slice || field.Kind() == reflect.Map
		if sized && field.Len() > 0 || !sized && !field.IsZero() {
			return false
		}
	}
	return true
}
