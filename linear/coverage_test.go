package linear_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

var coverageTrials = flag.Int("coverage", 30, "the trials in each cell of TestCoverage")

// trial is one simulated sample, and the true value of some of its coefficients.
type trial struct {
	linear.Problem
	groups []int // of consecutive rows
	truth  map[int]float64
}

// simulate makes n rows, in groups of a size.
func simulate(n, size int, l loss.Loss, truth map[int]float64, row func(i int) ([]float64, float64)) trial {
	t, x := trial{truth: truth}, make(linear.Rows, n)
	t.X, t.Y, t.Loss, t.groups = x, make([]float64, n), l, make([]int, n)
	for i := range n {
		x[i], t.Y[i] = row(i)
		t.groups[i] = i / size
		if l.Classifies() {
			t.Y[i] = math.Copysign(1, t.Y[i])
		}
	}
	return t
}

func independent(n int, tau float64) func(*rand.Rand) trial {
	return func(rng *rand.Rand) trial {
		return simulate(n, 1, loss.Quantile(tau), map[int]float64{0: 1, 1: 0}, func(int) ([]float64, float64) {
			x := []float64{rng.NormFloat64(), float64(rng.IntN(2))}
			return x, x[0] + rng.NormFloat64()
		})
	}
}

func heteroscedastic(l loss.Loss, tau float64) func(*rand.Rand) trial {
	truth := map[int]float64{0: 1 + distuv.UnitNormal.Quantile(tau), 1: 0}
	return func(rng *rand.Rand) trial {
		return simulate(400, 1, l, truth, func(int) ([]float64, float64) {
			x := []float64{rng.ExpFloat64(), rng.NormFloat64()}
			return x, x[0] + (0.5+x[0])*rng.NormFloat64()
		})
	}
}

// clustered has noise and a feature that are half common to a cluster, and a feature of the cluster itself.
func clustered(clusters int, l loss.Loss) func(*rand.Rand) trial {
	return func(rng *rand.Rand) trial {
		var common, own, noise float64
		return simulate(10*clusters, 10, l, map[int]float64{0: 1, 1: 0}, func(i int) ([]float64, float64) {
			if i%10 == 0 {
				common, own, noise = rng.NormFloat64(), float64(rng.IntN(2)), rng.NormFloat64()
			}
			x := []float64{common + rng.NormFloat64(), own}
			return x, x[0] + noise + rng.NormFloat64()
		})
	}
}

func panel(people, years int, tau float64) func(*rand.Rand) trial {
	return func(rng *rand.Rand) trial {
		return simulate(people*years, years, loss.Quantile(tau), map[int]float64{0: 1}, func(i int) ([]float64, float64) {
			x, effect := make([]float64, people), math.Sin(float64(i/years))
			x[i/years] = 1
			x[0] = effect + rng.NormFloat64()
			return x, x[0] + 2*effect + rng.NormFloat64()
		})
	}
}

// tied has counts whose median is 3 or, at the second level, 4.
func tied(rng *rand.Rand) trial {
	return simulate(200, 1, loss.Absolute(), map[int]float64{0: 0, 1: 1}, func(int) ([]float64, float64) {
		x := []float64{rng.NormFloat64(), float64(rng.IntN(2))}
		return x, distuv.Poisson{Lambda: 3.5 + x[1], Src: rng}.Rand()
	})
}

// rare has levels of 1, 2, 4, 8, 16 and 32 rows.
func rare(rng *rand.Rand) trial {
	truth := map[int]float64{0: 0, 1: 0, 2: 0, 3: 0, 4: 0, 5: 0}
	return simulate(250, 1, loss.Absolute(), truth, func(i int) ([]float64, float64) {
		x := make([]float64, 6)
		if i < 63 {
			x[int(math.Log2(float64(i+1)))] = 1
		}
		return x, rng.NormFloat64()
	})
}

// weighted has more weight on the rows with less noise.
func weighted(rng *rand.Rand) trial {
	var weights []float64
	t := simulate(400, 1, loss.Absolute(), map[int]float64{0: 1}, func(i int) ([]float64, float64) {
		x, noise := rng.NormFloat64(), float64(1+9*min(i%4, 1))
		weights = append(weights, 1/(noise*noise))
		return []float64{x}, x + noise*rng.NormFloat64()
	})
	t.Weights = weights
	return t
}

func logistic(rng *rand.Rand) trial {
	return simulate(300, 1, loss.Logistic(), map[int]float64{0: 1, 1: 0}, func(int) ([]float64, float64) {
		x, u := []float64{rng.NormFloat64(), float64(rng.IntN(2))}, rng.Float64()
		return x, x[0] + math.Log(u/(1-u))
	})
}

var plain, grouped, both = [2]int{0, 4}, [2]int{4, 7}, [2]int{0, 7}

