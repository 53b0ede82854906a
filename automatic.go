package rsg

import (
	"cmp"
	"context"
	"math"

	"github.com/rsg/rsg/internal/solver/blackbox"
)

// automatic is the default method for a black box.
type automatic struct{}

func (automatic) plan(b *blackBox, o *Options) (Routine, Schedule, error) {
	o.ensureBudget()
	s := blackbox.ScheduleFor(len(b.start))
	r := &automaticRoutine{blackBox: b, tol: o.Tolerance(), budget: cmp.Or(o.MaxIters, defaultIters)}
	return r, Schedule{Step: 1, Alpha: s.Alpha, Iters: s.Iters, Growth: s.Growth}, nil
}

// automaticRoutine spends its first stage on finding the first step,
// which takes as many calls as it needs.
type automaticRoutine struct {
	*blackBox
	tol    float64
	budget int
	method blackbox.Method
}

func (r *automaticRoutine) Stage(ctx context.Context, step float64, iters int) Outcome {
	if r.method == nil {
		return r.findScale(ctx)
	}
	verdict, err := r.method.Stage(ctx, step, iters)
	out := r.outcome(r.method.Name(), err)
	out.Restep = verdict.Restep
	if verdict.Converged && out.End == "" {
		out.End, out.Reason = Converged, r.reason()
	}
	return out
}

// reason says why a run whose objective has stopped falling has no proof.
func (r *automaticRoutine) reason() string {
	switch {
	case math.IsInf(r.Bound, -1):
		return "The objective stopped falling, and there is no lower bound to prove it optimal. " +
			"For a proof, give a lower bound on the minimum, or finite bounds on every variable."
	case r.tol == 0:
		return "The objective stopped falling. No tolerance was set, so only a gap of exactly 0 counts as a proof. " +
			"Set a tolerance to accept a small gap."
	}
	return "The objective stopped falling, but the lower bound is too far below it to prove the tolerance. " +
		"Give a higher lower bound, tighter bounds on the variables, or a larger tolerance."
}

func (r *automaticRoutine) findScale(ctx context.Context) Outcome {
	const name = "scale search"
	if err := r.Enter(ctx, r.startErr, r.budget-r.Calls); err != nil {
		return r.outcome(name, err)
	}
	scale, err := blackbox.FindScale(ctx, r.Tracker, nil, r.budget-r.Calls)
	r.method = blackbox.New(r.Tracker, scale, r.tol)
	out := r.outcome(name, err)
	out.Restep = blackbox.FirstStep * scale
	return out
}

func (r *automaticRoutine) Settle() Outcome {
	if r.method == nil {
		return r.outcome("", nil)
	}
	return r.outcome("", r.method.Prove())
}
