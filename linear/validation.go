package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/internal/sys/par"
)

// Folds says how to split the rows for [CrossValidate].
type Folds struct {
	// Count is the number of folds. Zero means 5. They are drawn by the options' seed,
	// each with its share of both labels if the loss classifies.
	Count int

	// Ordered cuts the rows, as they stand, into Count + 1 runs, and predicts each
	// but the first from all that come before it.
	Ordered bool

	// Assigned, if set, takes the place of Count. It has the fold in which each row is held, from 0,
	// or -1 for a row that never is. With Ordered, each fold is predicted from the rows with a lower number.
	Assigned []int

	// Adapt, if set, may replace the penalties of each fold's problem, as with a graph
	// estimated from its rows. The held rows have the weight 0. Calls may overlap.
	Adapt func(p Problem) (Problem, error)
}

// Validation is the loss on held rows along a path.
type Validation struct {
	Strengths    []float64
	Mean, StdErr []float64 // over the folds

	// Best is the position of the least mean, and OneStdErr that of the greatest
	// strength whose mean is within one standard error of it.
	Best, OneStdErr int

	// Unproven counts the fits that did not end as optimal.
	Unproven int
}

// CrossValidate fits the path without each fold in turn, side by side. Standardising
// and balancing see only a fold's own rows. If ctx or the time limit ends, so does
// this, with the context's error.
func CrossValidate(
	ctx context.Context, p Problem, path Path, folds Folds, o rsg.Options,
) (_ *Validation, err error) {
	defer par.Recover(&err)
	return folds.validate(ctx, p, [][]float64{p.Y}, path, o)
}

// CrossValidateClasses is [CrossValidate] for the fits of [FitClasses]. They share the
// strengths, from the top of any class down, and a fold's loss is the mean of theirs.
func CrossValidateClasses(
	ctx context.Context, p Problem, path Path, folds Folds, o rsg.Options,
) (_ *Validation, err error) {
	defer par.Recover(&err)
	classes, err := p.classes()
	if err != nil {
		return nil, err
	}
	var targets [][]float64
	for _, class := range classes {
		targets = append(targets, Against(p.Y, class))
	}
	return folds.validate(ctx, p, targets, path, o)
}

// validate draws the folds by the problem's own targets, and fits each of the given ones.
func (f Folds) validate(ctx context.Context, p Problem, targets [][]float64, path Path, o rsg.Options) (*Validation, error) {
	ctx, cancel := clock.After(o.TimeLimit).Context(ctx)
	defer cancel()
	p.NoDual, f.Count = true, cmp.Or(f.Count, 5)
	if len(f.Assigned) > 0 {
		f.Count = slices.Max(f.Assigned) + 1
	}
	var fold []int
	var strengths []float64
	problems := slices.Repeat([]Problem{p}, len(targets))
	for k, y := range targets {
		problems[k].Y = y
		w, err := newWalk(problems[k], path, o)
		if err == nil && k == 0 {
			fold, err = f.assign(p, o.Seed)
		}
		if err != nil {
			return nil, err
		}
		own, err := w.grid(ctx)
		switch {
		case errors.Is(err, errNoPath) && w.Terms.Value(w.Terms.At(w.start)) == 0: // the fit is 0 at any strength
		case err != nil:
			return nil, err
		case strengths == nil || own[0] > strengths[0]:
			strengths = own
		}
	}
	if strengths == nil {
		strengths = []float64{1}
	}
	path.Strengths = strengths

	team := sideBySide(&o, f.Count)
	losses, unproven, errs := make([][]float64, f.Count), make([]int, f.Count), make([]error, f.Count)
	team.For(f.Count, func(_, k int) {
		losses[k] = make([]float64, len(strengths))
		for _, p := range problems {
			own, count, err := f.try(ctx, p, path, o, fold, k)
			if err != nil {
				errs[k] = fmt.Errorf("fold %d: %w", k+1, err)
				return
			}
			floats.AddScaled(losses[k], 1/float64(len(problems)), own)
			unproven[k] += count
		}
	})
	if err := cmp.Or(ctx.Err(), cmp.Or(errs...)); err != nil {
		return nil, err
	}

	v := &Validation{Strengths: path.Strengths}
	column := make([]float64, f.Count)
	for s := range v.Strengths {
		for k := range column {
			column[k] = losses[k][s]
		}
		mean, deviation := stat.MeanStdDev(column, nil)
		v.Mean, v.StdErr = append(v.Mean, mean), append(v.StdErr, deviation/math.Sqrt(float64(f.Count)))
	}
	for _, count := range unproven {
		v.Unproven += count
	}
	v.Best = floats.MinIdx(v.Mean)
	asGood := func(mean float64) bool { return mean <= v.Mean[v.Best]+v.StdErr[v.Best] }
	v.OneStdErr = max(slices.IndexFunc(v.Mean, asGood), 0)
	return v, nil
}

