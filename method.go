package rsg

import "cmp"

// Method is one of the published algorithms [SG], [RSG] and [R2SG], or the reconstruction
// [FreundLu]. They have no preconditioning and no finishing step. A nil Method is the
// default, which needs no tuning.
type Method interface {
	// plan returns what the driver is to run. It may adjust the options.
	plan(b *blackBox, o *Options) (Routine, Schedule, error)
}

// defaultIters is the budget of a method with no end of its own, if the options
// limit neither iterations nor time.
const defaultIters = 100_000

func (o *Options) ensureBudget() {
	if o.TimeLimit == 0 {
		o.MaxIters = cmp.Or(o.MaxIters, defaultIters)
	}
}

// reporting is the schedule of a method without restarts. Its stages only pace
// the progress events, and they lengthen so that the history stays short.
func reporting(step float64) Schedule {
	return Schedule{Step: step, Alpha: 2, Iters: 10, Stages: 1, Growth: 1.05}
}
