// Package completion fills in a matrix from some of its entries. It minimises
//
//	the mean loss of Center + X on the observed entries  +  λ·‖X‖_*
//
// where the nuclear norm ‖X‖_*, the sum of the singular values, keeps the rank
// low. X stays factored, so memory is linear in the entries and the rank.
package completion

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/loss"
)

// DefaultTol is the relative gap at which [Fit] stops unless told otherwise.
const DefaultTol = 1e-3

// Entry is one observed value. Rows and columns count from 0.
type Entry struct {
	Row, Col int32
	Value    float64
}

// Problem is a matrix to complete.
type Problem struct {
	Rows, Cols int
	Entries    []Entry // in any order, each place at most once

	// Loss is a loss for regression. Nil means [loss.Absolute], unless Ordinal is set.
	Loss loss.Loss

	// Ordinal, if set, takes the place of Loss.
	Ordinal *Ordinal

	// Nuclear is λ. Zero means the one that best predicts a tenth of the entries from the rest.
	Nuclear float64

	// NoCenter holds the centre at 0. Otherwise it is the score of the median value.
	NoCenter bool

	// Offsets adds an offset for each row and column. They are fitted first, robustly and with shrinkage, and then held.
	Offsets bool

	// Standardize centres each column on its median, and takes its loss in units of a robust standard deviation.
	Standardize bool

	// MaxRank, if positive, limits the rank. The bound is still that of the
	// problem without a limit, so the gap stays open where the limit binds.
	MaxRank int
}

// Result is a fitted model, and how its run ended. The run's X is nil.
type Result struct {
	rsg.Result
	Model

	// Nuclear is the λ of the model.
	Nuclear float64

	// Path lists the strengths that were tried, if λ was chosen.
	Path []Trial

	// MedianLoss is then the loss of the columns' medians on the held entries, which the trials should beat.
	MedianLoss float64
}

// Fit solves the problem. The error is for invalid arguments, or a panic on any of the
// run's goroutines. A run that is cut short returns its best model, and a valid bound.
//
// Where both sides of the matrix exceed 2,048, the bound rests on a random
// test, and is wrong with a chance below 1e-10 for each stage.
//
// A published method in the options runs on the whole matrix, from 0, and takes
// a full singular value decomposition at each step.
func Fit(ctx context.Context, p Problem, o rsg.Options) (_ *Result, err error) {
	defer par.Recover(&err)
	if err := cmp.Or(o.Validate(), p.validate(o.Method != nil)); err != nil {
		return nil, err
	}
	ctx, cancel := clock.After(o.TimeLimit).Context(ctx)
	defer cancel()
	s := newSetting(p, o)
	all := s.observe(p.Entries)
	if err := all.checkDistinct(); err != nil {
		return nil, err
	}
	o.Tol = cmp.Or(o.Tol, DefaultTol)
	switch {
	case o.Method != nil:
		return s.published(ctx, all, o)
	case p.Nuclear == 0:
		return s.validated(ctx, all, o)
	}
	return s.newSolver(all).solve(ctx, p.Nuclear, o)
}

const (
	maxValue     = 1e100 // sums of squares must not overflow
	maxDense     = 3e7   // entries, of which a published method keeps some ten copies
	minValidated = 20    // entries from which λ can be chosen
)

func (p Problem) validate(dense bool) error {
	if p.Loss != nil {
		if err := convex.Check(p.Loss); err != nil {
			return err
		}
	}
	switch {
	case len(p.Entries) == 0 || len(p.Entries) > math.MaxInt32:
		return fmt.Errorf("a matrix needs from 1 to 2³¹ - 1 entries, not %d", len(p.Entries))
	case p.Rows > math.MaxInt32 || p.Cols > math.MaxInt32:
		return fmt.Errorf("a matrix of %d x %d is too large", p.Rows, p.Cols)
	case !(0 <= p.Nuclear && p.Nuclear <= maxValue):
		return fmt.Errorf("the strength of the nuclear norm must be from 0 to %g, not %v", maxValue, p.Nuclear)
	case p.MaxRank < 0:
		return fmt.Errorf("the limit on the rank must not be negative, not %d", p.MaxRank)
	case dense && (p.Nuclear == 0 || p.MaxRank > 0):
		return errors.New("a published method needs the strength of the nuclear norm, and takes no limit on the rank")
	case dense && float64(p.Rows)*float64(p.Cols) > maxDense:
		return fmt.Errorf("a published method forms the whole matrix, and %d x %d is too large: "+
			"use the default method", p.Rows, p.Cols)
	case p.Loss != nil && p.Ordinal != nil:
		return errors.New("the problem has both a loss and ordinal levels")
	case p.Standardize && p.Ordinal != nil:
		return errors.New("`standardize` is not for the ordinal hinge loss, whose columns share their levels")
	case p.Loss != nil && p.Loss.Classifies():
		return fmt.Errorf("the %v loss is for classification: complete levels with the ordinal hinge loss", p.Loss)
	}
	for k, e := range p.Entries {
		if e.Row < 0 || int(e.Row) >= p.Rows || e.Col < 0 || int(e.Col) >= p.Cols {
			return fmt.Errorf("entry %d is at (%d, %d), outside the %d x %d matrix", k, e.Row, e.Col, p.Rows, p.Cols)
		}
		if !(math.Abs(e.Value) <= maxValue) {
			return fmt.Errorf("entry %d is %v: values must be at most %g in size", k, e.Value, maxValue)
		}
	}
	switch {
	case p.Nuclear == 0 && len(p.Entries) < minValidated:
		return fmt.Errorf("fewer than %d entries are too few to choose the nuclear strength from: set `nuclear`",
			minValidated)
	case p.Ordinal != nil:
		return p.Ordinal.check(p.Entries)
	}
	return nil
}
