package model

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/penalty"
)

// solvePath fits each strength of the path, or the one that cross-validation chooses.
func (j *job) solvePath(ctx context.Context) error {
	if len(j.positives) > 1 && j.CV == nil {
		return errors.New("path fits one label against the rest: pass `positive`")
	}
	path := linear.Path{
		Penalty:   slices.Index(catalog.PenaltyNames(), j.varied),
		Strengths: slices.Sorted(slices.Values(j.Path.Strengths)),
		Count:     j.Path.Count,
		Ratio:     j.Path.Ratio,
	}
	slices.Reverse(path.Strengths)
	for _, jumps := range j.jumps { // a trend of a higher order gains pieces more slowly as the strength falls
		if j.varied == "trend" && j.Path.Ratio == 0 && jumps.Strength == nil {
			path.Ratio = min(cmp.Or(path.Ratio, 1), []float64{1e-3, 1e-4, 1e-5}[jumps.Order])
		}
	}
	deadline := clock.After(j.options.Solver.TimeLimit)
	if j.CV != nil {
		strength, err := j.crossValidate(ctx, path, deadline)
		if err != nil {
			return err
		}
		path.Strengths, j.result.Strength = []float64{strength}, strength
	}
	for class := range max(len(j.positives), 1) {
		t := j.against(class)
		along, err := linear.FitPath(ctx, t.problem, path, j.until(deadline))
		if err != nil {
			return err
		}
		for k, result := range along.Fits {
			t.Penalties = j.sizes()
			t.Penalties[j.varied] = along.Strengths[k]
			j.tasks = append(j.tasks, t)
			j.result.Fits = append(j.result.Fits, t.solution(result))
		}
	}
	return nil
}

// until returns the solver's options with the time that is left.
func (j *job) until(deadline clock.Deadline) rsg.Options {
	o := j.options.Solver
	o.TimeLimit = deadline.Left()
	return o
}

// crossValidate returns the strength that the rule chooses. Many classes share one.
func (j *job) crossValidate(ctx context.Context, path linear.Path, deadline clock.Deadline) (float64, error) {
	folds := linear.Folds{Count: j.CV.Folds, Ordered: j.CV.Ordered, Assigned: j.Assigned}
	if j.GraphRule == "auto" { // a fold's graph must not have seen its held rows
		folds.Adapt = func(p linear.Problem) (_ linear.Problem, err error) {
			k := slices.Index(catalog.PenaltyNames(), "fused")
			fused := p.Penalties[k].(penalty.Fused)
			fused.Edges, err = linear.EstimateGraph(ctx, p.X, p.Weights, j.GraphAlpha)
			p.Penalties = slices.Clone(p.Penalties)
			p.Penalties[k] = fused
			return p, err
		}
	}
	p := j.against(0).problem
	validate := linear.CrossValidate
	if len(j.positives) > 1 {
		p, validate = j.problem, linear.CrossValidateClasses
	}
	v, err := validate(ctx, p, path, folds, j.until(deadline))
	if err != nil {
		return 0, err
	}
	j.result.Validation = v
	if j.CV.Rule == "1se" {
		return v.Strengths[v.OneStdErr], nil
	}
	return v.Strengths[v.Best], nil
}
