package model

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/penalty"
)

// solvePath fits each strength of the path, or the one that cross-validation chooses.
func (j *job) solvePath(ctx context.Context) error {
	switch {
	case len(j.positives) > 1 && j.CV != nil:
		return errors.New("cv fits one label against the rest: pass `positive`")
	case len(j.positives) > 1:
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
	t, o := j.against(0), j.options.Solver
	if j.CV != nil {
		deadline := clock.After(o.TimeLimit)
		strength, err := j.crossValidate(ctx, t.problem, path)
		if err != nil {
			return err
		}
		path.Strengths = []float64{strength}
		o.TimeLimit = deadline.Left()
	}
	along, err := linear.FitPath(ctx, t.problem, path, o)
	if err != nil {
		return err
	}
	for k, result := range along.Fits {
		t.Penalties = j.sizes()
		t.Penalties[j.varied] = along.Strengths[k]
		j.tasks = append(j.tasks, t)
		j.result.Fits = append(j.result.Fits, t.solution(result))
	}
	return nil
}

// crossValidate returns the strength that the rule chooses.
func (j *job) crossValidate(ctx context.Context, p linear.Problem, path linear.Path) (float64, error) {
	folds := linear.Folds{Count: j.CV.Folds, Ordered: j.CV.Ordered}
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
	v, err := linear.CrossValidate(ctx, p, path, folds, j.options.Solver)
	if err != nil {
		return 0, err
	}
	j.result.Validation = v
	if j.CV.Rule == "1se" {
		return v.Strengths[v.OneStdErr], nil
	}
	return v.Strengths[v.Best], nil
}
