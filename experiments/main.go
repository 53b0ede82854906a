// Command experiments reruns section 8 of Yang and Lin's paper with the published
// methods, and writes its figures and a table. docs/methods/paper.md discusses the results.
//
//	go run ./experiments -data DIR
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
)

// lab holds the settings, and gathers the table.
type lab struct {
	data, out    string
	iters, steps int
	raw          bool

	log   io.Writer
	table strings.Builder
}

// study is one part of the section.
type study struct {
	name  string
	files []dataFile
	run   func(l *lab, ctx context.Context, paths []string) error
}

func (l *lab) studies() []study {
	suffix := "_scale"
	if l.raw {
		suffix = ""
	}
	return []study{
		{"regression", []dataFile{{"housing" + suffix, libsvmSite}, {"space_ga" + suffix, libsvmSite}}, (*lab).regression},
		{"svm", []dataFile{{"dna.scale", libsvmSite}}, (*lab).svm},
		{"completion", []dataFile{{"u.data", movieLensSite}}, (*lab).completion},
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stderr)
	if stop(); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "experiments:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, log io.Writer) error {
	l, flags := &lab{log: log}, flag.NewFlagSet("experiments", flag.ContinueOnError)
	flags.SetOutput(log)
	flags.StringVar(&l.data, "data", ".", "the `folder` that holds the data, perhaps in folders of its own")
	flags.StringVar(&l.out, "out", "results", "the `folder` for the figures and table.md")
	flags.IntVar(&l.iters, "iters", 300_000, "the budget of a regression; the SVM has a third of it")
	flags.IntVar(&l.steps, "steps", 250, "the budget of a matrix completion")
	flags.BoolVar(&l.raw, "raw", false, "use the regressions' features unscaled")
	only := flags.String("only", "", "run just one `study`: regression, svm or completion")
	if err := flags.Parse(args); err != nil {
		return err
	}
	studies := slices.DeleteFunc(l.studies(), func(s study) bool { return *only != "" && s.name != *only })
	if len(studies) == 0 || flags.NArg() > 0 || l.iters < 3 || l.steps < 1 {
		return errors.New("want a known study, budgets of a few iterations at least, and no arguments: see -help")
	}

	// All that is missing is named before anything runs.
	paths, missing := make([][]string, len(studies)), 0
	for k, s := range studies {
		for _, file := range s.files {
			if path := file.find(l.data); path != "" {
				paths[k] = append(paths[k], path)
				continue
			}
			missing++
			fmt.Fprintf(log, "%s is not in %s, so the study %q is skipped. Its publisher offers it at %s\n", file.name, l.data, s.name, file.site)
		}
	}
	for k, s := range studies {
		if len(paths[k]) == len(s.files) {
			if err := l.perform(ctx, s, paths[k]); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
	}
	if missing > 0 {
		return fmt.Errorf("%d of the data files could not be found", missing)
	}
	return nil
}

// perform saves the table after each study, as they are long.
func (l *lab) perform(ctx context.Context, s study, paths []string) error {
	if err := os.MkdirAll(l.out, 0o777); err != nil {
		return err
	}
	if err := s.run(l, ctx, paths); err != nil {
		return err
	}
	path := filepath.Join(l.out, "table.md")
	fmt.Fprintf(l.log, "wrote %s\n", path)
	return os.WriteFile(path, []byte(l.table.String()), 0o666)
}
