package shard

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/clock"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

const (
	// maxCells is about the most numbers, 128 MB of them, that rank 0 takes at once.
	maxCells = 1 << 24
	// maxGathered is the most that it takes whole, when the folds cannot prove a fit.
	maxGathered = 1 << 26
	// tiny stands in for a size of 0, and has a reciprocal.
	tiny = 0x1p-900
)

var (
	errNotFinite = errors.New("the loss is not finite on this data")
	errNoWeight  = errors.New("all weights are 0")
)

// budget returns how many rows a stage may bring: enough, by Portnoy and Koenker's
// rule, to hold those that a sample of that size leaves in doubt.
func (c *Cluster) budget() int {
	n, d := float64(c.Rows), float64(c.Encoding.Width()+1)
	return max(int(min(math.Pow(n*d, 2.0/3), maxCells/(float64(c.entries)/n+2))), c.leastRows())
}

func (c *Cluster) leastRows() int { return max(2000, 10*(c.Encoding.Width()+1)) }

// Serves reports whether [Cluster.Fit] takes a loss, and would leave most rows where they are.
func (c *Cluster) Serves(l loss.Loss) bool {
	brought := c.budget() // a lone process does better to solve so few in memory
	if c.world.Others > 0 {
		brought, _ = c.sampleSize(l)
	}
	_, piecewise := kinkOf(l)
	return (piecewise || c.Encoding.Width() <= maxExpanded) && c.Rows >= 4*brought
}

// Fit solves a problem on the cluster's rows, in place of its own. The criterion's loss is the problem's.
func (c *Cluster) Fit(ctx context.Context, p linear.Problem, by Criterion, o rsg.Options) (*linear.Result, error) {
	ctx, cancel := clock.After(o.TimeLimit).Context(ctx)
	defer cancel()
	f := &fitting{Cluster: c, problem: p, tol: o.Tolerance(), value: math.Inf(1), trulyDependent: -1}
	f.options = rsg.Options{Tol: max(f.tol/10, 1e-13), Threads: o.Threads, Seed: o.Seed}
	if err := cmp.Or(o.Validate(), f.pose(ctx, by)); err != nil {
		return nil, err
	}
	run, err := rsg.Restart(ctx, f, rsg.Schedule{Step: 1, Alpha: 2, Iters: 1, Stages: 1, Growth: 1}, o)
	if err = cmp.Or(err, run.Err); err != nil || run.X == nil {
		return nil, cmp.Or(err, ctx.Err(), context.DeadlineExceeded)
	}
	if run.Status == rsg.Converged && c.entries <= maxGathered && o.Tol != rsg.NoTol {
		if all, err := c.sample(ctx, sampling{Share: 1}); err == nil {
			return f.finishWhole(ctx, all, run, o)
		}
	}
	return f.result(run), nil
}

func (f *fitting) result(run rsg.Result) *linear.Result {
	d := len(run.X) - 1
	dependent := slices.DeleteFunc(f.dependent, func(j int) bool { return run.X[j] != 0 })
	return &linear.Result{Result: run, Model: linear.Model{Coef: run.X[:d:d], Intercept: run.X[d]}, Dependent: dependent}
}

// finishWhole goes on from a run whose gap the folds could not close, with all the rows.
func (f *fitting) finishWhole(ctx context.Context, all batch, run rsg.Result, o rsg.Options) (*linear.Result, error) {
	o.Stop = nil // its points would be in the small problem's units
	fit, err := f.solve(ctx, all, run.X, o)
	if err != nil {
		return nil, err
	}
	if fit.Status != rsg.Optimal && run.Gap < fit.Gap {
		return f.result(run), nil
	}
	fit.Stages, fit.Passes, fit.Iterations = append(run.Stages, fit.Stages...), run.Passes+fit.Passes, run.Iterations+fit.Iterations
	return fit, nil
}
