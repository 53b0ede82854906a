package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/rsg/rsg/completion"
	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/completer"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/internal/report"
)

type completeCommand struct {
	spec    completer.Spec
	nuclear float64
	maxRank int
	loss    lossFlags
	layout  layoutFlags
	filled  string
	input   inputFlags
	solve   solveFlags
	output  string
}

func newCompleteCommand() *cobra.Command {
	var c completeCommand
	cmd := &cobra.Command{
		Use:   "complete FILE",
		Short: "Fill in a matrix, such as ratings, from some of its entries",
		Long: `Complete minimises the mean loss on the observed entries plus λ times the nuclear
norm, which keeps the rank low, and proves its gap to the optimum.

FILE has a row id, a column id and a value in its first three columns, or is in
the Matrix Market format. With --wide it is the matrix itself, as a table with
holes. --loss hinge is for ordered levels, such as 1 to 5.`,
		Example: `  rsg complete examples/data/ratings.csv -o ratings.json
  rsg complete examples/data/ratings.csv --loss hinge --nuclear 0.003 --json`,
		Args: arguments("FILE"),
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	c.layout.register(flags)
	flags.StringVar(&c.filled, "filled", "", "write a --wide table to this `file`, with its holes filled")
	flags.BoolVar(&c.spec.Offsets, "offsets", false, "add an offset for each row and column")
	flags.BoolVar(&c.spec.Standardize, "standardize", false, "centre and scale each column, as unlike units need")
	c.loss.register(flags)
	flags.Float64SliceVar(&c.spec.Thresholds, "thresholds", nil,
		"the `scores` between the levels of --loss hinge (default: 0,3,6,...)")
	flags.Float64Var(&c.nuclear, "nuclear", 0, "the strength `λ` (default: chosen on a tenth of the entries)")
	flags.IntVar(&c.maxRank, "max-rank", 0,
		"limit the rank to `N`; the gap is still to the optimum of any rank")
	flags.BoolVar(&c.spec.NoIntercept, "no-intercept", false, "do not centre on the median")
	flags.StringVarP(&c.output, "output", "o", "", "save the model to this `file`")
	c.input.register(flags)
	c.solve.options.Tol = completion.DefaultTol
	c.solve.register(flags)
	return cmd
}

func (c *completeCommand) run(cmd *cobra.Command, args []string) error {
	began := time.Now()
	var lossErr error
	c.spec.Loss, lossErr = c.loss.resolve(cmd.Flags())
	c.spec.Nuclear, c.spec.MaxRank = given(cmd.Flags(), "nuclear", &c.nuclear), given(cmd.Flags(), "max-rank", &c.maxRank)
	options, solveErr := c.solve.resolve(cmd.Flags())
	dialect, inputErr := c.input.options(options.Threads)
	outputErr := checkOutputs([]string{c.output, c.solve.trace, c.filled}, args)
	if err := cmp.Or(lossErr, solveErr, inputErr, c.spec.Validate(), c.layout.apply(&dialect), outputErr); err != nil {
		return err
	}
	if c.filled != "" && !c.layout.wide {
		return errors.New("--filled is for --wide: for a list of entries, see rsg predict")
	}
	data, table, err := c.layout.read(cmd, args[0], dialect, nil)
	if err != nil {
		return err
	}
	warn(cmd, data.Warnings...)
	spent := report.Seconds{Read: time.Since(began).Seconds()}

	began = time.Now()
	bar := startProgress(cmd.ErrOrStderr(), &options)
	result, err := completer.Fit(cmd.Context(), data, c.spec, options)
	bar.stop()
	if err != nil {
		return err
	}
	spent.Solve = time.Since(began).Seconds()
	warn(cmd, result.Warnings...)
	run := result.Result.Result
	if c.output != "" {
		err = modelfile.Save(c.output, result.Saved)
	}
	if c.filled != "" {
		err = cmp.Or(err, writeFilled(cmd, c.filled, table, result.Saved))
	}
	err = cmp.Or(err, c.solve.writeTrace(run), c.print(cmd.OutOrStdout(), data, result, spent))
	return cmp.Or(failed(err), statusError(run))
}

func (c *completeCommand) print(w io.Writer, data *design.Ratings, r *completer.Result, spent report.Seconds) error {
	type trial struct {
		Nuclear float64 `json:"nuclear"`
		Rank    int     `json:"rank"`
		Loss    float64 `json:"validation_loss"`
	}
	var t report.Table
	var path []trial
	for k, tried := range r.Path {
		if k == 0 {
			t.Add("nuclear", "rank", "validation loss")
		}
		path = append(path, trial(tried))
		t.Add(fmt.Sprintf("%.4g", tried.Nuclear), strconv.Itoa(tried.Rank), fmt.Sprintf("%.6g", tried.Loss))
	}
	spec, s := r.Saved.Loss, report.Summarise(r.Result.Result, c.solve.method.name, spent)
	if c.solve.json {
		return report.PrintJSON(w, struct {
			report.Summary
			Loss         catalog.Loss `json:"loss"`
			Nuclear      float64      `json:"nuclear"`
			Intercept    float64      `json:"intercept"`
			Offsets      bool         `json:"offsets,omitempty"`
			Standardized bool         `json:"standardized,omitempty"`
			Rank         int          `json:"rank"`
			Shape        [2]int       `json:"shape"`
			Entries      int          `json:"entries"`
			Path         []trial      `json:"path,omitempty"`
		}{s, spec, r.Nuclear, r.Center, c.spec.Offsets, c.spec.Standardize, r.Rank, [2]int{len(data.Rows), len(data.Cols)}, len(data.Entries), path})
	}
	if path != nil {
		t.Add()
	}
	t.Add("matrix", fmt.Sprintf("%d x %d, with %s", len(data.Rows), len(data.Cols), text.Count(len(data.Entries), "value")))
	t.Add("loss", spec.Name)
	t.Add("nuclear", fmt.Sprintf("%.6g", r.Nuclear))
	t.Add("centre", fmt.Sprint(r.Center))
	if c.spec.Offsets {
		t.Add("offsets", "for each row and column")
	}
	t.Add("rank", strconv.Itoa(r.Rank))
	s.Describe(&t)
	return t.Print(w)
}
