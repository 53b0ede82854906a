package model

import (
	"context"
	"errors"
	"io"
	"maps"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/internal/report"
	"github.com/rsg/rsg/linear"
)

// Result is a fitted model, and the runs that found it. It holds on to the rows, which its Model does not.
type Result struct {
	*Model

	// Fits has one entry, or one for each quantile, class or strength.
	Fits []Solution

	// Validation is the loss on held rows, if the spec asked for cross-validation, and Strength is the one that it chose.
	Validation *linear.Validation
	Strength   float64

	// Joint is the run on the sum of the objectives, if the quantiles must not cross. Each fit has its status and gap.
	Joint *rsg.Result

	// EqualSlopes is the test that several quantiles have the same coefficients, if they have standard errors.
	EqualSlopes *Test

	// Warnings says what was done or found that the user may not expect.
	Warnings []string

	// CheckpointErr says why the checkpoint could not be saved, which stopped the fits.
	CheckpointErr error

	job *job
}

// Solution is one fit, with its status and proof. Its coefficients are those of [Model.Features].
type Solution struct {
	*linear.Result

	// Positive is the label that was fitted against the rest, or "" for a regression.
	Positive string

	// Settings holds the loss's parameter, the strengths and the radii, by their keys.
	Settings map[string]float64

	// Multipliers holds the rate at which the objective rises with the right side of each of [Spec.Constraints].
	// It is nil if the run ended without a dual solution, and for quantiles that must not cross.
	Multipliers []float64

	// Inference holds any standard errors. If they were asked for and cannot be had, NoInference says why.
	Inference   *linear.Inference
	NoInference string

	// Caveats words those of the inference, with the names of the features.
	Caveats []string

	// Tests has the outcome of each of [Spec.Tests], if there is an inference.
	Tests []Test

	// R1 is Koenker and Machado's measure of fit, for a quantile whose standard errors were asked for. Else it is NaN.
	R1 float64
}

func (t task) solution(result *linear.Result) Solution {
	settings := maps.Clone(t.Penalties)
	maps.Copy(settings, t.Loss.Parameters)
	return Solution{Result: result, Positive: t.Positive, Settings: settings}
}

// conclude completes the result of a job that has been solved.
func (j *job) conclude(ctx context.Context) *Result {
	file := &modelfile.Linear{Target: j.data.Target, Labels: j.data.Labels, Encoding: j.data.Encoding}
	j.stated = j.statement()
	file.Statement = j.stated
	for k, t := range j.tasks {
		fit := j.result.Fits[k]
		j.result.Fits[k].Multipliers = j.multipliers(fit)
		record := modelfile.NewFit(t.Setup, j.data.Rows, fit.Result)
		record.Covariance = modelfile.NewCovariance(fit.Inference, fit.Dependent)
		if record.Covariance != nil {
			record.Covariance.Warnings = j.doubts(fit.Inference)
			if len(fit.Dependent) > 0 {
				record.Covariance.Warnings = append(record.Covariance.Warnings, "the limits hold only for rows in which "+
					j.listEntries(fit.Dependent)+" depend on the other columns as they did in the fit")
			}
		}
		file.Fits = append(file.Fits, record)
	}
	j.result.Model = &Model{file: file, name: "the model"}
	j.result.job = j
	j.setR1()
	j.warnOfFits(ctx)
	return &j.result
}

// study returns the result as package report shows it.
func (r *Result) study() (*report.Study, error) {
	if r == nil || r.job == nil || len(r.Fits) != len(r.job.tasks) {
		return nil, errors.New("the result is not as Fit returned it")
	}
	j := r.job
	s := &report.Study{
		File: j.file, Target: j.data.Target, Encoding: j.data.Encoding, Names: j.names, Rows: j.data.Rows,
		Varied: j.varied, Estimator: j.SE, Cluster: j.Cluster, EqualSlopes: (*report.Test)(r.EqualSlopes),
		Validation: r.Validation, Table: j.data.Table, Joint: r.Joint,
		Statement: j.stated,
		Solver:    j.options.Solver.Method, Seconds: j.seconds,
	}
	if j.cluster != nil && j.cluster.Bytes > 0 {
		s.Traffic = map[string]int{"exchanges": j.cluster.Exchanges, "bytes": j.cluster.Bytes}
	}
	for k, fit := range r.Fits {
		var tests []report.Test
		for _, t := range fit.Tests {
			tests = append(tests, report.Test(t))
		}
		s.Fits = append(s.Fits, report.Fit{
			Setup: j.tasks[k].Setup, Problem: j.tasks[k].problem,
			Result: fit.Result, Inference: fit.Inference, NoInference: fit.NoInference,
			Caveats: fit.Caveats, Tests: tests, R1: fit.R1, Multipliers: fit.Multipliers,
		})
	}
	return s, nil
}

// Summary returns the coefficients and the proofs as tables for people. Its layout may change.
func (r *Result) Summary() string {
	s, err := r.study()
	if err != nil {
		return err.Error()
	}
	return s.Text()
}

// WriteJSON writes one line for each fit, with the keys that docs/fit.md lists.
func (r *Result) WriteJSON(w io.Writer) error {
	s, err := r.study()
	if err != nil {
		return err
	}
	return s.WriteJSON(w)
}

// WriteHTML writes a report with charts, as one page that needs no other file.
func (r *Result) WriteHTML(w io.Writer) error {
	s, err := r.study()
	if err != nil {
		return err
	}
	if r.job.distributed {
		return errors.New("a report needs the rows in memory: fit with Options.KeepRows")
	}
	return s.WriteHTML(w)
}
