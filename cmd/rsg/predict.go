package main

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/model"
)

type predictCommand struct {
	output       string
	scores, sort bool
	confidence   float64
	top          int
	rows         []string
	given        string
	layout       layoutFlags
	input        inputFlags
}

func newPredictCommand() *cobra.Command {
	var c predictCommand
	cmd := &cobra.Command{
		Use:   "predict MODEL [FILE]",
		Short: "Predict each row of a file with a saved model",
		Long: `Predict writes CSV: a header, and then one row for each row of FILE, in order. A
classifier gives labels, or with --scores a column for each class that it fitted. A
model of many quantiles or strengths gives a column for each.

Columns are found by name, and others are ignored. A row with a missing value
gets NA. A level that the model never saw has none of its indicators set.

With a model from rsg complete, FILE holds a row id and a column id on each line,
and any true values in a third column give the mean errors. --top needs no FILE.
New rows are predicted from their own entries: those in --given, or else those in a
--wide FILE, which is written with its holes filled.`,
		Example: `  rsg predict model.json examples/data/engel.csv
  rsg predict ratings.json --top 5 --row 17`,
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&c.scores, "scores", false, "give the scores themselves, not labels or ratings")
	flags.BoolVar(&c.sort, "sort", false, "sort each row's quantiles, so that none cross")
	flags.Float64Var(&c.confidence, "confidence", 0, "add limits for each fitted value at this `level`, such as 0.95")
	flags.IntVar(&c.top, "top", 0, "list the `N` best unseen columns for each row of a completed matrix")
	flags.StringSliceVar(&c.rows, "row", nil, "the `ids` of the rows for --top (default: all)")
	flags.StringVar(&c.given, "given", "", "a `file` with the entries of new rows of a completed matrix")
	c.layout.register(flags)
	flags.StringVarP(&c.output, "output", "o", "", "write to this `file`, not to standard output")
	c.input.register(flags)
	return cmd
}

func (c *predictCommand) run(cmd *cobra.Command, args []string) error {
	dialect, err := c.input.options(0)
	if err := cmp.Or(c.checkArguments(cmd, args), err, c.layout.apply(&dialect), checkOutput(c.output, args...), checkOutput(c.output, c.given)); err != nil {
		return err
	}
	m, matrix, err := loadModel(args[0])
	if err != nil {
		return err
	}
	switch completed := matrix != nil; {
	case completed && c.sort:
		return errors.New("--sort is for a model of several quantiles")
	case completed && c.confidence != 0:
		return errors.New("--confidence is for a linear model")
	case completed:
		return c.predictMatrix(cmd, matrix, args[1:], dialect)
	case c.top > 0:
		return errors.New("--top is for a model from rsg complete")
	case c.given != "" || c.layout.wide || c.layout.columns != nil:
		return errors.New("--given, --wide and --columns are for a model from rsg complete")
	}
	return c.predictRows(cmd, m, args[1])
}

func (c *predictCommand) checkArguments(cmd *cobra.Command, args []string) error {
	switch {
	case cmd.Flags().Changed("confidence") && c.confidence == 0: // which the options would take for none
		return errors.New("--confidence must be between 0 and 1, such as 0.95")
	case !cmd.Flags().Changed("top") && c.rows != nil:
		return errors.New("--row is for --top")
	case !cmd.Flags().Changed("top"):
		return arguments("MODEL", "FILE")(cmd, args)
	case c.top < 1:
		return errors.New("--top must be at least 1")
	}
	return arguments("only MODEL with --top")(cmd, args)
}

func (c *predictCommand) predictRows(cmd *cobra.Command, m *model.Model, path string) error {
	o := model.PredictOptions{Scores: c.scores, Sort: c.sort, Confidence: c.confidence}
	p, err := m.Predict(cmd.Context(), c.input.files(path), o)
	if err != nil {
		return err
	}
	warn(cmd, p.Warnings...)
	return writeOutput(cmd, c.output, func(w io.Writer) error {
		out := bufio.NewWriter(w) // it keeps its first error for Flush
		_, _ = out.Write(text.AppendRecord(nil, p.Names...))
		if p.Labels != nil {
			writeLabels(out, p.Labels)
		} else {
			writeValues(out, p.Values)
		}
		return out.Flush()
	})
}

func writeLabels(out *bufio.Writer, columns [][]string) {
	row := make([]string, len(columns))
	for i := range columns[0] {
		for k, column := range columns {
			row[k] = cmp.Or(column[i], "NA")
		}
		_, _ = out.Write(text.AppendRecord(out.AvailableBuffer(), row...))
	}
}

func writeValues(out *bufio.Writer, columns [][]float64) {
	for i := range columns[0] {
		line := out.AvailableBuffer()
		for _, column := range columns {
			if math.IsNaN(column[i]) {
				line = append(line, "NA,"...)
			} else {
				line = append(strconv.AppendFloat(line, column[i], 'g', -1, 64), ',')
			}
		}
		line[len(line)-1] = '\n'
		_, _ = out.Write(line)
	}
}
