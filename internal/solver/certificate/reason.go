package certificate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/solver/span"
)

// obstacle is what stood in the way of a proof, as far as the certificate saw.
type obstacle struct {
	tooMany bool
	unseen  []int // columns along which the rows that bear the proof are all but constant
}

func findObstacle(basis *span.Basis, d int) (o obstacle) {
	const severe = 1e8 // a cancellation that leaves half of the digits
	o.unseen = slices.Clone(basis.Unresolved)
	for _, v := range basis.Vectors {
		if v.Cancellation > severe {
			o.unseen = append(o.unseen, v.Column)
		}
	}
	o.unseen = slices.DeleteFunc(o.unseen, func(j int) bool { return j == d })
	return o
}

// farOffset is the ratio of a column's centre to its range beyond which centring saves digits that matter.
const farOffset = 16

// explain says why the gap at a point could not be closed, and what may help.
func (p *Prover) explain(ctx context.Context, e *Evaluation, bound float64) (string, error) {
	const finest = 1e-11 // a gap this small is mostly the allowance for rounding
	gap := e.Objective - bound
	switch {
	case gap <= finest*e.Objective:
		return "The gap is down to the rounding of float64. Ask for a larger tolerance.", nil
	case e.Objective < 0x1p-900:
		return "The objective is too small for float64. Multiply the target by a constant.", nil
	case p.CoarseForms(e, gap):
		return "Coefficients in float64 are too coarse to come nearer, because their last places move the differences " +
			"in the penalty. If that is a trend's, round its points or lower its order.", nil
	case p.obstacle.tooMany:
		const text = "With over %d columns that have no penalty, a proof needs sparse rows in memory whose " +
			"factor fits, and no column that all but depends on others. Drop such columns, or add a small l2 penalty."
		return fmt.Sprintf(text, span.MaxOrder), nil
	}
	q := &DiagnosisQuery{e.Point}
	sums, err := p.Rows.Ask(ctx, q)
	if err != nil {
		return "", err
	}
	return p.diagnose(e, gap, q.lay(sums)), nil
}

// diagnose gives the first cause that the rows show signs of.
func (p *Prover) diagnose(e *Evaluation, gap float64, found diagnosis) string {
	const (
		blamed   = 0.01 // the share of the gap from which coarse coefficients are its cause
		missing  = " Such values are often codes for a missing one. Leave out those rows, or cap the values."
		outliers = " values of a million times the usual size, which swamp the others."
	)
	d, unseen := len(e.Point)-1, p.obstacle.unseen
	all := make([]int, d)
	for j := range all {
		all[j] = j
	}
	outlying := slices.DeleteFunc(slices.Clone(all), func(j int) bool { return !found.outlying(j) })
	extreme := slices.DeleteFunc(slices.Clone(all), func(j int) bool { return !found.extreme(j) })
	switch {
	case len(outlying) > 0:
		return "In " + p.list(outlying) + " there are" + outliers + missing
	case found.outlying(d):
		return "The target has" + outliers + missing
	case found.spread(d + 1):
		return "The weights span so many orders that rounding in the heavy rows hides the light ones. " +
			"Leave out the lightest."
	case *found.coarseness / *found.weight >= blamed*gap:
		return "Coefficients in float64 are too coarse to come nearer, because " + p.blameRounding(e, all)
	case len(extreme) > 0:
		return "The values of " + p.list(extreme) + " are beyond 1e±100, where float64 runs out of range. Rescale them."
	case len(p.offset(unseen)) > 0:
		return "The proof loses its digits to nearly dependent columns. " + p.centring(all)
	case len(unseen) > 0 && p.Loss.Classifies():
		return "The rows near the boundary between the classes hardly vary in " + p.list(unseen) +
			", so a huge coefficient there might fit better. Add a small l2 penalty."
	case len(unseen) > 0:
		return "The proof loses its digits to nearly dependent columns. Drop " + p.list(unseen) + "."
	case e.Separated:
		return "The classes are separated, and the penalty is too weak for the units of the columns. " +
			"Standardise them, or strengthen it."
	case len(p.offset(all)) > 0:
		return "The steps stopped gaining, as they may if columns are far from 0. " + p.centring(all)
	case p.Terms.Len() > 0 && p.Scales == nil:
		return "The steps stopped gaining, as they may if the columns differ in scale by many orders. Standardise them."
	case p.Loss.Classifies():
		return "The steps stopped gaining, as they may if the classes are all but separable. Add a small l2 penalty."
	}
	return "The steps stopped gaining before the bound met the objective. Ask for a larger tolerance."
}

// blameRounding names what makes the terms of a prediction so much larger than its residual.
func (p *Prover) blameRounding(e *Evaluation, columns []int) string {
	const (
		notable = 1e-3 // of the magnitude
		usual   = 1e3  // times the spread of the targets
	)
	total := p.Magnitude(e.Point)
	large := slices.DeleteFunc(columns, func(j int) bool { return p.largestTerm(e.Point, j) <= notable*total })
	switch {
	case len(p.offset(large)) > 0:
		return "large terms cancel. " + p.centring(large)
	case total < usual*p.Spread:
		return "the fit is all but exact. Ask for a larger tolerance."
	case len(large) == 0:
		return "the target is far from 0 beside its residuals. Subtract a constant from it."
	case len(large) == 1:
		return "the terms of " + p.list(large) + " are far larger than the residuals. Centre it and the target."
	}
	return "the terms of " + p.list(large) + " all but cancel. Drop near copies, or centre the columns."
}

// offset returns those of the columns that are far from 0 beside their range.
func (p *Prover) offset(columns []int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(j int) bool {
		return math.Abs(p.Standard.Shift[j])*p.Standard.Scale[j] < farOffset
	})
}

func (p *Prover) centring(columns []int) string {
	return "Centre " + p.list(p.offset(columns)) + ", and form any powers or products from centred columns."
}

// Caveat says which columns a proof leaves out. It is empty if there are none.
func (p *Prover) Caveat(point []float64, excluded []int) string {
	if len(excluded) == 0 {
		return ""
	}
	it, depends := "it", "depends"
	if len(excluded) > 1 {
		it, depends = "them", "depend"
	}
	text := fmt.Sprintf("The proof is for the model without %s, which %s on other columns only to rounding.",
		p.list(excluded), depends)
	if slices.ContainsFunc(excluded, func(j int) bool { return point[j] != 0 }) {
		text += " It also covers models with " + it + ", but only up to three times the fitted coefficient."
	}
	if len(p.offset(excluded)) > 0 {
		text += " To keep " + it + ", centre the columns, and form any powers or products from the centred ones."
	}
	return text
}

// list names a few columns.
func (p *Prover) list(columns []int) string {
	const most = 4
	var names []string
	for _, j := range columns[:min(len(columns), most)] {
		if p.Names == nil {
			names = append(names, fmt.Sprint("column ", j))
		} else {
			names = append(names, p.Names[j])
		}
	}
	if len(columns) > most {
		names = append(names, fmt.Sprint(len(columns)-most, " more"))
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
