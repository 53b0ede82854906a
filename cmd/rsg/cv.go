package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/rsg/rsg/model"
)

type cvCommand struct {
	pathFlags
	cv model.CV
}

func newCVCommand() *cobra.Command {
	var c cvCommand
	cmd := &cobra.Command{
		Use:   "cv FILE...",
		Short: "Choose the strength of a penalty by cross-validation, and fit with it",
		Long: `Cv fits the path of rsg path without each fold in turn, and measures the loss on
that fold. It then fits all the rows at the chosen strength. Folds are drawn by
--seed, with their share of each label. Standardising and --graph auto use only
the training rows of each split.`,
		Example: "  rsg cv examples/data/randhie.csv.gz --target mdvis --tau 0.9 --standardize " +
			"--count 20 --rule 1se -o cv.json",
		Args: someFiles,
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.IntVar(&c.cv.Folds, "folds", 5, "`K` folds")
	flags.BoolVar(&c.cv.Ordered, "ordered", false,
		"the rows are in order of time: predict each fold from the rows before it")
	flags.StringVar(&c.cv.Rule, "rule", "min",
		"the `rule`: min, or 1se for the strongest within one standard error of that")
	c.register(flags)
	return cmd
}

func (c *cvCommand) run(cmd *cobra.Command, args []string) error {
	switch { // a spec would take these for its defaults
	case c.cv.Rule == "":
		return errors.New(`--rule must be min or 1se, not ""`)
	case c.cv.Folds == 0:
		return errors.New("--folds must be at least 2")
	}
	c.spec.CV = &c.cv
	return c.walk(cmd, args)
}
