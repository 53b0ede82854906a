package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/sys/clock"
)

// series solves problems on one set of data, each from the end of the last. Between
// fits, its loss or the strengths of its terms may be changed.
type series struct {
	prepared
	options  rsg.Options
	deadline clock.Deadline // of all the fits together
	keepDual bool

	start    []float64 // nil for none
	given    []float64 // the first start, which a published method keeps to
	distance float64   // see [alm.Request]
	last     *alm.Fit
}

func newSeries(p Problem, o rsg.Options) (*series, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	s := &series{options: o, deadline: clock.After(o.TimeLimit), distance: 0.25, keepDual: !p.NoDual}
	var err error
	s.prepared, err = p.prepare(o.Threads)
	if err != nil {
		return nil, err
	}
	if o.Method != nil && len(s.Terms.Linear) > 0 {
		return nil, errors.New("the published methods take no linear constraints on several coefficients")
	}
	if p.Standardize && !s.Terms.IsZero() {
		s.Problem = s.Standardised(s.Data.Moments(s.Columns).Scales())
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
	return nil
}

func (s *series) fit(ctx context.Context) (*Result, error) {
	q := alm.Request{Options: s.options, KeepDual: s.keepDual}
	q.TimeLimit = s.deadline.Left()
	var fit *alm.Fit
	var err error
	if q.Method != nil {
		q.Start = s.given
		fit, err = published(ctx, s.Problem, q)
	} else {
		q.Start, q.Distance, q.After = s.start, s.distance, s.last
		fit, err = alm.Solve(ctx, s.Problem, q)
		s.last = fit
	}
	if err != nil {
		return nil, err
	}
	if math.IsInf(fit.Objective, 1) {
		return nil, errOverflow
	}
	s.start = slices.Clone(fit.X)
	d := len(fit.X) - 1
	return &Result{
		Result: fit.Result, Model: Model{Coef: fit.X[:d:d], Intercept: fit.X[d]},
		Dependent: fit.Dependent, Excluded: fit.Excluded, Scales: s.Scales, Dual: s.dual(fit),
	}, nil
}

func (s *series) dual(fit *alm.Fit) *Dual {
	if fit.RowDual == nil {
		return nil
	}
	dual := &Dual{Rows: fit.RowDual}
	dual.Bounds, dual.Radius = s.Terms.Prices(fit.FormDual)
	dual.Constraints = s.Terms.Multipliers(fit.Working, fit.FormDual, dual.Bounds)
	if s.kept != nil {
		dual.Rows = make([]float64, s.rowCount)
		for k, i := range s.kept {
			dual.Rows[i] = fit.RowDual[k]
		}
	}
	return dual
}
