package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rsg/rsg/internal/cluster"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
)

// dataFlags say how to read training data.
type dataFlags struct {
	roles design.Roles
	input inputFlags
}

func (f *dataFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.roles.Target, "target", "", "the `column` to predict")
	flags.StringVar(&f.roles.Weights, "weights", "", "a `column` of row weights")
	flags.StringSliceVar(&f.roles.Features, "features", nil,
		"the only `columns` to use, separated by commas (default: all but ids)")
	flags.StringSliceVar(&f.roles.Drop, "drop", nil, "`columns` to leave out, separated by commas")
	flags.StringSliceVar(&f.roles.Categorical, "categorical", nil, "`columns` whose numbers, dates or ids are levels")
	flags.BoolVar(&f.roles.KeepMissing, "keep-missing", false, "make a missing value in a text column a level, and keep its row")
	f.input.register(flags)
}

// read reads the file, and prints its warnings.
func (f *dataFlags) read(cmd *cobra.Command, path string, threads int) (*design.Data, error) {
	dialect, err := f.input.options(threads)
	if err != nil {
		return nil, err
	}
	data, err := load(cmd, path, func(source *text.Source) (*design.Data, error) {
		return design.Read(cmd.Context(), source, dialect, f.roles)
	})
	if err == nil {
		warn(cmd, data.Warnings...)
	}
	return data, err
}

// shards describes files that are read one by one.
func (f *dataFlags) shards(paths []string, threads int) (cluster.Input, error) {
	dialect, err := f.input.options(threads, paths...)
	return cluster.Input{Paths: paths, Options: dialect, Roles: f.roles}, err
}
