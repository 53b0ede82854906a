package shard

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/terms"
	"github.com/rsg/rsg/loss"
)

// sampleSize returns how many rows to start from, and whether Newton steps follow.
func (c *Cluster) sampleSize(l loss.Loss) (rows int, expands bool) {
	// Up to this width a Hessian costs less than one more pass, which all ranks share. It
	// then saves rank 0 most of its sample, and of the rows that this leaves in doubt.
	const maxOpened, saving = 128, 8
	d := c.Encoding.Width()
	if _, piecewise := kinkOf(l); piecewise && d > maxOpened {
		return c.budget(), false
	}
	return max(c.budget()/saving, c.leastRows()), true
}

// open fits a sample, and chooses the stages that follow.
func (f *fitting) open(ctx context.Context) error {
	count, expands := f.sampleSize(f.problem.Loss)
	sample, err := f.draw(ctx, count)
	if err != nil {
		return err
	}
	f.sampled, f.probe = len(sample.Y), sample.thinned(f.Encoding.Width())

	point := f.givenStart()
	if point == nil {
		fit, err := f.solve(ctx, sample, nil, rsg.Options{Tol: 1e-6, Threads: f.options.Threads, Seed: f.options.Seed})
		if err != nil {
			return err
		}
		point, f.dependent = fit.X, fit.Dependent
	}
	if expands {
		_, piecewise := kinkOf(f.problem.Loss)
		m, _ := f.measure(ctx, sample, false) // only whitening can fail
		f.next = newNewton(f, point, m.Standard(), piecewise || f.fewCurved(sample, point)).stage
		return nil
	}
	// A fit that favours half of the sample shows how far the point may be out.
	for i := 1; i < len(sample.Weights); i += 2 {
		sample.Weights[i] /= 16
	}
	other, err := f.solve(ctx, sample, point, rsg.Options{Tol: 1e-5, Threads: f.options.Threads})
	if err == nil {
		f.next = newRelaxation(f, other.X, point, count).stage
	}
	return err
}

// draw returns about so many rows, of which some have weight.
func (f *fitting) draw(ctx context.Context, count int) (batch, error) {
	for share := float64(count) / float64(f.Rows); ; share *= 8 {
		sample, err := f.sample(ctx, sampling{min(share, 1), f.options.Seed})
		if err != nil || floats.Sum(sample.Weights) > 0 {
			return sample, err
		}
		if share >= 1 {
			return sample, errNoWeight
		}
	}
}

// givenStart returns the problem's start, made feasible, or nil.
func (f *fitting) givenStart() []float64 {
	start := f.problem.Start
	if start == nil {
		return nil
	}
	point := f.scaled(append(slices.Clone(start.Coef), 0))
	_ = f.terms.Project(point) // it cannot fail
	if floats.Div(point[:len(f.scales)], f.scales); !f.problem.NoIntercept {
		point[len(start.Coef)] = start.Intercept
	}
	return point
}

// fewCurved reports whether rank 0 can hold all the rows at which the loss bends, as
// under Huber's with a small δ.
func (f *fitting) fewCurved(sample batch, point []float64) bool {
	l := f.problem.Loss
	top := l.Slope(math.Inf(1))
	curved := floats.Count(func(r float64) bool { return math.Abs(l.Slope(r)) < top }, sample.residuals(point, f.labelled()))
	curved -= len(point) // a fit passes through that many of its own rows
	return !math.IsInf(top, 1) && !f.labelled() && float64(curved)*float64(f.Rows) <= float64(f.sampled)*float64(f.sampled)/2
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
