// Package report describes fits of linear models as tables, as JSON, and as a page with charts.
package report

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/formula"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/linear"
)

// Confidence is the chance with which intervals hold.
const Confidence = 0.95

// Study is what a report shows: some finished fits of one data set.
type Study struct {
	File, Target string
	Names        []string // of the features
	Encoding     design.Encoding
	modelfile.Statement
	Rows int
	Fits []Fit

	Table formula.Table // the columns of a formula
	Joint *rsg.Result   // of quantiles that must not cross

	Varied      string // the setting that runs along the fits or the validation, if any
	Estimator   string // of the standard errors, if they were asked for
	Cluster     string // their column, if any
	EqualSlopes *Test
	Validation  *linear.Validation

	Solver  rsg.Method
	Seconds Seconds
	Traffic map[string]int // between ranks, if there was any
}

// Fit is a result, and what it is a fit of.
type Fit struct {
	modelfile.Setup
	*linear.Result
	Problem linear.Problem

	Inference   *linear.Inference
	NoInference string // why there is none, although it was asked for
	Caveats     []string
	Tests       []Test
	R1          float64   // or NaN
	Multipliers []float64 // of the constraints, or nil
}

// NonZero counts the coefficients in use.
func (f Fit) NonZero() int { return floats.Count(func(w float64) bool { return w != 0 }, f.Coef) }

func (s *Study) named(columns []int) []string {
	names := []string{}
	for _, j := range columns {
		names = append(names, s.Names[j])
	}
	return names
}

func (s *Study) summary(fit Fit) Summary {
	summary := Summarise(fit.Result.Result, methodName(s.Solver), s.Seconds)
	summary.Excluded = s.named(fit.Excluded)
	summary.excludedInUse = slices.ContainsFunc(fit.Excluded, func(j int) bool { return fit.Coef[j] != 0 })
	return summary
}

func methodName(method rsg.Method) string {
	switch method.(type) {
	case rsg.SG, *rsg.SG:
		return "sg"
	case rsg.RSG, *rsg.RSG:
		return "rsg"
	case rsg.R2SG, *rsg.R2SG:
		return "r2sg"
	case rsg.FreundLu, *rsg.FreundLu:
		return "freund-lu"
	}
	return "auto"
}

// conditions words the constraints of some fits, with any multipliers.
func (s *Study) conditions(fits ...Fit) (lines []string) {
	const maxShown = 20
	if s.AllBounds != nil {
		lines = append(lines, "each coefficient "+within(*s.AllBounds))
	}
	for _, name := range s.Names {
		if bounds, bounded := s.Bounds[name]; bounded && len(s.Bounds) <= maxShown {
			lines = append(lines, name+" "+within(bounds))
		}
	}
	if len(s.Bounds) > maxShown {
		lines = append(lines, fmt.Sprintf("bounds on %d coefficients, which `json` prints", len(s.Bounds)))
	}
	for k, c := range s.Constraints[:min(len(s.Constraints), maxShown)] {
		var rates []string
		for _, fit := range fits {
			if fit.Multipliers != nil {
				rates = append(rates, fmt.Sprintf("%.4g", fit.Multipliers[k]))
			}
		}
		if rates != nil {
			c += " (multiplier " + strings.Join(rates, ", ") + ")"
		}
		lines = append(lines, c)
	}
	if hidden := len(s.Constraints) - maxShown; hidden > 0 {
		lines = append(lines, fmt.Sprintf("%d more, which `json` prints", hidden))
	}
	if len(s.Increasing) > 0 {
		lines = append(lines, "increasing in "+strings.Join(s.Increasing, ", "))
	}
	if len(s.Decreasing) > 0 {
		lines = append(lines, "decreasing in "+strings.Join(s.Decreasing, ", "))
	}
	if s.Joint != nil {
		lines = append(lines, fmt.Sprintf("the quantiles do not cross; the proof is for the sum of their objectives, %.10g",
			s.Joint.Objective))
	}
	return lines
}

func within(bounds modelfile.Interval) string {
	switch {
	case bounds.Upper == nil:
		return fmt.Sprint(">= ", *bounds.Lower)
	case bounds.Lower == nil:
		return fmt.Sprint("<= ", *bounds.Upper)
	}
	return fmt.Sprintf("in [%v, %v]", *bounds.Lower, *bounds.Upper)
}

// weighting words the weights of the rows, or is "" if there are none.
func (s *Study) weighting() string {
	var parts []string
	if s.Weights != "" {
		parts = append(parts, "the column "+s.Weights)
	}
	if len(s.ClassWeights) > 0 {
		parts = append(parts, "classes "+strings.Join(s.ClassWeights, ", "))
	}
	return strings.Join(parts, "; ")
}

// Reasons returns those of the fits, each once.
func (s *Study) Reasons() (reasons []string) {
	for _, fit := range s.Fits {
		if fit.Reason != "" && !slices.Contains(reasons, fit.Reason) {
			reasons = append(reasons, fit.Reason)
		}
	}
	return reasons
}
