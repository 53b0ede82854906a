package main

import (
	"context"
	"fmt"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rsg/rsg"
)

func TestMissingFilesAreNamedWithTheirPublishers(t *testing.T) {
	var log strings.Builder
	err := run(t.Context(), []string{"-data", t.TempDir(), "-out", t.TempDir()}, &log)
	for _, want := range []string{"housing_scale is not in", "space_ga_scale", "dna.scale", "u.data", libsvmSite, movieLensSite} {
		if err == nil || !strings.Contains(log.String(), want) {
			t.Errorf("got %q (%v), want an error and %q", log.String(), err, want)
		}
	}
}

func TestEveryStudyWritesItsFiguresAndRows(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	folder, rng := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	var rows, ratings strings.Builder
	for i := range 60 {
		x := rng.Float64()
		fmt.Fprintf(&rows, "%d 1:%.3f 2:%.3f 3:%.3f\n", 1+int(2*x+rng.Float64()), x, x+rng.Float64(), rng.Float64())
		fmt.Fprintf(&ratings, "%d\t%d\t%d\t0\n", i%10, i/10, 1+rng.IntN(5))
	}
	for name, content := range map[string]string{"housing_scale": rows.String(), "space_ga_scale": rows.String(), "dna.scale": rows.String(), "u.data": ratings.String()} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := run(t.Context(), []string{"-data", folder, "-out", folder, "-iters", "3000", "-steps", "20"}, t.Output()); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"stages", "regression", "freund-lu", "svm", "completion"} {
		content, _ := os.ReadFile(filepath.Join(folder, name+".png"))
		if _, err := png.Decode(strings.NewReader(string(content))); err != nil {
			t.Errorf("%s.png: %v", name, err)
		}
	}
	table, _ := os.ReadFile(filepath.Join(folder, "table.md"))
	if count := strings.Count(string(table), "\n| auto |"); count != 4*4+2+2 {
		t.Errorf("the default method is in %d parts of the table:\n%s", count, table)
	}
}

func TestTuningFindsAStepFarFromItsGuess(t *testing.T) {
	for _, want := range []float64{3e-6, 1, 3e4} {
		bowl := task{guess: 1, reach: 1, bound: 1, solve: func(_ context.Context, o rsg.Options) (rsg.Result, error) {
			return rsg.Result{Stages: []rsg.Stage{{Objective: 2 + math.Abs(math.Log(o.Method.(rsg.SG).Step/want))}}}, nil
		}}
		if best, err := bowl.tune(t.Context(), sg()); err != nil || math.Abs(math.Log10(best.step/want)) > 0.25 {
			t.Errorf("got the step %v (%v), want about %v", best.step, err, want)
		}
	}
}
