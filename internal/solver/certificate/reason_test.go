package certificate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/span"
	"github.com/rsg/rsg/internal/testkit/exact"
)

// reasonAt returns the reason for a run that stalled at a point, with the slopes there as its dual variables.
func reasonAt(t *testing.T, p exact.Problem, point []float64) string {
	t.Helper()
	s := pose(t, p)
	for j := range p.Columns() {
		s.Names = append(s.Names, fmt.Sprint("x", j+1))
	}
	slopes := s.source.Data.Residuals(point)
	for i, r := range slopes {
		slopes[i] = s.Loss.Slope(r)
	}
	prover, e, _ := s.prove(t, proposal{point, slopes, make([]float64, s.Terms.Len())})
	run := rsg.Result{Status: rsg.Converged, X: point, Objective: e.Objective}
	verdict, err := prover.Conclude(run, rsg.Options{Tol: rsg.NoTol})
	if err != nil || verdict.Status != rsg.Converged {
		t.Fatalf("the status is %s (%v)", verdict.Status, err)
	}
	return verdict.Reason
}

// mapped returns a problem whose two columns and target are functions of three normal variables.
func mapped(name string, row func(a, b, noise float64) (x1, x2, y float64)) exact.Problem {
	return drawn(name, func(rng *rand.Rand, _ int) []float64 {
		x1, x2, y := row(rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64())
		if (exact.Loss{Name: name}).Classifies() {
			y = math.Copysign(1, y)
		}
		return []float64{x1, x2, y}
	})
}

func TestEachReasonNamesItsColumnAndRemedy(t *testing.T) {
	plain := func(a, b, noise float64) (_, _, _ float64) { return a, b, a + noise }
	nearCopy := func(a, b, noise float64) (_, _, _ float64) { return a, a + 1e-11*b, a + noise }
	column, target, weights := mapped("absolute", plain), mapped("absolute", plain), mapped("absolute", plain)
	column.X[3][1] = math.MinInt64
	target.Y[3] = 9.96921e36
	weights.Weights = slices.Repeat([]float64{1}, len(weights.Y))
	weights.Weights[3] = 1e20
	nearlyExact := mapped("absolute", func(a, b, _ float64) (_, _, _ float64) { return a, b, 5 + a })
	nearlyExact.Y[3] += 1e-12
	skewed := mapped("absolute", func(a, b, _ float64) (_, _, _ float64) { return a, b, b })
	skewed.X[0][1], skewed.Y[0] = 1e5, 1e5
	skewed.Y[3] += 1e-10
	l2 := exact.Penalty{Name: "l2", Strength: 0.1}
	origin := []float64{0, 0, 0}

	for _, c := range []struct {
		problem exact.Problem
		point   []float64
		want    string
	}{
		{column, origin, `^In x2 there are values of a million times .* Leave out those rows`},
		{target, origin, `^The target has values of a million times .* Leave out those rows`},
		{weights, origin, `^The weights span .* Leave out the lightest\.$`},
		{
			drawn("squared", func(_ *rand.Rand, i int) []float64 { return []float64{float64(i / 2), float64(i % 2)} }),
			[]float64{0, 0.5}, `^The gap is down to the rounding of float64\. Ask for a larger tolerance\.$`,
		},
		{
			mapped("absolute", func(a, b, noise float64) (_, _, _ float64) { return a, b, 1e-280 * noise }),
			origin, `too small for float64\. Multiply the target`,
		},
		{
			mapped("absolute", func(a, b, noise float64) (_, _, _ float64) { return a, 1e12 + b, b + 1e-4*noise }),
			[]float64{0, 1, -1e12}, `too coarse .* large terms cancel\. Centre x2, and`,
		},
		{
			mapped("absolute", func(a, b, noise float64) (_, _, _ float64) { return a, b, 1e9 + a + 1e-6*noise }),
			[]float64{1, 0, 1e9}, `too coarse .* the target is far from 0 .* Subtract a constant`,
		},
		{nearlyExact, []float64{1, 0, 5}, `too coarse .* all but exact\. Ask for a larger tolerance`},
		{skewed, []float64{0, 1, 0}, `too coarse .* the terms of x2 are far larger .* Centre it and the target`},
		{
			mapped("absolute", func(a, b, noise float64) (_, _, _ float64) { return a, a + 1e-15*b, b + noise/10 }),
			[]float64{-1e15, 1e15, 0}, `too coarse .* the terms of x1 and x2 all but cancel\. Drop near copies`,
		},
		{mapped("absolute", nearCopy), origin, `nearly dependent columns\. Drop x2\.$`},
		{
			mapped("absolute", func(a, b, y float64) (_, _, _ float64) { return 100 + a, 100 + a + 1e-10*b, y }),
			origin, `nearly dependent columns\. Centre x1 and x2, and`,
		},
		{mapped("hinge", nearCopy), origin, `hardly vary in x2, .* Add a small l2 penalty\.$`},
		{
			with(mapped("hinge", func(a, b, _ float64) (_, _, _ float64) { return a, b, a }), l2),
			[]float64{50, 0, 0}, `^The classes are separated, .* Standardise them, or strengthen it\.$`,
		},
		{
			mapped("absolute", func(a, b, noise float64) (_, _, _ float64) { return 2000 + a, b, a + noise }),
			origin, `stopped gaining, .* far from 0\. Centre x1, and`,
		},
		{with(mapped("absolute", plain), l2), origin, `stopped gaining, .* differ in scale .* Standardise them\.$`},
		{mapped("logistic", plain), origin, `stopped gaining, .* all but separable\. Add a small l2 penalty\.$`},
		{mapped("absolute", plain), origin, `stopped gaining before .* Ask for a larger tolerance\.$`},
		{
			drawn("absolute", func(rng *rand.Rand, _ int) []float64 {
				return disturb(rng, make([]float64, span.MaxOrder+2), 1)
			}),
			make([]float64, span.MaxOrder+2), `^With over 4096 columns that have no penalty, a proof needs sparse rows .* small l2`,
		},
	} {
		if got := reasonAt(t, c.problem, c.point); !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("the reason is %q, want %q", got, c.want)
		}
	}
}

func TestTheCaveatSuggestsCentringOnlyWhereThatHelps(t *testing.T) {
	s := pose(t, drawn("absolute", func(rng *rand.Rand, _ int) []float64 {
		return disturb(rng, []float64{0, 1e9, 0, 0, 0, 0, 0}, 1)
	}))
	prover, _, _ := s.prove(t, proposal{make([]float64, 7), make([]float64, len(s.source.Data.Y)), nil})
	for want, excluded := range map[string][]int{
		`^$`: nil,
		`without column 2, which depends on other columns only to rounding\.$`:   {2},
		`without column 1, which depends .* To keep it, centre the columns`:      {1},
		`column 2, column 3 and 2 more, which depend on .* To keep them, centre`: {0, 1, 2, 3, 4, 5},
	} {
		if got := prover.Caveat(make([]float64, 7), excluded); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("the caveat for %v is %q, want %q", excluded, got, want)
		}
	}
}