// assign returns the fold in which each row is held. The first run of ordered rows has -1.
func (f Folds) assign(p Problem, seed uint64) ([]int, error) {
	rows, fold := p.used(), make([]int, len(p.Y))
	if f.Count < 2 || f.Count >= len(rows) && (f.Ordered || f.Count > len(rows)) {
		return nil, fmt.Errorf("%d rows in use cannot make %d folds: there must be at least 2, each with a row",
			len(rows), f.Count)
	}
	if len(f.Assigned) > 0 {
		return f.Assigned, f.checkAssigned(rows, len(p.Y))
	}
	if !f.Ordered {
		rand.New(rand.NewPCG(seed, 1)).Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
		if p.Loss.Classifies() {
			slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(p.Y[a], p.Y[b]) })
		}
	}
	for k, i := range rows {
		fold[i] = k % f.Count
		if f.Ordered {
			fold[i] = k*(f.Count+1)/len(rows) - 1
		}
	}
	return fold, nil
}

func (f Folds) checkAssigned(used []int, n int) error {
	if len(f.Assigned) != n {
		return fmt.Errorf("there are %d rows, and folds for %d", n, len(f.Assigned))
	}
	held := make([]bool, f.Count+1)
	for _, i := range used {
		held[max(f.Assigned[i], -1)+1] = true
	}
	if k := slices.Index(held[1:], false); k >= 0 {
		return fmt.Errorf("fold %d holds no row in use", k+1)
	}
	return nil
}

// try returns the mean loss of fold k's rows at each strength.
func (f Folds) try(ctx context.Context, p Problem, path Path, o rsg.Options, fold []int, k int) (
	losses []float64, unproven int, err error,
) {
	if ctx.Err() != nil {
		return nil, 0, ctx.Err()
	}
	held, kept := make([]float64, len(fold)), make([]float64, len(fold))
	for i, own := range fold {
		if own == k {
			held[i] = p.weight(i)
		} else if own < k || !f.Ordered {
			kept[i] = p.weight(i)
		}
	}
	p.Weights = kept
	if f.Adapt != nil {
		p, err = f.Adapt(p)
		if err != nil {
			return nil, 0, err
		}
	}
	if p.Balanced {
		held, err = balance(held, p.Y)
		if err != nil {
			return nil, 0, err
		}
	}
	along, err := FitPath(ctx, p, path, o)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, 0, err
	}
	for _, fit := range along.Fits {
		residuals, err := p.residuals(fit.Model)
		if err != nil {
			return nil, 0, err
		}
		for i, r := range residuals {
			residuals[i] = 0
			if held[i] > 0 {
				residuals[i] = p.Loss.Value(r)
			}
		}
		losses = append(losses, stat.Mean(residuals, held))
		if fit.Status != rsg.Optimal {
			unproven++
		}
	}
	return losses, unproven, nil
}
