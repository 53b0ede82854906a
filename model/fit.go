// Package model fits linear models to tables, by the names of their columns, and saves, loads and applies
// them. It is all of the rsg command but its flags: the two give the same fits, and read each other's files.
// For a matrix of numbers, see package linear.
package model

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/table"
)

// Options says how to run a fit. The zero value is ready to use.
type Options struct {
	// Solver has the tolerance and the budgets. All the fits of a spec share its time limit.
	Solver rsg.Options

	// WarmStart, if set, is a model from which to begin. Features are matched by name.
	WarmStart *Model

	// Checkpoint, if set, is a file in which to save progress, and from which to resume. It is for data in files.
	Checkpoint string

	// KeepRows brings the rows of converted files into memory, as [Result.WriteHTML] needs.
	KeepRows bool

	// KeepDual keeps the dual solution of each fit, which takes 8 bytes a row.
	KeepDual bool

	// Warn, if set, gets each of [Result.Warnings] as it arises, even if an error follows.
	Warn func(message string)

	// Ready, if set, is called once the data has been read, before any solving.
	Ready func()
}

func (o Options) check(p *plan, in design.Input) error {
	switch {
	case o.Checkpoint != "" && o.Solver.Method != nil:
		return errors.New("`checkpoint` is for `method` auto")
	case o.Checkpoint != "" && len(in.Paths) == 0:
		return errors.New("`checkpoint` is for data in files")
	case o.Checkpoint == "-":
		return errors.New("`checkpoint` must be a file")
	case p.needsColumns() && (o.Checkpoint != "" || slices.ContainsFunc(in.Paths, design.IsConverted)):
		return errors.New("`formula` and `cluster` need the table itself, and take no converted file or `checkpoint`")
	case o.Checkpoint != "" && (p.hasLinear() || p.NonCrossing):
		return errors.New("`checkpoint` is not for `constraints`, `increasing`, `decreasing` or `non-crossing`")
	case p.Path != nil && (o.Checkpoint != "" || o.WarmStart != nil):
		return errors.New("a path takes no `checkpoint` or `warm-start`")
	case o.WarmStart != nil && o.WarmStart.file == nil:
		return errNoModel
	}
	return o.Solver.Validate()
}

// Fit reads the data, and makes the fits that the spec asks for: one, or one for each quantile, class or strength.
// If a budget runs out or ctx ends, the fits are the best so far, and their statuses say so. Where there is
// nothing to return, as during reading or cross-validation, the error wraps that of the context.
func Fit(ctx context.Context, data table.Source, spec Spec, o Options) (_ *Result, err error) {
	defer par.Recover(&err)
	began := time.Now()
	p, err := newPlan(spec)
	if err != nil {
		return nil, err
	}
	in, err := design.InputOf(data)
	if err != nil {
		return nil, err
	}
	if err := o.check(p, in); err != nil {
		return nil, err
	}
	j := &job{plan: p, options: o}
	if err := j.read(ctx, in); err != nil {
		return nil, err
	}
	if err := j.pose(ctx, in.Options); err != nil {
		return nil, err
	}
	j.seconds.Read = time.Since(began).Seconds()
	if o.Ready != nil {
		o.Ready()
	}

	began = time.Now()
	if err := j.solve(ctx); err != nil {
		return nil, stopReason(err)
	}
	j.seconds.Solve = time.Since(began).Seconds()
	return j.conclude(ctx), nil
}

// stopped words the end of a context for people.
type stopped struct{ cause error }

func (s stopped) Unwrap() error { return s.cause }

func (s stopped) Error() string {
	if errors.Is(s.cause, context.Canceled) {
		return "the run was interrupted"
	}
	return "the time limit ran out"
}

func stopReason(err error) error {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return stopped{err}
	}
	return err
}
