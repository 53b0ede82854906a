package main

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/rsg/rsg"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"rsg": main}) }

// TestScripts runs the command as a user does. Each script in testdata/script is
// a session, followed by the files that it needs.
func TestScripts(t *testing.T) { testscript.Run(t, scriptsIn(t, "testdata/script")) }

func scriptsIn(t *testing.T, dir string) testscript.Params {
	here, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	return testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			return errors.Join(
				os.Symlink(filepath.Join(here, "../../examples"), filepath.Join(env.WorkDir, "examples")),
				os.Symlink(filepath.Join(here, "testdata"), filepath.Join(env.WorkDir, "testdata")),
			)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status},
	}
}

// oneMessage matches one line, and any excerpt of a formula with its carets.
var oneMessage = regexp.MustCompile(`\A.*\n(  .*\n +\^+\n)?\z`)

// status N ARGS... runs rsg, and requires the exit status N. Bad input must get one line.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	if exit, ok := errors.AsType[*exec.ExitError](ts.Exec("rsg", args[1:]...)); ok {
		got = exit.ExitCode()
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
	if got == exitBadInput && (!oneMessage.MatchString(ts.ReadFile("stderr")) || ts.ReadFile("stdout") != "") {
		ts.Fatalf("bad input must get one line on standard error, and no result")
	}
}

func TestProgressLine(t *testing.T) {
	inf := math.Inf(1)
	for want, got := range map[string]string{
		"[                    ]  1.0s  starting":                 progressLine(nil, time.Second, rsg.Options{}),
		"[==========          ]  1.0s  objective 5  gap 9.0e-04": progressLine(&rsg.Stage{Objective: 5, Gap: 9e-4}, time.Second, rsg.Options{}),
		"[=====               ]  1.0s  objective 5":              progressLine(&rsg.Stage{Objective: 5, Gap: inf}, time.Second, rsg.Options{TimeLimit: 4 * time.Second}),
		"[====================]  1.0s  objective 5  gap 0.0e+00": progressLine(&rsg.Stage{Objective: 5}, time.Second, rsg.Options{}),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestKeysBecomeFlagsOutsideQuotes(t *testing.T) {
	got := withFlags("no column \"a`tau`\" in `x` for `target`: see `no-header`")
	if want := "no column \"a`tau`\" in `x` for --target: see --no-header"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// The reference is scikit-learn's graphical lasso.
func TestGraphOfDNA(t *testing.T) {
	want, err := os.ReadFile("../../../shared/data/graphs/dna_edges.txt")
	if err != nil {
		t.Skip("the shared data is absent:", err)
	}
	var got strings.Builder
	cmd := newRootCommand()
	cmd.SetArgs([]string{"graph", "../../../shared/data/libsvm/dna.scale"})
	cmd.SetOut(&got)
	if err := cmd.ExecuteContext(t.Context()); err != nil || got.String() != string(want) {
		t.Errorf("got %d edges (%v), and not the reference's", strings.Count(got.String(), "\n"), err)
	}
}

// The references are maximum flows.
func TestMinimumCuts(t *testing.T) {
	for name, want := range map[string]string{"max_flow.dat": "13", "max_flow6.dat": "112", "max_flow7.dat": "124"} {
		path := "../../../shared/data/dimacs/" + name
		if _, err := os.Stat(path); err != nil {
			t.Skip("the shared data is absent:", err)
		}
		var got strings.Builder
		cmd := newRootCommand()
		cmd.SetArgs([]string{"submodular", path, "--json"})
		cmd.SetOut(&got)
		if err := cmd.ExecuteContext(t.Context()); err != nil || !strings.Contains(got.String(), `"optimal","objective":`+want+`,"lower_bound":`+want+",") {
			t.Errorf("%s: got %.100s (%v), want %s", name, got.String(), err, want)
		}
	}
}
