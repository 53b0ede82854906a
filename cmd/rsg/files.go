package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/internal/sys/atomicfile"
	"github.com/rsg/rsg/model"
	"github.com/rsg/rsg/table"
)

// inputFlags settle what a data file leaves open.
type inputFlags struct{ table.Options }

func (f *inputFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.Separator, "separator", "",
		"field separator: a `character`, tab or space (default: detected)")
	flags.StringVar(&f.Decimal, "decimal", "", "decimal `mark`: point or comma (default: detected)")
	flags.StringVar(&f.Encoding, "encoding", "",
		"`name` of a legacy encoding, such as windows-1251 (default: detected)")
	flags.StringVar(&f.DateOrder, "date-order", "",
		"`order` of a date such as 01/02/2024: dmy, mdy or ymd (default: detected)")
	flags.StringVar(&f.Sheet, "sheet", "", "the `name` or number of a workbook's sheet (default: the first visible)")
	flags.StringSliceVar(&f.Missing, "missing", nil, "more `marks` for a missing value, such as -999,n.d.")
	flags.BoolVar(&f.Header, "header", false, "the first row holds names (default: detected)")
	flags.BoolVar(&f.NoHeader, "no-header", false, "the first row holds data; columns are named 1, 2, ...")
}

func (f *inputFlags) files(paths ...string) table.Source { return table.Files(f.Options, paths...) }

// options returns the flags as the readers take them.
func (f *inputFlags) options(threads int, paths ...string) (design.Options, error) {
	in, err := design.InputOf(f.files(paths...))
	in.Options.Threads = threads
	return in.Options, err
}

// loadModel returns a linear model, or else a completed matrix.
func loadModel(path string) (*model.Model, *modelfile.Matrix, error) {
	m, err := model.Load(path)
	if other, ok := errors.AsType[*modelfile.NotLinearError](err); ok {
		return nil, other.Matrix, nil
	}
	return m, nil, err
}

// load opens a path, or standard input for "-", and reads it.
func load[T any](cmd *cobra.Command, path string, read func(*text.Source) (T, error)) (T, error) {
	return design.Load(path, cmd.InOrStdin(), read)
}

// writeOutput writes to a file, atomically, or to standard output for "".
func writeOutput(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" {
		return failed(write(cmd.OutOrStdout()))
	}
	return failed(atomicfile.Write(path, write))
}

// checkOutput refuses, before any work, an output that cannot be written or
// would replace an input. An empty path means no output.
func checkOutput(path string, inputs ...string) error {
	if path == "" {
		return nil
	}
	if output, err := os.Stat(path); err == nil && output.Mode().IsRegular() && path != "-" {
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(output, info) {
				return fmt.Errorf("the output %s would replace an input", path)
			}
		}
	}
	return atomicfile.Check(path)
}

// checkOutputs is [checkOutput] for each of several, which must also differ.
func checkOutputs(outputs, inputs []string) error {
	taken := map[string]bool{}
	for _, path := range outputs {
		if full, err := filepath.Abs(path); err == nil && path != "" && !strings.HasPrefix(full, "/dev/") {
			if taken[full] {
				return fmt.Errorf("%s is given for two outputs", path)
			}
			taken[full] = true
		}
		if err := checkOutput(path, inputs...); err != nil {
			return err
		}
	}
	return nil
}
