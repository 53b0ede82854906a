package linear_test

import (
	"context"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/internal/testkit/hostile"
	"github.com/rsg/rsg/linear"
)

var (
	exactCount = flag.Int("exact", 2000, "how many hostile problems to judge; a tenth under -short")
	exactSeed  = flag.String("exact-seed", "", "judge only this problem, such as offsets/17, and log it as JSON")
)

func TestExactArithmeticFindsNoFault(t *testing.T) {
	solve := func(ctx context.Context, seed hostile.Seed, o rsg.Options) (exact.Problem, *linear.Result, error) {
		p := seed.Problem()
		result, err := linear.Fit(ctx, p.Linear(), o)
		return p, result, err
	}
	switch {
	case *exactSeed != "":
		hostile.Rerun(t, *exactSeed, solve)
	case testing.Short():
		hostile.Check(t, hostile.Seeds(*exactCount/10), solve)
	default:
		hostile.Check(t, hostile.Seeds(*exactCount), solve)
	}
}

func TestExactArithmeticFindsNoFaultUnderLinearConstraints(t *testing.T) {
	solve := func(ctx context.Context, seed hostile.Seed, o rsg.Options) (exact.Problem, *linear.Result, error) {
		p := seed.Constrained()
		o.Method = nil
		result, err := linear.Fit(ctx, p.Linear(), o)
		return p, result, err
	}
	if *exactSeed != "" {
		hostile.Rerun(t, *exactSeed, solve)
		return
	}
	conflicts := 0
	consistent := slices.DeleteFunc(hostile.Seeds(share(2)), func(seed hostile.Seed) bool {
		if seed.Constrained().IsConsistent() {
			return false
		}
		conflicts++
		if _, fit, err := solve(t.Context(), seed, rsg.Options{}); err == nil || !strings.Contains(err.Error(), "cannot all hold") {
			t.Errorf("%v: the constraints conflict, but got %+v (%v)", seed, fit, err)
		}
		return true
	})
	t.Logf("%d problems had constraints that conflict", conflicts)
	hostile.Check(t, consistent, solve)
}

func TestExactArithmeticFindsNoFaultInQuantilesThatDoNotCross(t *testing.T) {
	if testing.Short() {
		t.Skip("a tenth of the problems are too few for a share to mean much")
	}
	var count, crossed, proven int
	var unproven []hostile.Seed
	for _, seed := range hostile.Seeds(share(5)) {
		p := seed.Programme()
		if seed.Number%4 == 0 {
			p = seed.Constrained()
		}
		p.Standardize = false
		if p.Loss.Classifies() || *exactSeed != "" && *exactSeed != seed.String() || !p.IsConsistent() {
			continue
		}
		o := p.Options()
		o.TimeLimit = 2 * time.Second
		fit, err := linear.FitNonCrossing(t.Context(), p.Linear(), seed.Quantiles(), o)
		if err != nil {
			t.Errorf("%v: %v", seed, err)
			continue
		}
		for _, fault := range p.JudgeOrdered(seed.Quantiles(), fit).Faults {
			t.Errorf("%v: %v", seed, fault)
		}
		if fit.Crossed {
			crossed++
		}
		if p.MaxIters > 0 || o.Tolerance() != rsg.DefaultTol {
			continue
		}
		count++
		if fit.Status == rsg.Optimal {
			proven++
		} else {
			unproven = append(unproven, seed)
		}
	}
	t.Logf("the free fits crossed in %d; %d of %d were proven, but not %.200s", crossed, proven, count, fmt.Sprint(unproven))
	if *exactSeed == "" && (crossed == 0 || 3*proven < 2*count) {
		t.Error("too few were tested")
	}
}

// share returns a part of the number of problems.
func share(part int) int {
	if testing.Short() {
		part *= 10
	}
	return *exactCount / part
}

// In each of these, the result has a larger coefficient on a column that is dependent to rounding than the proof's point had.
func TestABoundCoversTheExcludedCoefficientsOfTheResult(t *testing.T) {
	for _, name := range []string{"subgradient_hinge", "subgradient_huber", "contradiction"} {
		p := readProblem(t, "testdata/excluded/"+name+".json.gz")
		got, err := linear.Fit(t.Context(), p.Linear(), p.Options())
		if err != nil {
			t.Fatal(err)
		}
		if faults := p.Judge(got, exact.Excluded(got)).Faults; len(faults) > 0 {
			t.Errorf("%s: %v", name, faults)
		}
	}
}
