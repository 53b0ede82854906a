package linear

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/noncrossing"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/penalty"
)

// NonCrossing is the fits of several quantiles that are in order.
type NonCrossing struct {
	// Result is the run on the sum of the objectives. Its X is those of the fits, one after the other.
	rsg.Result

	// Fits each have their own model and objective, the status and the gap of the sum, and no dual solution.
	// Their bounds are shares of that on the sum, and bound nothing by themselves.
	Fits []*Result

	// Crossed reports whether the free fits did. If not, these are the same.
	Crossed bool
}

// FitNonCrossing is [FitQuantiles] as one problem with one proof. It minimises the sum of the objectives, with
// each quantile at or below the next in every row of positive weight. Without an intercept that holds to 1e-9 of the largest
// terms of a prediction. It takes no l1 ball, no published method and no Standardize.
func FitNonCrossing(ctx context.Context, p Problem, taus []float64, o rsg.Options) (_ *NonCrossing, err error) {
	defer par.Recover(&err)
	deadline := clock.After(o.TimeLimit)
	p.NoDual = true
	s, err := newQuantileSeries(p, taus, o)
	switch {
	case err != nil:
		return nil, err
	case len(taus) < 2:
		return nil, errors.New("it takes two quantiles to keep them from crossing")
	case o.Method != nil || s.Scales != nil || !math.IsInf(s.Terms.Radius, 1):
		return nil, errors.New("quantiles that do not cross take no published method, no l1 ball and no standardising")
	}
	s.options.Stop = nil // its points are those of the sum
	fits, err := s.fitQuantiles(ctx, taus)
	if err != nil {
		return nil, err
	}

	joint := noncrossing.Problem{Problem: s.Problem, Taus: taus}
	var shares []penalty.Penalty
	for _, term := range p.Penalties {
		shares = append(shares, withStrength(term, strengthOf(term)/float64(len(taus))))
	}
	joint.Shared, err = terms.Compile(shares, p.Constraints, len(s.Columns.Mean))
	if err != nil {
		return nil, err
	}
	var free []noncrossing.Free
	for _, fit := range fits {
		free = append(free, noncrossing.Free{Result: fit.Result, Excluded: fit.Excluded})
	}
	o.TimeLimit = deadline.Left()
	run, err := noncrossing.Solve(ctx, joint, free, o)
	if err != nil {
		return nil, err
	}
	for _, fit := range fits {
		run.Passes, run.Iterations = run.Passes+fit.Passes, run.Iterations+fit.Iterations
	}
	for k, fit := range fits {
		fit.takeShare(run, k)
	}
	return &NonCrossing{Result: run.Result, Fits: fits, Crossed: run.Crossed}, nil
}

// takeShare turns the free fit of quantile k into its part of the joint one.
func (r *Result) takeShare(run *noncrossing.Result, k int) {
	d := len(r.Coef)
	r.Result, r.Excluded = run.Result, run.Excluded
	r.X = slices.Clone(run.X[k*(d+1):][:d+1])
	r.Model, r.Objective = Model{Coef: r.X[:d:d], Intercept: r.X[d]}, run.Objectives[k]
	if run.Bound > 0 {
		r.Bound = r.Objective * (run.Bound / run.Objective) * (1 - 0x1p-50)
	}
	r.Dependent = slices.DeleteFunc(r.Dependent, func(j int) bool { return r.Coef[j] != 0 })
}
