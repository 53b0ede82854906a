// Command rsg fits convex models with kinks, and proves how close each fit is to
// the optimum. Run "rsg help" for its use.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/cluster"
	"github.com/rsg/rsg/internal/cluster/mpi"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
	"github.com/rsg/rsg/internal/sys/garbage"
)

// The exit statuses other than 0.
const (
	exitFailure  = 1
	exitBadInput = 2
	exitEarly    = 3
)

func main() { os.Exit(run()) }

func run() int {
	garbage.Limit()
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once

	world, err := mpi.Join()
	defer world.Leave()
	switch {
	case err != nil:
	case world.Rank > 0:
		err = cluster.Serve(ctx, world)
	default:
		defer cluster.Dismiss(world)
		err = newRootCommand().ExecuteContext(mpi.WithWorld(ctx, world))
	}
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errStoppedEarly):
		return exitEarly
	case errors.Is(err, context.Canceled):
		err = failure{errors.New("interrupted before there was a result")}
	}
	message, excerpt := err.Error(), ""
	if mistake, ok := errors.AsType[*formula.Error](err); ok {
		message, excerpt = mistake.Message, "\n"+mistake.Excerpt()
	}
	fmt.Fprintln(os.Stderr, "rsg:", text.Printable(withFlags(message))+excerpt)
	if _, ok := errors.AsType[failure](err); ok {
		return exitFailure
	}
	if _, ok := errors.AsType[stoppedBy](err); ok {
		return exitEarly
	}
	return exitBadInput
}

// failure marks an error that is not the fault of the user's flags or files.
type failure struct{ error }

// failed wraps an error, or nil, as a [failure].
func failed(err error) error {
	if err == nil {
		return nil
	}
	return failure{err}
}

// errStoppedEarly follows a result that was printed and saved, but is not final.
var errStoppedEarly = errors.New("stopped early")

// statusError returns the error that gives a run's exit status.
func statusError(r rsg.Result) error {
	switch {
	case r.Status == rsg.Optimal || r.Status == rsg.Converged:
		return nil
	case r.Err == nil:
		return errStoppedEarly
	}
	return stoppedBy{r.Err}
}

// stoppedBy is the failure that ended a run. The best point was still printed.
type stoppedBy struct{ error }

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "rsg",
		Short:         "Fit convex models with kinks: no tuning, and a proven gap",
		SilenceUsage:  true,
		SilenceErrors: true,
		Version:       version(),
	}
	quiet := root.PersistentFlags().BoolP("quiet", "q", false, "print no progress and no warnings")
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) {
		for _, name := range []string{"output", "report", "trace"} { // such a file has standard output to itself
			if flag := cmd.Flags().Lookup(name); flag != nil && flag.Value.String() == "-" {
				cmd.SetOut(os.Stderr)
			}
		}
		if *quiet {
			cmd.SetErr(io.Discard)
		}
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	})
	root.DisableSuggestions = true // they span several lines
	addCommands(root, "Regression and classification", newFitCommand(), newPathCommand(), newCVCommand())
	addCommands(root, "Saved models", newPredictCommand(), newScoreCommand())
	addCommands(root, "Other problems", newCompleteCommand(), newSubmodularCommand(), newMinimizeCommand())
	addCommands(root, "Preparing data", newConvertCommand(), newGraphCommand())
	addCommands(root, "Help and your shell")
	root.SetHelpCommandGroupID("Help and your shell")
	root.SetCompletionCommandGroupID("Help and your shell")
	groupFlagsInHelp(root)
	root.InitDefaultCompletionCmd()
	if shells, _, err := root.Find([]string{"completion"}); err == nil {
		shells.Short = "Print a script that makes the Tab key work in your shell"
		shells.Args, shells.RunE = cobra.ArbitraryArgs, func(*cobra.Command, []string) error {
			return errors.New("completion takes bash, zsh, fish or powershell; to fill in a matrix, see rsg complete")
		}
	}
	return root
}

// version is the tag or the commit that Go stamped into the program.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// arguments requires one argument for each name.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != len(names) {
			return fmt.Errorf("%s takes %s, but got %s (see %s --help)",
				cmd.Name(), strings.Join(names, " and "), text.Count(len(args), "argument"), cmd.CommandPath())
		}
		return nil
	}
}

// someFiles requires at least one argument.
func someFiles(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return nil
	}
	return arguments("FILE")(cmd, args)
}

// warn prints each message on standard error.
func warn(cmd *cobra.Command, messages ...string) {
	for _, message := range messages {
		cmd.PrintErrln("rsg: warning:", text.Printable(withFlags(message)))
	}
}

// keyOrQuote matches a setting's key in backticks, or the user's own text in quotes.
var keyOrQuote = regexp.MustCompile("`[a-z][a-z0-9-]*`" + `|"(?:[^"\\\n]|\\.)*"`)

// withFlags rewrites each `key` in a library's message as the flag --key.
func withFlags(message string) string {
	return keyOrQuote.ReplaceAllStringFunc(message, func(match string) string {
		if key := strings.Trim(match, "`"); isFlag(key) {
			return "--" + key
		}
		return match
	})
}

func isFlag(name string) bool {
	return slices.ContainsFunc(newRootCommand().Commands(), func(cmd *cobra.Command) bool {
		return cmd.Flags().Lookup(name) != nil
	})
}
