package linear

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/internal/sys/par"
)

// Inference is the uncertainty of a fit. It has an entry for each coefficient, and then the intercept.
type Inference struct {
	// A standard error is NaN if it cannot be had, or is outside a [Subset]. Those of the
	// others are for the model without the fit's dependent columns.
	Estimates, StdErrs []float64

	// DegreesOfFreedom is the rows of positive weight less the parameters, or the clusters less 1, for Student's t.
	DegreesOfFreedom int

	// Bandwidth is Hall and Sheather's, in units of τ, or 0 for the bootstrap and for smooth losses.
	Bandwidth float64

	// Clusters is their number, or 0 if the rows were taken to be independent.
	Clusters int

	// Caveats says why errors were withheld, and which of the others may mislead. Show them with the errors.
	Caveats []Caveat

	entries     []int         // that were estimated, in rising order
	correlation linalg.Matrix // its upper triangle, for those
	dependent   []int
	draws       int // the independent terms of the covariance: rows, clusters or replicates
}

// Caveat is a condition of the method that the data does not meet.
type Caveat struct {
	// Entries lists those concerned. Nil means all.
	Entries []int

	// Withheld means that their errors are NaN. Otherwise they are given, and may mislead.
	Withheld bool

	Reason string
}

// Infer finds the standard errors of a fit, given the problem and loss that it solved. Weights count as sampling
// weights, not as repeats. The error says why there are none at all: a penalty or a constraint, a fit that is exact or
// unfinished, too few rows, a method that fails on this data, or the end of ctx or the time limit.
func Infer(ctx context.Context, p Problem, fit *Result, e Estimator, o rsg.Options) (_ *Inference, err error) {
	defer par.Recover(&err)
	ctx, cancel := clock.After(o.TimeLimit).Context(ctx)
	defer cancel()
	if fit == nil {
		return nil, errNoFit
	}
	s, err := newSample(p, e, o)
	if err != nil {
		return nil, err
	}
	f, err := s.infer(ctx, p.Loss, fit)
	if err != nil {
		return nil, err
	}
	return f.Inference, nil
}

var errNoFit = errors.New("there is no fit")

// doubt warns of all the errors.
func (in *Inference) doubt(reason string) { in.Caveats = append(in.Caveats, Caveat{Reason: reason}) }

// qualify adds a caveat for those of the entries whose errors have not yet been withheld.
func (in *Inference) qualify(entries []int, withhold bool, reason string) {
	entries = slices.DeleteFunc(slices.Clone(entries), func(j int) bool { return math.IsNaN(in.StdErrs[j]) })
	if len(entries) == 0 {
		return
	}
	in.Caveats = append(in.Caveats, Caveat{Entries: entries, Withheld: withhold, Reason: reason})
	if withhold {
		for _, j := range entries {
			in.StdErrs[j] = math.NaN()
		}
	}
}

func (in *Inference) student() distuv.StudentsT {
	return distuv.StudentsT{Sigma: 1, Nu: float64(max(in.DegreesOfFreedom, 1))}
}

// Interval returns the interval that holds entry j with a chance such as 0.95.
// It is NaN for an entry without an error, and for a chance that is not between 0 and 1.
func (in *Inference) Interval(j int, chance float64) (lo, hi float64) {
	if !(0 <= chance && chance <= 1) {
		return math.NaN(), math.NaN()
	}
	half := in.student().Quantile((1+chance)/2) * in.StdErrs[j]
	return in.Estimates[j] - half, in.Estimates[j] + half
}

// PValue returns the two-sided p-value for entry j being 0, or NaN if that has no error.
func (in *Inference) PValue(j int) float64 {
	switch {
	case math.IsNaN(in.StdErrs[j]):
		return math.NaN()
	case in.Estimates[j] == 0:
		return 1
	}
	return 2 * in.student().Survival(min(math.Abs(in.Estimates[j]/in.StdErrs[j]), 1e100))
}

// Covariance returns that of two entries, or NaN unless both have errors.
func (in *Inference) Covariance(j, k int) float64 {
	return in.StdErrs[j] * in.Correlation(j, k) * in.StdErrs[k]
}

// Correlation returns that of two entries, or NaN unless both have errors.
func (in *Inference) Correlation(j, k int) float64 {
	a, hasA := slices.BinarySearch(in.entries, min(j, k))
	b, hasB := slices.BinarySearch(in.entries, max(j, k))
	if !hasA || !hasB || math.IsNaN(in.StdErrs[j]+in.StdErrs[k]) {
		return math.NaN()
	}
	return *in.correlation.At(a, b)
}
