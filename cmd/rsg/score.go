package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/internal/report"
)

type scoreCommand struct {
	target  string
	json    bool
	columns []string
	input   inputFlags
}

func newScoreCommand() *cobra.Command {
	var c scoreCommand
	cmd := &cobra.Command{
		Use:   "score MODEL FILE",
		Short: "Measure a saved model against the true values in a file",
		Long: `Score gives the metrics that suit the model: MAE and RMSE for a regression or a
completed matrix, pinball loss and coverage too for a quantile, and accuracy and
AUC for a classifier. Each row counts once, unless it has a missing value.`,
		Example: "  rsg score model.json examples/data/engel.csv",
		Args:    arguments("MODEL", "FILE"),
		RunE:    c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&c.target, "target", "", "the `column` of true values (default: the model's target)")
	flags.BoolVar(&c.json, "json", false, "print one line of JSON for each fit")
	registerColumns(flags, &c.columns)
	c.input.register(flags)
	return cmd
}

func (c *scoreCommand) run(cmd *cobra.Command, args []string) error {
	dialect, err := c.input.options(0)
	if err != nil {
		return err
	}
	m, matrix, err := loadModel(args[0])
	if err != nil {
		return err
	}
	if matrix != nil {
		dialect.Triplet = c.columns
		return c.scoreMatrix(cmd, matrix, args[1], dialect)
	}
	if c.columns != nil {
		return errors.New("--columns is for a model from rsg complete")
	}
	scores, err := m.Score(cmd.Context(), c.input.files(args[1]), c.target)
	if err != nil {
		return err
	}
	warn(cmd, scores.Warnings...)
	return c.print(cmd, scores.Fits...)
}

func (c *scoreCommand) print(cmd *cobra.Command, all ...map[string]float64) (err error) {
	var t report.Table
	for k, s := range all {
		if c.json {
			err = cmp.Or(err, report.PrintJSON(cmd.OutOrStdout(), s))
			continue
		}
		if k > 0 {
			t.Add()
		}
		names := slices.Sorted(maps.Keys(s))
		if at := slices.IndexFunc(names, isSetting); at > 0 { // it tells the fits apart, so it comes first
			names = slices.Concat(names[at:at+1], names[:at], names[at+1:])
		}
		for _, name := range names {
			t.Add(name, strconv.FormatFloat(s[name], 'g', 9, 64))
		}
	}
	return failed(cmp.Or(err, t.Print(cmd.OutOrStdout())))
}

func isSetting(name string) bool {
	return name == "tau" || slices.Contains(catalog.PenaltyNames(), name)
}

func (c *scoreCommand) scoreMatrix(cmd *cobra.Command, m *modelfile.Matrix, path string, o design.Options) error {
	if c.target != "" {
		return errors.New("--target is for a linear model: a matrix has its true values in the third column, or the third of --columns")
	}
	pairs, err := load(cmd, path, func(source *text.Source) (*design.Ratings, error) {
		return design.ReadPairs(cmd.Context(), source, o, m.Rows, m.Cols)
	})
	if err != nil {
		return err
	}
	warn(cmd, pairs.Warnings...)
	s := pairScores(cmd, m, pairs)
	if s["rows"] == 0 {
		return report.ErrNothingToScore
	}
	return c.print(cmd, s.Finite())
}

// pairScores measures the predictions that have true values, and warns of unknown ids.
func pairScores(cmd *cobra.Command, m *modelfile.Matrix, pairs *design.Ratings) report.Metrics {
	var truth, predicted []float64
	unknown := 0
	for _, e := range pairs.Entries {
		if min(e.Row, e.Col) < 0 {
			unknown++
		}
		if !math.IsNaN(e.Value) {
			truth = append(truth, e.Value)
			predicted = append(predicted, m.Value(m.Score(int(e.Row), int(e.Col))))
		}
	}
	if unknown > 0 {
		what := "the centre"
		if m.ColOffsets != nil {
			what += " and any known offset"
		}
		warn(cmd, fmt.Sprintf("predicted %s for %s with an id that the model never saw", what, text.Count(unknown, "pair")))
	}
	return report.Errors(truth, predicted)
}
