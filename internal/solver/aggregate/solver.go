package aggregate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/alm"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/sys/par"
)

// phase is the kind of stage that comes next.
//
//	fittingSample ─► newtonSteps                       a smooth loss
//	              ─► warmUp ─► disaggregating          a loss with kinks
//	              ─► disaggregating                    the same, on many columns
type phase int

const (
	fittingSample  phase = iota // rank 0 fits a sample
	warmUp                      // a few [newton] steps, to leave fewer rows in doubt
	newtonSteps                 // [newton] steps to the end, with bounds from [bands]
	disaggregating              // see [disaggregation]
)

// solver is the stage routine, and what its phases share. A stage is one full pass, or a few.
type solver struct {
	Shape
	ranks   Ranks
	problem alm.Problem // without its rows
	scales  []float64   // nil unless the columns are standardised
	start   []float64   // the point to report if no stage has one
	given   bool        // it is the user's
	tol     float64
	options rsg.Options // of the small problems
	team    *par.Team

	phase          phase
	newton         *newton
	disaggregation *disaggregation

	sampled        int
	probe          Batch // a few of the sampled rows, which stand for all
	aggregatedRows int   // of the last aggregated problem

	prover   *certificate.Prover
	source   source
	termDual []float64 // with the source's dual variables, a dual point; nil once it is judged
	bound    float64   // proven
	finishes int

	best      []float64
	value     float64
	expected  float64 // a guess at the next objective
	dependent []int
	work      float64 // passes that no stage has reported
	steps     int     // of the small problems, likewise
	stepsLeft int
}

// Stage implements [rsg.Routine].
func (s *solver) Stage(ctx context.Context, _ float64, _ int) rsg.Outcome {
	out := rsg.Outcome{Routine: "sample"}
	s.steps = 1 // the stage's own
	s.stepsLeft--
	err := s.advance(ctx, &out)
	if err == nil && out.End != "" && !s.proven(&out) {
		err = s.certifyBest(ctx, &out, certificate.Ending)
	}
	if ctx.Err() != nil { // which the driver sees too
		out.End, err = "", nil
	}
	if s.stepsLeft == 0 && out.Zero == 0 { // the budget may be what ended the progress
		out.End = ""
	}
	out.Iterations = s.steps
	return s.complete(out, err)
}

// advance runs one stage of the current phase. The sample shares the first.
func (s *solver) advance(ctx context.Context, out *rsg.Outcome) error {
	switch s.phase {
	case fittingSample:
		if err := s.fitSample(ctx); err != nil {
			return err
		}
		return s.advance(ctx, out)
	case warmUp, newtonSteps:
		return s.newton.stage(ctx, out)
	default:
		return s.disaggregation.stage(ctx, out)
	}
}

// Settle implements [rsg.Routine].
func (s *solver) Settle() rsg.Outcome {
	ctx := context.Background()
	var out rsg.Outcome
	if s.best != nil {
		return s.complete(out, s.certifyBest(ctx, &out, certificate.Quick))
	}
	e, err := s.prover.Value(ctx, s.start)
	if err == nil {
		e.Report(&out)
	}
	return s.complete(out, err)
}

func (s *solver) complete(out rsg.Outcome, err error) rsg.Outcome {
	out.Bound, out.Bounded, out.Passes = s.bound, true, s.work+s.prover.Passes
	s.work, s.prover.Passes = 0, 0
	if err != nil {
		out.End, out.Err = rsg.OracleError, err
	}
	return out
}

// fullPass passes over all rows at a point. The certificate shares the pass, if there is a
// dual point to judge or if the objective needs its precision.
func (s *solver) fullPass(ctx context.Context, out *rsg.Outcome, q Request, point []float64) (Answers, error) {
	var err error
	switch {
	case s.termDual != nil:
		s.source.carrier = q
		err = s.certify(ctx, out, point, certificate.Solved)
	case out.X == nil && s.prover.Coarse(point, s.expected, s.tol):
		s.source.carrier = q
		err = s.evaluate(ctx, out, point)
	default:
		s.work++
		return s.ranks.Ask(ctx, q)
	}
	return s.source.carried, err
}

func (s *solver) evaluate(ctx context.Context, out *rsg.Outcome, point []float64) error {
	e, err := s.prover.Value(ctx, point)
	if err != nil {
		return err
	}
	return s.report(ctx, out, e)
}

// offer reports the point of a pass, and makes it the best if it is no worse but for rounding.
func (s *solver) offer(ctx context.Context, out *rsg.Outcome, point []float64, sums *totals) (better bool, err error) {
	scaled := slices.Clone(point)
	floats.Mul(scaled[:len(s.scales)], s.scales)
	value := sums.loss() + s.problem.Terms.Value(s.problem.Terms.At(scaled))
	if !(value < math.Inf(1)) {
		if s.best == nil {
			err = errNotFinite
		}
		return false, err
	}
	doubt := s.prover.Doubt(point, value)
	switch {
	case out.X != nil: // the certificate has been there
	case !s.prover.Coarse(point, value, s.tol):
		out.X, out.Objective = point, s.prover.Estimate(point, value)
	default:
		if err := s.evaluate(ctx, out, point); err != nil {
			return false, err
		}
	}
	again := s.best != nil && &point[0] == &s.best[0]
	better = s.best == nil || again || value <= s.value+min(doubt, s.prover.Doubt(s.best, s.value))
	if better {
		s.best, s.value, s.expected = point, value, value
	}
	return better, nil
}

// certify has the certificate judge a point, with the dual point of the last aggregated problem.
func (s *solver) certify(ctx context.Context, out *rsg.Outcome, point []float64, effort certificate.Effort) error {
	e, err := s.prover.Evaluate(ctx, point)
	if err != nil {
		return err
	}
	goal := certificate.Goal{Bound: (1 - s.tol) * e.Objective, Effort: effort}
	proof := s.prover.Prove(ctx, e, certificate.Dual{Forms: s.termDual}, goal)
	s.bound = max(s.bound, proof.Bound)
	s.termDual = nil
	return s.report(ctx, out, e)
}

// certifyBest uses a dual point that no stage has thought worth a pass.
func (s *solver) certifyBest(ctx context.Context, out *rsg.Outcome, effort certificate.Effort) error {
	if s.termDual == nil {
		return nil
	}
	return s.certify(ctx, out, s.best, effort)
}

// report gives the driver an evaluated point, or a better one that the certificate finds near it.
func (s *solver) report(ctx context.Context, out *rsg.Outcome, e *certificate.Evaluation) error {
	if s.bound < (1-s.tol)*e.Objective && s.finishes < maxFinishes {
		before := s.prover.Passes
		better, err := s.prover.Finish(ctx, e, s.tol)
		if err != nil {
			return err
		}
		if s.prover.Passes > before {
			s.finishes++
		}
		if better != nil {
			e = better
		}
	}
	e.Report(out)
	return nil
}

// proven foresees that the driver will end the run, so that a stage can spare the work for the next.
func (s *solver) proven(out *rsg.Outcome) bool {
	return out.X != nil && (out.Objective-s.bound <= s.tol*out.Objective || out.Zero > 0)
}

// rounding returns one rounding of the terms of a residual.
func (s *solver) rounding(point []float64) float64 { return twofold.Unit * s.prover.Magnitude(point) }

func (s *solver) labelled() bool { return s.problem.Loss.Classifies() }
