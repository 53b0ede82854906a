package submodular

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
)

// wolfe is the Fujishige-Wolfe minimum-norm method, with the same sweeps and
// kernels as ours, and the same end: a gap under 1.
func wolfe(p Problem) (value float64, sweeps int) {
	l, x, c := newLovasz(p), make([]float64, p.Size), &corral{}
	for bound := math.Inf(-1); l.value-bound >= 1-1e-6 && l.sweeps < 100_000; {
		floats.Scale(-1, x)
		_ = l.sweep(x)
		c.step(x, l.gains)
		bound = l.empty + negativePart(x)
	}
	return l.value, l.sweeps
}

func BenchmarkAgainstWolfe(b *testing.B) {
	problems := largeProblems()
	for _, name := range slices.Sorted(maps.Keys(problems)) {
		b.Run(name, func(b *testing.B) {
			var ours, theirs time.Duration
			for b.Loop() {
				began := time.Now()
				got := minimize(b, problems[name], rsg.Options{})
				middle := time.Now()
				want, sweeps := wolfe(problems[name])
				ours, theirs = ours+middle.Sub(began), theirs+time.Since(middle)
				if got.Status != rsg.Optimal || got.Objective != want {
					b.Fatalf("%s at %v, and the baseline has %v", got.Status, got.Objective, want)
				}
				b.ReportMetric(got.Passes, "sweeps")
				b.ReportMetric(float64(sweeps), "wolfe-sweeps")
			}
			b.ReportMetric(ours.Seconds()*1000/float64(b.N), "our-ms")
			b.ReportMetric(float64(theirs)/float64(ours), "times-as-fast")
		})
	}
}

func TestDualAveragingFindsTheSameMinimum(t *testing.T) {
	for seed := range uint64(20) {
		p := balanced(rand.New(rand.NewPCG(seed, 2)), 200, 1, randomCut, randomCoverage)
		p.Integer = true
		s := newDescent(p, seed)
		s.direct = false
		got, err := rsg.Restart(t.Context(), s, schedule, rsg.Options{})
		if want, _ := wolfe(p); err != nil || got.Status != rsg.Optimal || got.Objective != want {
			t.Errorf("seed %d: %s (%v) at %v, want %v", seed, got.Status, err, got.Objective, want)
		}
	}
}
