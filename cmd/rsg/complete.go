package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/completion"
	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/internal/report"
)

type completeCommand struct {
	problem completion.Problem
	ordinal completion.Ordinal
	loss    lossFlags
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
the Matrix Market format. --loss hinge is for ordered levels, such as 1 to 5.`,
		Example: `  rsg complete examples/data/ratings.csv -o ratings.json
  rsg complete examples/data/ratings.csv --loss hinge --nuclear 0.003 --json`,
		Args: arguments("FILE"),
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	c.loss.register(flags)
	flags.Float64SliceVar(&c.ordinal.Thresholds, "thresholds", nil,
		"the `scores` between the levels of --loss hinge (default: 0,3,6,...)")
	flags.Float64Var(&c.problem.Nuclear, "nuclear", 0, "the strength `λ` (default: chosen on a tenth of the entries)")
	flags.IntVar(&c.problem.MaxRank, "max-rank", 0,
		"limit the rank to `N`; the gap is still to the optimum of any rank")
	flags.BoolVar(&c.problem.NoCenter, "no-intercept", false, "do not centre on the median")
	flags.StringVarP(&c.output, "output", "o", "", "save the model to this `file`")
	c.input.register(flags)
	c.solve.options.Tol = completion.DefaultTol
	c.solve.register(flags)
	return cmd
}

func (c *completeCommand) check(cmd *cobra.Command, lossName string) error {
	changed := cmd.Flags().Changed
	switch {
	case changed("nuclear") && !(c.problem.Nuclear > 0):
		return fmt.Errorf("--nuclear must be positive, not %v", c.problem.Nuclear)
	case changed("max-rank") && c.problem.MaxRank < 1:
		return fmt.Errorf("--max-rank must be at least 1, not %d", c.problem.MaxRank)
	case changed("thresholds") && lossName != "hinge":
		return errors.New("--thresholds is for --loss hinge")
	}
	return nil
}

// levelsOf returns the values that occur, or nil if they are too many for
// ratings. Whole numbers from 1 to 5 are five levels, even if some do not occur.
func levelsOf(entries []completion.Entry) (levels []float64) {
	const most, leastUses = 101, 2 // as in marks out of 100
	for _, e := range entries {
		if at, found := slices.BinarySearch(levels, e.Value); !found {
			levels = slices.Insert(levels, at, e.Value)
			if len(levels) > most {
				return nil
			}
		}
	}
	stars := []float64{1, 2, 3, 4, 5}
	switch {
	case !slices.ContainsFunc(levels, func(v float64) bool { return !slices.Contains(stars, v) }):
		return stars
	case len(entries) < leastUses*len(levels):
		return nil
	}
	return levels
}

// pose completes the problem from the data.
func (c *completeCommand) pose(data *design.Ratings, lossName string) error {
	p, o := &c.problem, &c.ordinal
	p.Rows, p.Cols, p.Entries = len(data.Rows), len(data.Cols), design.EntriesAs[completion.Entry](data)
	o.Levels = levelsOf(p.Entries)
	if lossName != "hinge" {
		return nil
	}
	if o.Levels == nil {
		return errors.New("--loss hinge is for a few levels, such as ratings, and these values are too many: " +
			"try --loss absolute")
	}
	p.Loss, p.Ordinal = nil, o
	if o.Thresholds == nil {
		defaults := make([]float64, len(o.Levels)-1) // the model file spells them out
		for k := range defaults {
			defaults[k] = o.Threshold(k)
		}
		o.Thresholds = defaults
	}
	return nil
}

func (c *completeCommand) run(cmd *cobra.Command, args []string) error {
	began := time.Now()
	l, spec, lossErr := c.loss.resolve(cmd.Flags())
	options, solveErr := c.solve.resolve(cmd.Flags())
	dialect, inputErr := c.input.options(options.Threads)
	outputErr := checkOutputs([]string{c.output, c.solve.trace}, args)
	if err := cmp.Or(lossErr, solveErr, inputErr, c.check(cmd, spec.Name), outputErr); err != nil {
		return err
	}
	data, err := load(cmd, args[0], func(source *text.Source) (*design.Ratings, error) {
		return design.ReadRatings(cmd.Context(), source, dialect)
	})
	if err != nil {
		return err
	}
	warn(cmd, data.Warnings...)
	c.problem.Loss = l
	if err := c.pose(data, spec.Name); err != nil {
		return err
	}
	spent := report.Seconds{Read: time.Since(began).Seconds()}

	began = time.Now()
	bar := startProgress(cmd.ErrOrStderr(), &options)
	result, err := completion.Fit(cmd.Context(), c.problem, options)
	bar.stop()
	if err != nil {
		return err
	}
	spent.Solve = time.Since(began).Seconds()
	if result.Rank == c.problem.MaxRank && result.Rank > 0 && result.Status != rsg.Optimal {
		warn(cmd, "the rank is at --max-rank, and the gap is to the optimum of any rank")
	}
	if c.output != "" {
		err = modelfile.NewMatrix(spec, c.ordinal, data, result).Save(c.output)
	}
	err = cmp.Or(err, c.solve.writeTrace(result.Result), c.print(cmd.OutOrStdout(), spec, result, spent))
	return cmp.Or(failed(err), statusError(result.Result))
}

func (c *completeCommand) print(w io.Writer, spec catalog.Loss, r *completion.Result, spent report.Seconds) error {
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
	p, s := c.problem, report.Summarise(r.Result, c.solve.method.name, spent)
	if c.solve.json {
		return report.PrintJSON(w, struct {
			report.Summary
			Loss      catalog.Loss `json:"loss"`
			Nuclear   float64      `json:"nuclear"`
			Intercept float64      `json:"intercept"`
			Rank      int          `json:"rank"`
			Shape     [2]int       `json:"shape"`
			Entries   int          `json:"entries"`
			Path      []trial      `json:"path,omitempty"`
		}{s, spec, r.Nuclear, r.Center, r.Rank, [2]int{p.Rows, p.Cols}, len(p.Entries), path})
	}
	if path != nil {
		t.Add()
	}
	t.Add("matrix", fmt.Sprintf("%d x %d, with %s", p.Rows, p.Cols, text.Count(len(p.Entries), "value")))
	t.Add("loss", spec.Name)
	t.Add("nuclear", fmt.Sprintf("%.6g", r.Nuclear))
	t.Add("centre", fmt.Sprint(r.Center))
	t.Add("rank", strconv.Itoa(r.Rank))
	s.Describe(&t)
	return t.Print(w)
}