var cells = []struct {
	name     string
	draw     func(*rand.Rand) trial
	unwarned string // the methods that must print at least four intervals in five without a warning
	methods  [2]int // the range of those to try
}{
	{"independent, 200 rows", independent(200, 0.5), "nid ker boot", plain},
	{"independent, 50 rows", independent(50, 0.5), "ker boot", plain},
	{"τ = 0.9, 500 rows", independent(500, 0.9), "nid ker boot", plain},
	{"τ = 0.05, 30 rows", independent(30, 0.05), "", plain},
	{"heteroscedastic, τ = 0.75", heteroscedastic(loss.Quantile(0.75), 0.75), "nid ker boot", plain},
	{"tied targets", tied, "", plain},
	{"rare levels", rare, "", plain},
	{"60 clusters", clustered(60, loss.Absolute()), "clustered", both},
	{"60 clusters, τ = 0.8", clustered(60, loss.Quantile(0.8)), "clustered", both},
	{"30 clusters", clustered(30, loss.Absolute()), "", grouped},
	{"10 clusters", clustered(10, loss.Absolute()), "", grouped},
	{"panel of 40 x 4", panel(40, 4, 0.5), "", both},
	{"panel of 25 x 11", panel(25, 11, 0.5), "", both},
	{"Huber, heteroscedastic", heteroscedastic(loss.Huber(1), 0.5), "ker boot", plain},
	{"squared, 60 clusters", clustered(60, loss.Squared()), "clustered", both},
	{"weights", weighted, "nid ker boot", plain},
	{"logistic", logistic, "iid ker boot", plain},
}

// tally counts intervals.
type tally struct{ all, printed, printedCover, clean, cleanCover float64 }

func (c *tally) add(in *linear.Inference, truth map[int]float64) {
	for j, want := range truth {
		c.all++
		if in == nil || math.IsNaN(in.StdErrs[j]) {
			continue
		}
		var covers float64
		if lo, hi := in.Interval(j, 0.95); lo <= want && want <= hi {
			covers = 1
		}
		c.printed, c.printedCover = c.printed+1, c.printedCover+covers
		if !slices.ContainsFunc(in.Caveats, func(c linear.Caveat) bool { return c.Entries == nil || slices.Contains(c.Entries, j) }) {
			c.clean, c.cleanCover = c.clean+1, c.cleanCover+covers
		}
	}
}

// TestCoverage gives the table of docs/inference.md. An interval without a warning must cover 90% of the time.
func TestCoverage(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	names := []string{"iid", "nid", "ker", "boot", "clustered nid", "clustered ker", "clustered boot"}
	boot := linear.Bootstrap{Replicates: min(*coverageTrials, 100)}
	methods := []linear.Estimator{linear.IID{}, linear.NID{}, linear.Kernel{}, boot, linear.NID{}, linear.Kernel{}, boot}
	for number, cell := range cells {
		trials, results := make([]trial, *coverageTrials), make([][7]*linear.Inference, *coverageTrials)
		par.NewTeam(0).For(len(trials), func(_, k int) {
			trials[k] = cell.draw(rand.New(rand.NewPCG(uint64(number), uint64(k))))
			o := rsg.Options{Threads: 1, Seed: uint64(k)}
			fit, _ := linear.Fit(t.Context(), trials[k].Problem, o) // Infer refuses nil
			for m := cell.methods[0]; m < cell.methods[1]; m++ {
				e := methods[m]
				if m >= grouped[0] {
					e = linear.Clustered{Estimator: e, Groups: trials[k].groups}
				}
				results[k][m], _ = linear.Infer(t.Context(), trials[k].Problem, fit, e, o)
			}
		})
		line := "| " + cell.name
		for m, name := range names {
			if m < cell.methods[0] || m >= cell.methods[1] {
				line += " |"
				continue
			}
			var c tally
			for k := range trials {
				c.add(results[k][m], trials[k].truth)
			}
			line += strings.ReplaceAll(fmt.Sprintf(" | %.0f of %.0f (%.0f)",
				100*c.cleanCover/c.clean, 100*c.clean/c.all, 100*c.printedCover/c.printed), "NaN", "-")
			if chance := (distuv.Binomial{N: c.clean, P: 0.9}).CDF(c.cleanCover); c.clean > 0 && chance < 0.01 {
				t.Errorf("%s, %s: %v of %v intervals without a warning cover", cell.name, name, c.cleanCover, c.clean)
			}
			if slices.Contains(strings.Fields(cell.unwarned), strings.Fields(name)[0]) && c.clean < 0.8*c.all {
				t.Errorf("%s, %s: only %v of %v intervals have no warning", cell.name, name, c.clean, c.all)
			}
		}
		t.Log(line + " |")
	}
}
