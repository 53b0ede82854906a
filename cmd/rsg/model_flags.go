package main

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/model"
)

// modelFlags are shared by the commands that fit linear models.
type modelFlags struct {
	spec         model.Spec
	options      model.Options
	data         dataFlags
	loss         lossFlags
	penalties    penaltyFlags
	solve        solveFlags
	output, page string
}

func (c *modelFlags) register(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&c.spec.Formula, "formula", "", "a `model` in R's grammar, such as 'log(y) ~ a*b + bs(t, df = 6) | firm'")
	c.data.register(flags)
	c.loss.register(flags)
	flags.StringVar(&c.spec.Positive, "positive", "",
		"fit this `label` against the rest (default: the greater of two, or each of many)")
	flags.StringSliceVar(&c.spec.ClassWeights, "class-weights", nil, "balanced, or `weights` such as spam=5,ham=1")
	c.penalties.register(flags, &c.spec)
	flags.BoolVar(&c.spec.NoIntercept, "no-intercept", false, "hold the intercept at 0")
	flags.StringVarP(&c.output, "output", "o", "", "save the model to this `file`")
	flags.StringVar(&c.page, "report", "", "write a report with charts to this HTML `file`")
	c.solve.register(flags)
}

// resolve completes the spec and the options, and checks the outputs.
func (c *modelFlags) resolve(cmd *cobra.Command, paths []string) (err error) {
	flags, roles, s := cmd.Flags(), c.data.roles, &c.spec
	s.Target, s.Weights, s.KeepMissing = roles.Target, roles.Weights, roles.KeepMissing
	s.Features, s.Drop, s.Categorical = roles.Features, roles.Drop, roles.Categorical
	if flags.Changed("formula") && s.Formula == "" {
		return errors.New("--formula is empty")
	}
	if err := c.loss.fill(flags, s); err != nil {
		return err
	}
	c.options.Solver, err = c.solve.resolve(flags)
	if err != nil {
		return err
	}
	c.options.KeepRows = c.page != ""
	if err := c.penalties.fill(cmd, s); err != nil {
		return err
	}
	inputs := append(c.penalties.files(s), paths...)
	return checkOutputs([]string{c.output, c.page, c.options.Checkpoint, c.solve.trace}, inputs)
}

// execute fits the spec to the files, and delivers the result.
func (c *modelFlags) execute(cmd *cobra.Command, paths []string) error {
	if err := c.resolve(cmd, paths); err != nil {
		return err
	}
	bar := newProgress(cmd.ErrOrStderr(), &c.options.Solver)
	solving := false
	c.options.Ready = func() {
		solving = true
		bar.start()
	}
	c.options.Warn = func(message string) {
		if solving { // such warnings come after the last fit
			bar.stop()
		}
		warn(cmd, message)
	}
	result, err := model.Fit(cmd.Context(), c.data.input.files(paths...), c.spec, c.options)
	bar.stop()
	switch {
	case solving && (errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)):
		return stoppedBy{err}
	case err != nil:
		return err
	}
	return c.deliver(cmd, result)
}

// deliver saves the model first, and prints the result even if that fails.
func (c *modelFlags) deliver(cmd *cobra.Command, result *model.Result) (err error) {
	var ending error
	var runs []rsg.Result
	for k := range result.Fits {
		fit := &result.Fits[k]
		fit.Reason, fit.NoInference = withFlags(fit.Reason), withFlags(fit.NoInference)
		for n, caveat := range fit.Caveats {
			fit.Caveats[n] = withFlags(caveat)
		}
		runs = append(runs, fit.Result.Result)
		ending = cmp.Or(ending, statusError(fit.Result.Result))
	}
	if c.output != "" {
		err = result.Save(c.output)
	}
	err = cmp.Or(err, result.CheckpointErr, c.print(cmd.OutOrStdout(), result), c.solve.writeTrace(runs...))
	if c.page != "" {
		err = cmp.Or(err, writeOutput(cmd, c.page, result.WriteHTML))
	}
	return cmp.Or(failed(err), ending)
}

func (c *modelFlags) print(w io.Writer, result *model.Result) error {
	if c.solve.json {
		return result.WriteJSON(w)
	}
	_, err := io.WriteString(w, withFlags(result.Summary()))
	return err
}

// given returns a flag's value if the user set it, and else the zero that stands for the default in a spec.
func given[T any](flags *pflag.FlagSet, name string, value T) (zero T) {
	if flags.Changed(name) {
		return value
	}
	return zero
}
