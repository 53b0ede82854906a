package model

import (
	"context"
	"slices"
	"time"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/cluster"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

// solve sets the job's tasks, and the fit of each.
func (j *job) solve(ctx context.Context) error {
	deadline := clock.After(j.options.Solver.TimeLimit)
	if j.Auto != "" {
		if err := j.setAutoParameter(ctx, j.options.Solver); err != nil {
			return err
		}
		j.options.Solver.TimeLimit = deadline.Left()
	}
	if j.Path != nil {
		return j.solvePath(ctx)
	}
	j.listTasks()
	if err := j.setStarts(); err != nil {
		return err
	}
	results, err := j.fitTasks(ctx)
	if err != nil {
		return err
	}
	for k, t := range j.tasks {
		j.result.Fits = append(j.result.Fits, t.solution(results[k]))
	}
	if j.estimator != nil {
		j.infer(ctx, deadline)
	}
	return nil
}

// listTasks sets one task, or one for each of many quantiles or classes.
func (j *job) listTasks() {
	for k := range max(len(j.positives), len(j.Tau), 1) {
		t := j.against(k)
		if j.varied == "tau" {
			t.Loss.Parameters = map[string]float64{"tau": j.Tau[k]}
			t.problem.Loss = loss.Quantile(j.Tau[k])
		}
		j.tasks = append(j.tasks, t)
	}
}

// fitTasks lets quantiles start from each other, and classes run side by side, where it can.
func (j *job) fitTasks(ctx context.Context) ([]*linear.Result, error) {
	switch o := j.options; {
	case o.Checkpoint != "" || j.distributed:
	case j.NonCrossing:
		joint, err := linear.FitNonCrossing(ctx, j.tasks[0].problem, j.Tau, o.Solver)
		if err != nil {
			return nil, err
		}
		j.result.Joint, j.crossed = &joint.Result, joint.Crossed
		return joint.Fits, nil
	case j.varied == "tau":
		return linear.FitQuantiles(ctx, j.tasks[0].problem, j.Tau, o.Solver)
	case len(j.positives) > 1 && o.WarmStart == nil:
		classifier, err := linear.FitClasses(ctx, j.problem, o.Solver)
		if err != nil {
			return nil, err
		}
		return classifier.Fits, nil
	}
	return j.fitInTurn(ctx)
}

// fitInTurn makes the fits one by one, each with an equal share of the time limit.
func (j *job) fitInTurn(ctx context.Context) (results []*linear.Result, err error) {
	var progress *checkpoint
	if j.options.Checkpoint != "" {
		progress, err = j.openCheckpoint()
		if err != nil {
			return nil, err
		}
	}
	o, count := j.options.Solver, time.Duration(len(j.tasks))
	o.TimeLimit = (o.TimeLimit + count - 1) / count
	for k, t := range j.tasks {
		if progress != nil {
			o.Stop = progress.watch(k, j.options.Solver.Stop)
		}
		result, err := j.fitOne(ctx, t, o)
		if err != nil {
			return nil, err
		}
		if progress != nil {
			progress.save(k, result.X)
			j.result.CheckpointErr = progress.err
		}
		results = append(results, result)
	}
	return results, nil
}

func (j *job) fitOne(ctx context.Context, t task, o rsg.Options) (*linear.Result, error) {
	if !j.distributed {
		return linear.Fit(ctx, t.problem, o)
	}
	by := cluster.Criterion{Loss: t.Loss, Positive: slices.Index(j.data.Labels, t.Positive), Factors: j.factors}
	return j.cluster.Fit(ctx, t.problem, by, o)
}
