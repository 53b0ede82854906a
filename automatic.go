package rsg

import (
	"cmp"
	"context"

	"github.com/rsg/rsg/internal/blackbox"
)

// automatic is the default method for a black box.
type automatic struct{}

func (automatic) plan(b *blackBox, o *Options) (Routine, Schedule, error) {
	o.ensureBudget()
	s := blackbox.ScheduleFor(len(b.start))
	return &automaticRoutine{blackBox: b, tol: o.Tolerance(), budget: cmp.Or(o.MaxIters, defaultIters)}, Schedule{Step: 1, Alpha: s.Alpha, Iters: s.Iters, Growth: s.Growth}, nil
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
	if out.Restep = verdict.Restep; verdict.Converged && out.End == "" {
		out.End = Converged
	}
	return out
}

func (r *automaticRoutine) findScale(ctx context.Context) Outcome {
	const name = "scale search"
	if r.startErr != nil {
		return r.outcome(name, r.startErr)
	}
	scale, err := blackbox.FindScale(ctx, r.Tracker, r.budget-r.Calls)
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
