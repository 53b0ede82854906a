package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/penalty"
)

// hasLinear reports whether the plan has linear constraints, whose meaning does not depend on the reference levels.
func (p *plan) hasLinear() bool {
	return p.Constraints.given() || len(p.Increasing)+len(p.Decreasing) > 0
}

// linearConstraints returns those of the list, in order, and then those that keep terms monotone.
func (j *job) linearConstraints(ctx context.Context, features *design.Features) (all terms.Linear, err error) {
	err = j.Constraints.read("constraints", func(source *text.Source) (err error) {
		j.constraints, err = features.Constraints(ctx, source)
		return err
	})
	for _, c := range j.constraints {
		name := fmt.Sprintf("%s (line %d)", text.Quote(c.Text), c.Line)
		all = append(all, atMost(c.Entries, c.Bound, signOf(c), name))
		all[len(all)-1].Equal = c.Sense == 0
	}
	for k, column := range slices.Concat(j.Increasing, j.Decreasing) {
		key, sign := "`increasing`", -1.0
		if k >= len(j.Increasing) {
			key, sign = "`decreasing`", 1
		}
		rises, riseErr := j.rises(column)
		if riseErr != nil {
			return nil, cmp.Or(err, fmt.Errorf("%s: %w", key, riseErr))
		}
		for _, rise := range rises {
			all = append(all, atMost(rise, 0, sign, key+" "+text.Quote(column)))
		}
	}
	return all, err
}

// signOf returns the factor that turns a constraint into one of at most.
func signOf(c design.Constraint) float64 {
	if c.Sense > 0 {
		return -1
	}
	return 1
}

// atMost returns sign·form ≤ sign·bound.
func atMost(form []formula.Entry, bound, sign float64, name string) terms.Constraint {
	c := terms.Constraint{Bound: sign*bound + 0, Name: name}
	for _, e := range form {
		c.Entries = append(c.Entries, penalty.Entry{Col: e.Col, Value: sign * e.Value})
	}
	return c
}

// rises returns forms of which none is negative just if the fit rises with a column.
func (j *job) rises(column string) ([][]formula.Entry, error) {
	e, names := j.data.Encoding, j.data.Encoding.ColumnNames()
	if len(names) == 0 {
		names = j.names
	}
	finder := text.NewFinder(names)
	k := finder.Find(column)
	switch {
	case k < 0:
		return nil, fmt.Errorf("the model has no column %s; %s", text.Quote(column), finder.Hint(column))
	case e.Formula == nil && len(e.Columns) > 0 && e.Columns[k].Kind == design.Text:
		return nil, fmt.Errorf("the levels of %s have no order: give one in a `formula`, as in factor(x, levels = c(...))",
			text.Quote(column))
	case e.Formula == nil:
		return [][]formula.Entry{{{Col: slices.Index(j.names, names[k]), Value: 1}}}, nil
	}
	rises, err := e.Formula.Rises(j.data.Table, names[k])
	if j.Standardize && slices.ContainsFunc(rises, func(form []formula.Entry) bool { return len(form) > 1 }) {
		return nil, errors.New("a term of several features cannot be kept monotone under `standardize`")
	}
	return rises, err
}

// multipliers returns the rate at which a fit's objective rises with the right side of each listed constraint.
func (j *job) multipliers(fit Solution) (rates []float64) {
	if fit.Dual == nil {
		return nil
	}
	for k, c := range j.constraints {
		rates = append(rates, signOf(c)*fit.Dual.Constraints[k]+0) // adding 0 turns -0 into 0
	}
	return rates
}
