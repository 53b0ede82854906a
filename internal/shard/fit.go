package shard

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/clock"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/terms"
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

// fitting is the stage routine, and what its methods share. Each stage is one pass on all ranks.
type fitting struct {
	*Cluster
	problem linear.Problem // as the small problems have it
	scales  []float64      // by which those divide the columns; nil unless they are standardised
	terms   *terms.Sum
	tol     float64
	options rsg.Options // of the small problems

	next    func(context.Context, *rsg.Outcome) error // nil before the first stage
	sampled int
	probe   batch // a few of the sampled rows, which stand for all

	best         []float64
	value, bound float64
	dependent    []int
	work         float64 // passes that no stage has reported

	trulyDependent int  // how many columns are; -1 until it is known
	hopeless       bool // no folds will prove a bound
}

// pose gives the ranks the criterion, and settles what depends on all their rows.
func (f *fitting) pose(ctx context.Context, by Criterion) (err error) {
	p := &f.problem
	if f.terms, err = terms.Compile(p.Penalties, p.Constraints, f.Encoding.Width()); err != nil {
		return err
	}
	if p.Balanced {
		if by.Factors, err = f.balance(ctx, by); err != nil {
			return err
		}
	}
	measure := p.Standardize && f.terms.Len() > 0
	p.Balanced, p.Standardize = false, false
	pass, err := f.ask(ctx, request{Pose: &by, Moments: measure})
	if err != nil || !measure {
		return err
	}
	var all moments
	for _, r := range pass.replies {
		all.pool(r.Moments)
	}
	for _, deviation := range all.Deviation {
		f.scales = append(f.scales, cmp.Or(deviation, 1))
	}
	f.work++
	return nil
}

// balance returns the factors that give the positive label half of the weight.
func (f *fitting) balance(ctx context.Context, by Criterion) ([]float64, error) {
	pass, err := f.ask(ctx, request{Pose: &by, Sums: 2})
	if err != nil {
		return nil, err
	}
	if slices.Contains(pass.sums, 0) {
		return nil, errors.New("balanced weights need rows of both labels, 1 and -1")
	}
	factors := slices.Repeat([]float64{1}, len(f.Labels))
	factors[by.Positive] = pass.sums[1] / pass.sums[0]
	return factors, nil
}

// Settle implements [rsg.Routine]. Every stage reports its point.
func (*fitting) Settle() rsg.Outcome { return rsg.Outcome{} }

// Stage implements [rsg.Routine].
func (f *fitting) Stage(ctx context.Context, _ float64, _ int) rsg.Outcome {
	out := rsg.Outcome{Routine: "sample", Iterations: 1}
	var err error
	if f.next == nil {
		err = f.open(ctx)
	}
	if err == nil {
		err = f.next(ctx, &out)
	}
	out.Bound, out.Bounded, out.Passes, f.work = f.bound, true, 1+f.work, 0
	if err != nil && ctx.Err() == nil {
		out.End, out.Err = rsg.OracleError, err
	}
	return out
}

// offer reports the point of a pass, whose slopes have the size pull, and makes it the best if it is
// no worse but for rounding. Where rounding could fake a share of the tolerance, it counts against the point.
func (f *fitting) offer(out *rsg.Outcome, point []float64, sums *totals, pull float64) (better bool, err error) {
	const sumNoise = 1e-13
	value, ulp := sums.loss()+f.penalty(point), f.probe.ulp(point)
	if !(value < math.Inf(1)) {
		if f.best == nil {
			err = errNotFinite
		}
		return false, err
	}
	out.Zero = f.zero(pull, ulp, sums.size())
	if pull*ulp > f.options.Tol*value && value > out.Zero {
		value += pull * ulp
	}
	out.X, out.Objective = point, value
	if better = f.best == nil || value <= f.value*(1+sumNoise)+pull*min(ulp, f.probe.ulp(f.best)); better {
		f.best, f.value = point, value
	}
	return better, nil
}

// relax solves a problem of folds, whose sums have a chain of so many additions, and takes over its bound.
func (f *fitting) relax(ctx context.Context, folded batch, pull, chain float64) (*linear.Result, error) {
	const maxIters = 3000 // a small problem that needs more is no use: the next will differ
	o := f.options
	o.MaxIters = maxIters
	fit, err := f.solve(ctx, folded, f.best, o)
	if err == nil {
		f.hopeless, err = f.hidesColumns(ctx, folded)
	}
	if err == nil && !f.hopeless {
		f.bound = max(f.bound, fit.Bound-pull*f.rounding(folded, chain, f.best, fit.X))
	}
	return fit, err
}

// proven foresees that the driver will end the run, so that a stage can spare the work for the next.
func (f *fitting) proven(out *rsg.Outcome) bool {
	return f.value-f.bound <= f.tol*f.value || out.X != nil && f.value == out.Objective && f.value <= out.Zero
}

func (f *fitting) labelled() bool { return f.problem.Loss.Classifies() }

// scaled returns a copy of a point in the units of the small problems.
func (f *fitting) scaled(point []float64) []float64 {
	point = slices.Clone(point)
	floats.Mul(point[:len(f.scales)], f.scales)
	return point
}

func (f *fitting) penalty(point []float64) float64 { return f.terms.Value(f.terms.At(f.scaled(point))) }

// solve gives a small problem to the ordinary solver. The start may be nil.
func (f *fitting) solve(ctx context.Context, rows batch, start []float64, o rsg.Options) (*linear.Result, error) {
	p, d := f.problem, f.Encoding.Width()
	if p.Start = nil; start != nil {
		p.Start = &linear.Model{Coef: f.scaled(start)[:d], Intercept: start[d]}
	}
	p.X, p.Y, p.Weights = rows.divided(f.scales).matrix(d), rows.Y, rows.Weights
	fit, err := linear.Fit(ctx, p, o)
	if err == nil {
		floats.Div(fit.X[:len(f.scales)], f.scales)
	}
	return fit, err
}

// rounding bounds the error in the residuals of some folds near the points, by the longest chain of
// additions in their sums. It takes the worst case, since the errors on rounded data can all have one sign.
func (f *fitting) rounding(rows batch, chain float64, points ...[]float64) (most float64) {
	const beyondSums = 16
	for _, point := range points {
		most = max(most, rows.ulp(point), f.probe.ulp(point)) // the terms of a mean may have cancelled
	}
	return most * (chain + beyondSums)
}

// zero returns the objective of an exact fit whose slopes have the size pull. It is
// capped by the targets' own spread and mean size, lest huge coefficients pass for one, or a
// probe that misses the rows with most of the weight.
func (f *fitting) zero(pull, ulp, size float64) float64 {
	const forLabels, most, ulps = 1e-12, 1e-8, 16
	if f.labelled() {
		return forLabels
	}
	y := slices.Clone(f.probe.Y)
	return pull * min(ulps*ulp, most*size, most*(quantile(y, 0.75)-quantile(y, 0.25))+ulps*linalg.Eps*math.Abs(quantile(y, 0.5)))
}

// quantile sorts the values.
func quantile(values []float64, share float64) float64 {
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}
