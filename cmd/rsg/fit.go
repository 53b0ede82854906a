package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rsg/rsg/internal/modelfile"
)

type fitCommand struct {
	modelFlags
	warmStart  string
	replicates int
	tests      []string
}

func newFitCommand() *cobra.Command {
	var c fitCommand
	cmd := &cobra.Command{
		Use:   "fit FILE...",
		Short: "Fit a linear model, and prove its gap to the optimum",
		Long: `Fit minimises the weighted mean loss of the predictions x·w + b, plus any sum of
penalties on w, within any constraints on w. The intercept b is always free.

FILE is a table (CSV, TSV, xlsx, Parquet, Arrow, Stata, JSON Lines, .npy, Matrix
Market) or a LIBSVM file, plain or compressed, or - for standard input. Text
columns become indicators, and dates become days. Several files are one data set.
Rows with a missing value are left out. The data needs no scaling.

The fit stops when (objective - lower bound) / objective is within --tol, with
the status optimal. A limit or Ctrl-C prints and saves the best fit so far, and
exits with status 3.`,
		Example: `  rsg fit examples/data/engel.csv --target foodexp --loss quantile --tau 0.9 -o model.json
  rsg fit examples/data/engel.csv --target foodexp --tau 0.1:0.9:0.1 --se nid --report engel.html
  rsg fit examples/data/growth.csv --formula 'height ~ sex*ns(age, df = 6)' --tau 0.1,0.5,0.9 --non-crossing
  rsg fit examples/data/randhie.csv.gz --target mdvis --loss huber --l1 0.05 --standardize --json
  rsg fit examples/data/randhie.csv.gz --target idp --loss hinge --l1 0.01 --class-weights balanced`,
		Args: someFiles,
		RunE: c.run,
	}
	flags := cmd.Flags()
	c.loss.manyTaus = true
	c.register(flags)
	flags.BoolVar(&c.spec.NonCrossing, "non-crossing", false, "fit several --tau as one problem, in order at every row")
	flags.StringVar(&c.spec.SE, "se", "", "find standard errors by this `method`: nid, ker (also sandwich), iid or boot")
	flags.StringVar(&c.spec.Cluster, "cluster", "", "find errors for rows that are dependent within this `column`")
	flags.StringArrayVar(&c.tests, "test", nil, "test that these `features`, separated by commas, are all 0; may be repeated")
	flags.IntVar(&c.replicates, "replicates", 200, "`N` fits for --se boot")
	flags.StringVar(&c.warmStart, "warm-start", "", "start from the coefficients of this `model`")
	flags.StringVar(&c.options.Checkpoint, "checkpoint", "", "save progress to this `file`, and resume from it")
	return cmd
}

func (c *fitCommand) run(cmd *cobra.Command, args []string) (err error) {
	switch { // a spec would take these for its defaults
	case c.spec.SE == "" && cmd.Flags().Changed("se"):
		return errors.New(`--se must be nid, ker, iid or boot, not ""`)
	case c.spec.Cluster == "" && cmd.Flags().Changed("cluster"):
		return errors.New("--cluster needs the name of a column")
	case c.replicates == 0:
		return errors.New("--replicates must be at least 2")
	}
	c.spec.Replicates = given(cmd.Flags(), "replicates", c.replicates)
	for _, list := range c.tests {
		names, err := csv.NewReader(strings.NewReader(list)).Read()
		if err != nil {
			return fmt.Errorf("--test needs features separated by commas, not %q", list)
		}
		c.spec.Tests = append(c.spec.Tests, names)
	}
	if c.warmStart != "" {
		var matrix *modelfile.Matrix
		c.options.WarmStart, matrix, err = loadModel(c.warmStart)
		if err != nil || matrix != nil {
			return cmp.Or(err, errors.New("--warm-start takes a linear model"))
		}
	}
	return c.execute(cmd, args)
}
