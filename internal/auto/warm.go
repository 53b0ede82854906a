package auto

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/bound"
	"github.com/rsg/rsg/internal/metric"
)

// StartAt makes the run begin at a point, with no opening. Distance guesses how far
// the residuals must move, as a share of their size. A wrong guess costs only time.
func (r *Routine) StartAt(point []float64, distance float64) {
	copy(r.point, point)
	r.distance = distance
}

// Inherit takes over what a finished routine has learnt about the same data: its
// metric and its memory, and its dual point if only the penalty's strengths differ.
func (r *Routine) Inherit(old *Routine) {
	if old.metric == nil {
		return
	}
	s, last := r.survey, old.survey
	r.metric, r.chooser.mobility = old.metric, old.chooser.mobility
	s.metric, s.prover = r.metric, bound.New(r.Problem, r.metric, r.targets.size, r.targets.spread)
	s.residuals, s.slopes, s.previous = last.residuals, last.slopes, last.previous
	if r.Terms.Len() > 0 && r.Loss.String() == old.Loss.String() && slices.Equal(r.point, last.point) {
		s.point, s.grad, s.held, s.settled, s.pull = r.point, last.grad, last.held, last.settled, last.pull
		s.forms, s.loss = r.Terms.At(r.point), last.loss
		s.value = last.loss + r.Terms.Value(s.forms)
		s.balance(nil)
	}
}

// startWarm surveys the start unless that was inherited, and sets the first step from its residuals.
func (r *Routine) startWarm(ctx context.Context) (out rsg.Outcome) {
	const leastShare = 1e-3 // of the targets' spread, in case the start fits most rows exactly
	out.Routine = "survey"
	penalised, measured := r.Terms.Len() > 0, r.metric != nil
	switch {
	case measured:
	case penalised:
		r.adopt(metric.NewDiagonal(r.Data, r.Columns, r.Intercept))
	default:
		m, err := metric.New(ctx, r.Data, r.Columns, r.Intercept)
		if err != nil {
			return out // ctx has ended
		}
		r.adopt(m)
	}
	if r.survey.point == nil {
		for _, j := range r.metric.Dependent {
			r.point[j] = 0
		}
		_ = r.Terms.Project(r.point) // it cannot fail
		r.check(ctx, &out)
	} else {
		out.X, out.Objective, out.Bounded = r.point, r.survey.value, true // no objective is below 0
	}

	size := max(typical(r.survey.residuals), leastShare*r.targets.spread)
	if r.targets.labels {
		size = max(size, r.targets.spread)
	}
	out.Restep, r.distance = r.distance*size, 0
	r.span = r.spanAt(size)
	r.chooser.learn(bandSteps*out.Restep, false, false)
	if penalised {
		r.columns = newColumns(r.Terms, r.metric, r.survey.value, max(size, r.targets.spread))
	} else if r.frame = r.metric.Frame(); measured {
		r.chooser.size(r.frame)
	} else {
		r.passes += r.chooser.prepare(r.frame)
	}
	return out
}

// typical returns about the upper quartile of the sizes.
func typical(residuals []float64) float64 {
	var sample []float64
	for i := 0; i < len(residuals); i += len(residuals)/targetSample + 1 {
		sample = append(sample, math.Abs(residuals[i]))
	}
	slices.Sort(sample)
	return sample[len(sample)*3/4]
}

// startAgain follows a stall with a new round from where it stands, unless the last such round
// gained nothing. The scales of the columns and of the slopes were set for the objective at the
// start, and no longer suit one that has fallen by many orders.
func (r *Routine) startAgain(ctx context.Context, out *rsg.Outcome) bool {
	const most, distance = 4, 0.25
	k := len(r.stalled)
	if r.columns == nil || k == most || k > 0 && r.stall.gap > r.stalled[k-1].gap*0.9 {
		return false
	}
	if r.set != nil {
		r.check(ctx, out)
	}
	r.stalled, r.stall, r.pace, r.frame, r.distance = append(r.stalled, r.stall), stall{}, newPace(), nil, distance
	return true
}
