// Package report describes fits of linear models as tables, as JSON, and as a page with charts.
package report

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/design"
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
	Rows         int
	Fits         []Fit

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
	R1          float64 // or NaN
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

// Reasons returns those of the fits, each once.
func (s *Study) Reasons() (reasons []string) {
	for _, fit := range s.Fits {
		if fit.Reason != "" && !slices.Contains(reasons, fit.Reason) {
			reasons = append(reasons, fit.Reason)
		}
	}
	return reasons
}
