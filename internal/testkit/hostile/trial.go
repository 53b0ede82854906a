package hostile

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/linear"
)

// Solver fits the problem of a seed with the given options, and is called from several goroutines at once.
// It returns the problem by which to judge the fit, which is the seed's own unless it had to change that.
type Solver func(context.Context, Seed, rsg.Options) (exact.Problem, *linear.Result, error)

const (
	// noFit is the fault of a solver that returns an error or panics, since every problem is valid.
	noFit exact.FaultKind = "no fit"

	// endless is the fault of a fit that reaches maxStages.
	endless exact.FaultKind = "no end"

	// maxStages is far beyond the half dozen of a usual fit, and the 1,700 of the longest that were seen to end.
	maxStages = 5000

	// patience keeps a few slow fits from taking most of a run. To exhaust it is no
	// fault, since that depends on the machine: the fit is judged as it stands.
	patience = time.Second
)

// trial is one fit and its judgement.
type trial struct {
	exact.Verdict
	seed             Seed
	problem          exact.Problem
	fit              *linear.Result // nil after an error
	interrupted      bool           // the patience ran out
	fitting, judging time.Duration
}

// Check fits the problems in parallel, fails at any fault, and logs the shares proven.
func Check(t *testing.T, seeds []Seed, solve Solver) {
	t.Helper()
	trials := make([]trial, len(seeds))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(seeds)); i = next.Add(1) - 1 {
				ctx, cancel := context.WithTimeout(t.Context(), patience)
				trials[i] = try(ctx, seeds[i], solve)
				cancel()
			}
		})
	}
	workers.Wait()
	reportFaults(t, trials)
	reportProofs(t, trials)
	reportSharpness(t, trials)
	reportCost(t, trials)
}

// Rerun fits the problem of one seed, logs it as JSON with its fit, and fails at any fault.
func Rerun(t *testing.T, text string, solve Solver) {
	t.Helper()
	seed, err := ParseSeed(text)
	if err != nil {
		t.Fatal(err)
	}
	r := try(t.Context(), seed, solve)
	problem, err := json.Marshal(r.problem)
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%v\n%s", seed, problem)
	if r.fit != nil {
		t.Logf("%s, objective %v, bound %v, gap %v", r.fit.Status, r.fit.Objective, r.fit.Bound, r.fit.Gap)
		t.Logf("model %+v, held %+v", r.fit.Model, exact.Excluded(r.fit))
	}
	if r.Reference != nil {
		t.Logf("the model gives %.20g, and the optimum or witness %.20g", r.Objective, r.Reference)
	}
	for _, fault := range r.Faults {
		t.Error(fault)
	}
}

func try(ctx context.Context, seed Seed, solve Solver) trial {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	r := trial{seed: seed, problem: seed.Problem()}
	stages, o := 0, r.problem.Options()
	o.Progress = func(rsg.Stage) {
		stages++
		if stages == maxStages {
			cancel()
		}
	}

	began := time.Now()
	err := r.run(ctx, solve, o)
	r.fitting = time.Since(began)
	r.interrupted = errors.Is(ctx.Err(), context.DeadlineExceeded)
	if err != nil {
		r.fit = nil
		if !errors.Is(err, context.DeadlineExceeded) {
			r.Faults = []exact.Fault{{Kind: noFit, Detail: err.Error()}}
		}
		return r
	}

	r.fit.Stages = nil // those of many fits would fill the memory
	defer func() {
		if cause := recover(); cause != nil {
			panic(fmt.Sprint(seed, ": ", cause))
		}
	}()
	r.Verdict = r.problem.Judge(r.fit, exact.Excluded(r.fit))
	r.judging = time.Since(began) - r.fitting
	if stages >= maxStages {
		detail := fmt.Sprintf("%d stages, %d iterations, tolerance %v", stages, r.fit.Iterations, o.Tol)
		r.Faults = append(r.Faults, exact.Fault{Kind: endless, Detail: detail})
	}
	return r
}

// run turns a panic into an error, so that its seed is reported.
func (r *trial) run(ctx context.Context, solve Solver, o rsg.Options) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	r.problem, r.fit, err = solve(ctx, r.seed, o)
	return err
}
