package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/linear"
)

// Test is the outcome of a Wald test of some features or, if there are none, of equal slopes.
type Test struct {
	Features []string
	Result   *linear.Test
	NoResult string
}

func (t Test) hypothesis() string {
	if t.Features == nil {
		return "equal slopes"
	}
	return strings.Join(t.Features, ", ") + " = 0"
}

func (t Test) outcome() string {
	r := t.Result
	if r == nil {
		return "no test: " + t.NoResult
	}
	p := formatP(r.PValue)
	if p[0] != '<' {
		p = "= " + p
	}
	outcome := fmt.Sprintf("F(%d, %d) = %.5g, p %s", r.Restrictions, r.DegreesOfFreedom, r.F, p)
	if r.Caveat != "" {
		outcome += ", but " + r.Caveat
	}
	return outcome
}

// withheld stands in a table for a number that cannot be had.
const withheld = "-"

// format prints a number that may be NaN.
func format(verb string, value float64) string {
	if math.IsNaN(value) {
		return withheld
	}
	return fmt.Sprintf(verb, value)
}

// formatP claims no more of a p-value than a large-sample theory can bear.
func formatP(p float64) string {
	const least = 1e-16
	if p < least {
		return fmt.Sprint("< ", least)
	}
	return format("%.2g", p)
}

// Method says how a fit's standard errors were found.
func (s *Study) Method(fit Fit) string {
	in, method := fit.Inference, s.Estimator
	switch {
	case in.Bandwidth > 0 && len(s.Fits) > 1:
		method += ", with Hall-Sheather bandwidths"
	case in.Bandwidth > 0:
		method += fmt.Sprintf(", with the Hall-Sheather bandwidth %.4g", in.Bandwidth)
	case method == "boot" && in.Clusters > 0:
		method += ", on clusters drawn with replacement"
	case method == "boot":
		method += ", on rows drawn with replacement"
	case method != "iid" || in.Clusters > 0:
		method = "the Huber-White sandwich"
	}
	if in.Clusters > 0 {
		method += fmt.Sprintf(", for %d clusters of %s", in.Clusters, s.Cluster)
	}
	return method
}

type inferenceJSON struct {
	Method           string              `json:"method"`
	Bandwidth        float64             `json:"bandwidth,omitempty"`
	Cluster          string              `json:"cluster,omitempty"`
	Clusters         int                 `json:"clusters,omitempty"`
	DegreesOfFreedom int                 `json:"degrees_of_freedom"`
	Intercept        map[string]*float64 `json:"intercept,omitempty"`
	Lower            named[float64]      `json:"lower"`
	Upper            named[float64]      `json:"upper"`
	PValues          named[float64]      `json:"p_values"`

	Covariance  *named[named[float64]] `json:"covariance"`
	Tests       []testJSON             `json:"tests,omitempty"`
	EqualSlopes *testJSON              `json:"equal_slopes,omitempty"`
	Warnings    []string               `json:"warnings,omitempty"`
}

type testJSON struct {
	Features         []string `json:"features,omitempty"`
	F                *float64 `json:"f"`
	Restrictions     int      `json:"restrictions,omitempty"`
	DegreesOfFreedom int      `json:"degrees_of_freedom,omitempty"`
	PValue           *float64 `json:"p_value"`
	Warning          string   `json:"warning,omitempty"`
}

func (t Test) json() testJSON {
	if r := t.Result; r != nil {
		return testJSON{t.Features, Finite(r.F), r.Restrictions, r.DegreesOfFreedom, Finite(r.PValue), r.Caveat}
	}
	return testJSON{Features: t.Features, Warning: t.NoResult}
}

func (s *Study) inference(fit Fit) *inferenceJSON {
	in, d := fit.Inference, len(s.Names)
	lower, upper, p := make([]float64, d+1), make([]float64, d+1), make([]float64, d+1)
	for j := range p {
		lower[j], upper[j] = in.Interval(j, Confidence)
		p[j] = in.PValue(j)
	}
	out := &inferenceJSON{
		Method: s.Estimator, Bandwidth: in.Bandwidth, Cluster: s.Cluster, Clusters: in.Clusters,
		DegreesOfFreedom: in.DegreesOfFreedom,
		Lower:            named[float64]{s.Names, lower[:d]},
		Upper:            named[float64]{s.Names, upper[:d]},
		PValues:          named[float64]{s.Names, p[:d]},
		Covariance:       s.covariance(in),
		Warnings:         fit.Caveats,
	}
	if !fit.Problem.NoIntercept {
		out.Intercept = map[string]*float64{
			"std_error": Finite(in.StdErrs[d]), "lower": Finite(lower[d]), "upper": Finite(upper[d]), "p_value": Finite(p[d]),
		}
	}
	for _, t := range fit.Tests {
		out.Tests = append(out.Tests, t.json())
	}
	if s.EqualSlopes != nil {
		test := s.EqualSlopes.json()
		out.EqualSlopes = &test
	}
	return out
}

// covariance covers the entries that have errors, with the intercept first. It is nil if they are too many.
func (s *Study) covariance(in *linear.Inference) *named[named[float64]] {
	var entries []int
	out := &named[named[float64]]{}
	for k := range in.StdErrs {
		j := (k + len(s.Names)) % len(in.StdErrs)
		if in.StdErrs[j] > 0 {
			entries, out.names = append(entries, j), append(out.names, s.name(j))
		}
	}
	if len(entries) > modelfile.MaxCovariance {
		return nil
	}
	for _, j := range entries {
		row := each(entries, func(k int) float64 { return in.Covariance(j, k) })
		out.values = append(out.values, named[float64]{out.names, row})
	}
	return out
}
