//go:build linux

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// site is a folder with unlike shards, and rsg built for MPI.
type site struct {
	*testing.T
	dir string
}

func newSite(t *testing.T) site {
	if _, err := exec.LookPath("mpirun"); err != nil || testing.Short() {
		t.Skip("the run is short, or there is no Open MPI:", err)
	}
	s, rng := site{t, t.TempDir()}, rand.New(rand.NewPCG(1, 1))
	if out, err := exec.Command("go", "build", "-tags", "mpi", "-o", s.dir, ".").CombinedOutput(); err != nil {
		t.Fatal(err, string(out))
	}
	for k, n := range []int{50000, 0, 700, 20000} {
		var table strings.Builder
		table.WriteString("x,z,level,up,y\n")
		for range n {
			x, z, level := rng.NormFloat64()+3*float64(k), rng.ExpFloat64(), k+rng.IntN(2)
			fmt.Fprintf(&table, "%.5f,%.5f,l%d,%d,%.5f\n", x, z, level, min(int(z*rng.Float64()*2), 1), x+float64(level*level)+z*rng.NormFloat64())
		}
		s.write(fmt.Sprint(k, ".csv"), table.String())
	}
	return s
}

func (s site) write(name, content string) {
	if err := os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o600); err != nil {
		s.Fatal(err)
	}
}

// command runs on this machine only. Without ranks it is a lone process.
func (s site) command(ranks int, transport, flags string) *exec.Cmd {
	words := "./rsg fit 0.csv 1.csv 2.csv 3.csv --json --threads 1 " + flags
	if ranks > 0 {
		words = fmt.Sprintf("mpirun --allow-run-as-root --oversubscribe --mca btl self,%s --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo "+
			"--mca odls_base_sigkill_timeout 0 -np %d %s", transport, ranks, words)
	}
	ctx, cancel := context.WithTimeout(s.Context(), time.Minute)
	s.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, strings.Fields(words)[0], strings.Fields(words)[1:]...)
	cmd.Dir = s.dir
	return cmd
}

func (s site) objective(cmd *exec.Cmd, routine string) float64 {
	var fit struct {
		Status    string
		Objective float64
		Routines  []string
	}
	out, err := cmd.Output()
	if err != nil || json.Unmarshal(out, &fit) != nil || fit.Status != "optimal" || !slices.Contains(fit.Routines, routine) && routine != "" {
		s.Fatalf("%v: got %s (%v)", cmd.Args, out, err)
	}
	return fit.Objective
}

func (s site) requireSame(got, want float64) {
	if s.Helper(); math.Abs(got/want-1) > 1e-6 {
		s.Errorf("the objective is %v, want %v", got, want)
	}
}

func TestRanks(t *testing.T) {
	s := newSite(t)
	const quantile = "--target y --tau 0.9"
	for flags, routine := range map[string]string{
		quantile: "folded rows",
		"--target up --loss hinge --l1 0.001 --class-weights 0=3": "folded rows",
		"--target y --p 1.5": "summed newton",
		"--target up --loss logistic --l1 0.01 --standardize --class-weights balanced": "summed newton",
		"--target y --se ker": "newton",
	} {
		want := s.objective(s.command(0, "", flags), "newton")
		s.requireSame(s.objective(s.command(3, "vader", flags), routine), want)
		if flags == quantile {
			s.requireSame(s.objective(s.command(1, "vader", flags), "newton"), want)
			s.requireSame(s.objective(s.command(2, "vader", flags), routine), want)
			s.requireSame(s.objective(s.command(2, "tcp", flags), routine), want)
		}
	}

	// Standard input reaches rank 0 alone, wherever it stands among the files.
	piped := s.command(2, "vader", quantile)
	piped.Args[slices.Index(piped.Args, "1.csv")] = "-"
	piped.Stdin = strings.NewReader("x,z,level,up,y\n0,0,l0,0,1e6\n")
	if got := s.objective(piped, ""); got < 10 {
		t.Errorf("the objective %v lacks the row from standard input", got)
	}

	// Kills fall anywhere in the time of a whole run. Each rerun finds the files that the last one left.
	const resuming = quantile + " --checkpoint c.json -o m.json"
	want, rng := s.objective(s.command(0, "", quantile), ""), rand.New(rand.NewPCG(2, 2))
	for ranks, kills := range map[int]int{0: 12, 2: 3} {
		began := time.Now()
		s.requireSame(s.objective(s.command(ranks, "vader", resuming), ""), want)
		whole := time.Since(began)
		for range kills {
			_, _ = os.Remove(filepath.Join(s.dir, "c.json")), os.Remove(filepath.Join(s.dir, "m.json"))
			s.kill(s.command(ranks, "vader", resuming), ranks > 0, time.Duration((0.4+0.6*rng.Float64())*float64(whole)))
			if content, err := os.ReadFile(filepath.Join(s.dir, "m.json")); err == nil && !json.Valid(content) {
				t.Error("the model is half written")
			}
			s.requireSame(s.objective(s.command(ranks, "vader", resuming), ""), want)
		}
	}

	s.write("1.csv", "x,z,level,up,y\n1,2,l0,0,3\n1,2\n")
	if out, err := s.command(2, "vader", quantile).CombinedOutput(); err == nil || strings.Count(string(out), "1.csv, line 3: 2 fields") != 1 {
		t.Errorf("a bad file on rank 1 gave %s (%v)", out, err)
	}
}

// kill ends the process after a while, or else its last rank.
func (s site) kill(cmd *exec.Cmd, rank bool, after time.Duration) {
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	time.Sleep(after)
	victim := cmd.Process.Pid
	if children, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%d/children", victim, victim)); rank && err == nil {
		for child := range strings.FieldsSeq(string(children)) {
			_, _ = fmt.Sscan(child, &victim)
		}
	}
	if process, err := os.FindProcess(victim); err == nil {
		_ = process.Kill() // it may have ended
	}
	_ = cmd.Wait()
}
