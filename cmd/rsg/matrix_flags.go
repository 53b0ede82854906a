package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
)

// layoutFlags say how a file holds a matrix.
type layoutFlags struct {
	wide    bool
	columns []string
}

func (f *layoutFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&f.wide, "wide", false, "the table is the matrix itself, with any first column of ids")
	registerColumns(flags, &f.columns)
}

func registerColumns(flags *pflag.FlagSet, columns *[]string) {
	flags.StringSliceVar(columns, "columns", nil, "the `names` of a matrix's row id, column id and value (default: the first three)")
}

func (f *layoutFlags) apply(o *design.Options) error {
	if f.wide && f.columns != nil {
		return errors.New("--columns is for a list of entries, and not for --wide")
	}
	o.Triplet = f.columns
	return nil
}

// read returns the entries in any given columns, and under --wide their table.
func (f *layoutFlags) read(cmd *cobra.Command, path string, o design.Options, cols []string) (*design.Ratings, *design.Wide, error) {
	var table *design.Wide
	data, err := load(cmd, path, func(source *text.Source) (_ *design.Ratings, err error) {
		if !f.wide {
			return design.ReadRatings(cmd.Context(), source, o)
		}
		table, err = design.ReadWide(cmd.Context(), source, o, cols)
		if err != nil {
			return nil, err
		}
		return &table.Ratings, nil
	})
	if err == nil && cols != nil {
		data.Within(cols)
	}
	return data, table, err
}

func writeFilled(cmd *cobra.Command, path string, table *design.Wide, m *modelfile.Matrix) error {
	return writeOutput(cmd, path, func(w io.Writer) error {
		return table.WriteFilled(w, func(i, j int) float64 { return m.Value(m.Score(i, j)) })
	})
}
