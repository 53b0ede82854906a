package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/report"
	"github.com/rsg/rsg/internal/solver/span"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/linear"
)

// Test is the outcome of a Wald test.
type Test struct {
	// Features are those that were named, or nil for the test of equal slopes.
	Features []string

	// Result is nil if the test cannot be had, and NoResult then says why.
	Result   *linear.Test
	NoResult string
}

// findTested looks up the features of each test.
func (j *job) findTested(features *design.Features) error {
	for _, names := range j.Tests {
		entries, err := features.FindAll(names)
		if err != nil {
			return fmt.Errorf("`test`: %w", err)
		}
		j.tested = append(j.tested, entries)
	}
	return nil
}

// wrappedEstimator adds the clusters, and leaves out the fixed effects where their errors would be dear or void.
func (j *job) wrappedEstimator() (e linear.Estimator, effects []string) {
	const few = 200 // coefficients, whose errors cost about as much as a fit
	e, limit := j.estimator, few
	if j.data.Clusters != nil {
		e = linear.Clustered{Estimator: e, Groups: j.data.Clusters}
	} else if len(j.names) <= span.MaxOrder {
		limit = span.MaxOrder
	}
	blocks, others := j.data.Encoding.Effects(limit, nil)
	for _, b := range blocks {
		if !b.Effect { // a formula has said so itself
			effects = append(effects, b.Name)
		}
	}
	others = slices.Compact(slices.Sorted(slices.Values(slices.Concat(others, slices.Concat(j.tested...)))))
	if len(others) == len(j.names) {
		return e, nil
	}
	return linear.Subset{Estimator: e, Columns: others}, effects
}

// infer adds the standard errors and the tests to the fits.
func (j *job) infer(ctx context.Context, deadline clock.Deadline) {
	fits, o := j.result.Fits, j.options.Solver
	e, effects := j.wrappedEstimator()
	if j.varied == "tau" {
		o.TimeLimit = deadline.Left()
		j.inferQuantiles(ctx, e, o)
	} else {
		for k, t := range j.tasks {
			o.TimeLimit = deadline.Left()
			fits[k].setInference(linear.Infer(ctx, t.problem, fits[k].Result, e, o))
		}
	}
	for k := range fits {
		fit := &fits[k]
		if fit.Inference == nil {
			continue
		}
		for _, caveat := range fit.Inference.Caveats {
			fit.Caveats = append(fit.Caveats, j.describe(caveat))
		}
		if effects != nil {
			fit.Caveats = append(fit.Caveats, "no standard errors for the levels of "+text.List(effects)+
				", which are taken for fixed effects, unless `test` names them")
		}
		for n, entries := range j.tested {
			result, err := fit.Inference.Wald(entries...)
			fit.Tests = append(fit.Tests, newTest(j.Tests[n], &result, err))
		}
	}
}

func (j *job) inferQuantiles(ctx context.Context, e linear.Estimator, o rsg.Options) {
	fits := j.result.Fits
	var results []*linear.Result
	for _, fit := range fits {
		results = append(results, fit.Result)
	}
	joint, err := (*linear.QuantileInference)(nil), errors.New("the free fits cross, and the theory is for those: "+
		"leave out `non-crossing`")
	if !j.crossed {
		joint, err = linear.InferQuantiles(ctx, j.tasks[0].problem, j.Tau, results, e, o)
	}
	for k := range fits {
		if err != nil {
			fits[k].setInference(nil, err)
		} else {
			fits[k].setInference(joint.Fits[k], joint.Errs[k])
		}
	}
	if err == nil && len(j.names) > 0 {
		test := newTest(nil, joint.EqualSlopes, joint.NoTest)
		j.result.EqualSlopes = &test
	}
}

func (s *Solution) setInference(in *linear.Inference, err error) {
	s.Inference = in
	if err != nil {
		s.NoInference = stopReason(err).Error()
	}
}

func newTest(features []string, result *linear.Test, err error) Test {
	if err != nil {
		return Test{Features: features, NoResult: stopReason(err).Error()}
	}
	return Test{Features: features, Result: result}
}

// listEntries names some features, or the intercept.
func (j *job) listEntries(entries []int) string {
	names := make([]string, len(entries))
	for k, entry := range entries {
		names[k] = report.Intercept
		if entry < len(j.names) {
			names[k] = j.names[entry]
		}
	}
	return text.List(names)
}

func (j *job) describe(c linear.Caveat) string {
	switch {
	case c.Entries == nil:
		return "the standard errors may mislead: " + c.Reason
	case c.Withheld:
		return "no standard error for " + j.listEntries(c.Entries) + ": " + c.Reason
	}
	return "the standard error may mislead for " + j.listEntries(c.Entries) + ": " + c.Reason
}

// doubts words the caveats of the errors that were given.
func (j *job) doubts(in *linear.Inference) (messages []string) {
	for _, caveat := range in.Caveats {
		if !caveat.Withheld {
			messages = append(messages, j.describe(caveat))
		}
	}
	return messages
}

// warnOfInference gives each message once, and says which fits it is for unless that is all.
func (j *job) warnOfInference() {
	var messages []string
	fitsOf := map[string][]string{}
	for k, fit := range j.result.Fits {
		own := slices.Clone(fit.Caveats)
		if fit.NoInference != "" {
			own = append(own, "no standard errors: "+fit.NoInference)
		}
		for _, t := range fit.Tests {
			if t.Result == nil {
				own = appendNew(own, "no test of "+text.List(t.Features)+": "+t.NoResult)
			} else if t.Result.Caveat != "" {
				own = appendNew(own, "the test of "+text.List(t.Features)+" may mislead: "+t.Result.Caveat)
			}
		}
		name := text.Quote(fit.Positive)
		if j.varied == "tau" {
			name = fmt.Sprint("τ = ", j.Tau[k])
		}
		for _, message := range own {
			fitsOf[message] = append(fitsOf[message], name)
		}
		messages = appendNew(messages, own...)
	}
	for _, message := range messages {
		if names := fitsOf[message]; len(names) < len(j.result.Fits) {
			message = "for " + strings.Join(names, ", ") + ", " + message
		}
		j.warn(message)
	}
}

// setR1 sets Koenker and Machado's measure of fit (JASA 94, 1999), 1 - V/V₀, for
// quantiles without penalties. V₀ is the objective of the intercept alone.
func (j *job) setR1() {
	for k, t := range j.tasks {
		fit, p := &j.result.Fits[k], t.problem
		fit.R1 = math.NaN()
		isQuantile := t.Loss.Name == "quantile" || t.Loss.Name == "absolute"
		if !isQuantile || j.estimator == nil || j.isPenalised() || p.NoIntercept {
			continue
		}
		alone := linear.Problem{Y: p.Y, Weights: p.Weights, Loss: p.Loss, NoDual: true}
		null, err := linear.Fit(context.Background(), alone, rsg.Options{Threads: j.options.Solver.Threads})
		if err == nil && null.Objective > 0 {
			fit.R1 = 1 - fit.Objective/null.Objective
		}
	}
}
