package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/auto"
	"github.com/rsg/rsg/internal/clock"
)

// series solves problems on one set of data, each from the end of the last. Between
// fits, its loss or the strengths of its terms may be changed.
type series struct {
	auto.Problem
	options  rsg.Options
	deadline clock.Deadline // of all the fits together
	scales   []float64      // of standardised columns

	start    []float64 // in the solver's units; nil for none
	given    []float64 // the first start, which a published method keeps to
	distance float64   // see [auto.Routine.StartAt]
	last     *auto.Routine
}

func newSeries(p Problem, o rsg.Options) (*series, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	s := &series{options: o, deadline: clock.After(o.TimeLimit), distance: 0.25}
	var err error
	if s.Problem, err = p.prepare(o.Threads); err != nil {
		return nil, err
	}
	if p.Standardize && s.Terms.Len() > 0 {
		s.Problem, s.scales = standardise(s.Problem)
	}
	if p.Start != nil {
		err = s.startAt(*p.Start)
		s.given = slices.Clone(s.start)
	}
	return s, err
}

func (s *series) startAt(m Model) error {
	switch d := len(s.Columns.Mean); {
	case len(m.Coef) != d:
		return fmt.Errorf("the start has %d coefficients for %d columns", len(m.Coef), d)
	case !usable(m.Intercept + floats.Norm(m.Coef, 1)):
		return errors.New("the start is not usable: " + outOfRange)
	}
	s.start = append(slices.Clone(m.Coef), 0)
	if s.Intercept {
		s.start[len(m.Coef)] = m.Intercept
	}
	floats.Mul(s.start[:len(s.scales)], s.scales)
	return s.Terms.Project(s.start)
}

func (s *series) fit(ctx context.Context) (*Result, error) {
	o := s.options
	o.TimeLimit = s.deadline.Left()
	if stop := o.Stop; stop != nil && s.scales != nil {
		o.Stop = func(x []float64, stage rsg.Stage) bool {
			x = slices.Clone(x)
			floats.Div(x[:len(s.scales)], s.scales)
			return stop(x, stage)
		}
	}
	var result Result
	var err error
	if o.Method != nil {
		result.Result, err = published(ctx, s.Problem, s.given, o)
	} else {
		result.Result, result.Dependent, err = s.automatic(ctx, o)
	}
	if err != nil {
		return nil, err
	}
	if math.IsInf(result.Objective, 1) {
		return nil, errOverflow
	}
	s.start = slices.Clone(result.X)
	floats.Div(result.X[:len(s.scales)], s.scales)
	d := len(result.X) - 1
	result.Model = Model{Coef: result.X[:d:d], Intercept: result.X[d]}
	return &result, nil
}

// automatic runs the default method. A start that leads nowhere is given up for none.
func (s *series) automatic(ctx context.Context, o rsg.Options) (run rsg.Result, dependent []int, err error) {
	routine, schedule := auto.New(s.Problem, o)
	if s.start != nil {
		routine.StartAt(s.start, s.distance)
	}
	if s.last != nil {
		routine.Inherit(s.last)
	}
	run, err = rsg.Restart(ctx, routine, schedule, o)
	if s.last = routine; s.start != nil && run.Status == rsg.Converged && o.Tol != rsg.NoTol {
		s.start, s.last = nil, nil
		if o.MaxIters > 0 {
			o.MaxIters = max(o.MaxIters-run.Iterations, 1)
		}
		o.TimeLimit = s.deadline.Left()
		again, dependent, err := s.automatic(ctx, o)
		if again.Passes += run.Passes; again.Gap <= run.Gap {
			return again, dependent, err
		}
	}
	return run, routine.Dependent(), err
}
