package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
)

func (c *predictCommand) format(m *modelfile.Matrix, score float64) string {
	if !c.scores {
		score = m.Value(score)
	}
	return strconv.FormatFloat(score, 'g', -1, 64)
}

func (c *predictCommand) predictMatrix(cmd *cobra.Command, m *modelfile.Matrix, files []string, dialect design.Options) error {
	switch {
	case c.given != "":
		folded, _, err := c.foldIn(cmd, m, c.given, dialect)
		if err != nil {
			return err
		}
		if c.rows == nil {
			c.rows = folded.Rows
		}
		folded.Append(m)
		m = folded
	case c.layout.wide && c.top > 0:
		return errors.New("--wide with --top needs the table in --given")
	case c.layout.wide:
		folded, table, err := c.foldIn(cmd, m, files[0], dialect)
		if err != nil {
			return err
		}
		if c.scores {
			folded.Levels, folded.Thresholds = nil, nil
		}
		return writeFilled(cmd, c.output, table, folded)
	}
	if c.top > 0 {
		return c.recommend(cmd, m)
	}
	return c.predictPairs(cmd, m, files[0], dialect)
}

// foldIn returns the matrix of a file's rows, from their own entries.
func (c *predictCommand) foldIn(cmd *cobra.Command, m *modelfile.Matrix, path string, o design.Options) (*modelfile.Matrix, *design.Wide, error) {
	data, table, err := c.layout.read(cmd, path, o, m.Cols)
	if err != nil {
		return nil, nil, err
	}
	warn(cmd, data.Warnings...)
	folded, err := m.FoldIn(cmd.Context(), data, rsg.Options{})
	return folded, table, err
}

// predictPairs predicts each place in a file, and reports the errors where it has true values.
func (c *predictCommand) predictPairs(
	cmd *cobra.Command, m *modelfile.Matrix, path string, dialect design.Options,
) error {
	pairs, err := load(cmd, path, func(source *text.Source) (*design.Ratings, error) {
		return design.ReadPairs(cmd.Context(), source, dialect, m.Rows, m.Cols)
	})
	if err != nil {
		return err
	}
	warn(cmd, pairs.Warnings...)
	err = writeOutput(cmd, c.output, func(w io.Writer) error {
		out := bufio.NewWriter(w) // it keeps its first error for Flush
		_, _ = out.WriteString("prediction\n")
		for _, e := range pairs.Entries {
			_, _ = out.WriteString(c.format(m, m.Score(int(e.Row), int(e.Col))) + "\n")
		}
		return out.Flush()
	})
	if s := pairScores(cmd, m, pairs); s["rows"] > 0 {
		cmd.PrintErrf("MAE %.6g, RMSE %.6g on %s\n", s["mae"], s["rmse"], text.Count(int(s["rows"]), "true value"))
	}
	return err
}

// recommend lists the best unseen columns of the rows that were asked for.
func (c *predictCommand) recommend(cmd *cobra.Command, m *modelfile.Matrix) error {
	finder, ids := text.NewFinder(m.Rows), c.rows
	if ids == nil {
		ids = m.Rows
	}
	rows := make([]int, len(ids))
	for k, id := range ids {
		rows[k] = finder.Find(id)
		if rows[k] < 0 {
			return fmt.Errorf("the model has no row %s; %s", text.Quote(id), finder.Hint(id))
		}
	}
	return writeOutput(cmd, c.output, func(w io.Writer) error {
		out := bufio.NewWriter(w)
		_, _ = out.WriteString("row,column,prediction\n")
		for _, i := range rows {
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			for _, j := range m.Top(i, c.top) {
				value := c.format(m, m.Score(i, j))
				_, _ = out.Write(text.AppendRecord(out.AvailableBuffer(), m.Rows[i], m.Cols[j], value))
			}
		}
		return out.Flush()
	})
}
