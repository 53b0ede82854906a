package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/sys/par"
)

func TestPartialCholeskyFactorsTheKeptColumns(t *testing.T) {
	const least = 1e-8
	rng := rand.New(rand.NewPCG(3, 4))
	for _, d := range orders() {
		a, twin := random(rng, 2*d+3, d)
		var independent []int
		for j := range d {
			if j < 2 || rng.IntN(3) > 0 {
				independent = append(independent, j)
				continue
			}
			for i := range a.Rows {
				*a.At(i, j) = *a.At(i, 0) - *a.At(i, j-1)/2
				twin.Set(i, j, *a.At(i, j))
			}
		}
		var want mat.Dense
		want.Mul(twin.T(), twin)

		for _, most := range []int{d, len(independent) / 2} {
			u := New(d, d)
			u.AddGram(team, a, a.Rows, 1)
			kept, pivots := u.PartialCholesky(team, slices.Repeat([]float64{least}, d), most)
			if !slices.Equal(kept, independent[:min(most, len(independent))]) {
				t.Fatalf("d = %d: kept %v, want at most %d of %v", d, kept, most, independent)
			}
			for at, i := range kept {
				if square := *u.At(i, i) * *u.At(i, i); !(math.Abs(square/pivots[i]-1) <= 1e-14) {
					t.Errorf("d = %d: column %d has the pivot %v, want %v", d, i, pivots[i], square)
				}
				for j := i; j < d; j++ {
					var product float64
					for _, k := range kept[:at+1] {
						product += *u.At(k, i) * *u.At(k, j)
					}
					if !(math.Abs(product-want.At(i, j)) <= 1e-11) {
						t.Fatalf("d = %d: UᵀU[%d, %d] = %v, want %v", d, i, j, product, want.At(i, j))
					}
				}
			}
			for j := 0; len(kept) > 0 && j < slices.Max(kept); j++ {
				cleared := !slices.ContainsFunc(u.Row(j)[j:], func(v float64) bool { return v != 0 })
				if !slices.Contains(kept, j) && (!cleared || math.Abs(pivots[j]) > least) {
					t.Errorf("d = %d: column %d has the pivot %v and the row %v", d, j, pivots[j], u.Row(j))
				}
			}
		}
	}
}

func TestPartialCholeskyHoldsEachPivotToItsOwnLeast(t *testing.T) {
	m := New(4, 4)
	for j, v := range []float64{4, 4, -1, 9} {
		*m.At(j, j) = v
	}
	kept, pivots := m.PartialCholesky(team, []float64{3, 4, 0, 0}, 4)
	if !slices.Equal(kept, []int{0, 3}) || !slices.Equal(pivots, []float64{4, 4, -1, 9}) {
		t.Errorf("kept %v, with the pivots %v", kept, pivots)
	}
}

// orders covers every edge of a tile, and of a panel with and without threads.
func orders() (list []int) {
	for d := 1; d < 40; d++ {
		list = append(list, d)
	}
	return append(list, leastPacked, leastPacked+1, leastShared+panelRows+13)
}

var team = par.NewTeam(2)

func BenchmarkCholesky(b *testing.B) {
	for _, d := range []int{150, 200, 400, 1000, 2000} {
		a, _ := random(rand.New(rand.NewPCG(1, 2)), d+10, d)
		gram, u := New(d, d), New(d, d)
		gram.AddGram(team, a, a.Rows, 1)
		for _, threads := range []int{1, 2} {
			b.Run(fmt.Sprintf("order=%d/threads=%d", d, threads), func(b *testing.B) {
				team := par.NewTeam(threads)
				for b.Loop() {
					copy(u.Data, gram.Data)
					u.Cholesky(team)
				}
				b.ReportMetric(float64(b.N*d*d*d)/6/float64(b.Elapsed()), "GFMA/s")
			})
		}
	}
}
