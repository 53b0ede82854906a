package span_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/solver/span"
)

// crossed has two numbers, the indicators of two factors, and some columns that depend on those.
func crossed(seed int, more func(a, b int, x, y float64) []float64) table {
	const levels = 12
	t := newTable(seed, 150, func(rng *rand.Rand, i int) []float64 {
		a, b := i%levels, 2*rng.IntN(levels/2)+i%2 // the even and the odd levels are two groups
		x, y := written(rng.NormFloat64()), written(5+rng.NormFloat64())
		indicators := make([]float64, 2*levels)
		indicators[a], indicators[levels+b] = 1, 1
		return slices.Concat([]float64{x, y}, more(a, b, x, y), indicators)
	})
	t.sparse = true
	return t
}

func request(space span.Space, subset bool) span.SparseRequest {
	q := span.SparseRequest{MaxWork: 1e9}
	if subset {
		q = span.SparseRequest{SubsetWork: 1e9}
	}
	for _, v := range space.Generators {
		q.Columns = append(q.Columns, v[0].Column)
	}
	return q
}

func nullColumns(basis *span.Basis) (exact, rounded []int) {
	for _, null := range basis.Null {
		if null.Exact {
			exact = append(exact, null.Column)
		} else {
			rounded = append(rounded, null.Column)
		}
	}
	return slices.Sorted(slices.Values(exact)), slices.Sorted(slices.Values(rounded))
}

func TestASparseBasisNamesTheColumnsThatADenseOneDoes(t *testing.T) {
	for name, more := range map[string]func(a, b int, x, y float64) []float64{
		"nothing":             func(int, int, float64, float64) []float64 { return nil },
		"an empty column":     func(int, int, float64, float64) []float64 { return []float64{0} },
		"a level's covariate": func(a, _ int, _, _ float64) []float64 { return []float64{math.Sqrt(float64(2 + a))} },
		"two covariates": func(a, b int, _, _ float64) []float64 {
			return []float64{math.Sqrt(float64(2 + a)), math.Exp(float64(b) / 7)}
		},
		"a nested factor": func(a, _ int, _, _ float64) []float64 { return []float64{float64(a / 6), float64(a / 10)} },
		"a rounded sum":   func(_, _ int, x, y float64) []float64 { return []float64{written(x + y/2.54)} },
	} {
		for seed := range 4 {
			space := crossed(seed, more).withIdleRow().space(nil)
			wantExact, wantRounded := nullColumns(basisOf(t, space))
			basis := space.SparseBasis(t.Context(), request(space, seed%2 == 1))
			if basis == nil || basis.Partial != (seed%2 == 1) {
				t.Fatalf("%s, seed %d: the basis is %+v", name, seed, basis)
			}
			exact, rounded := nullColumns(basis)
			if name != "a rounded sum" { // the dense search may fail to see that a relation is exact
				wantExact, wantRounded = slices.Sorted(slices.Values(append(wantExact, wantRounded...))), nil
			}
			if !slices.Equal(exact, wantExact) || !slices.Equal(rounded, wantRounded) {
				t.Errorf("%s, seed %d: got %v and %v, want %v and %v", name, seed, exact, rounded, wantExact, wantRounded)
			}
		}
	}
}

func TestANearlyDependentColumnLeavesNoSparseBasis(t *testing.T) {
	for _, miss := range []float64{1e-7, 1e-10, 1e-12} {
		data := crossed(0, func(a, _ int, _, _ float64) []float64 { return []float64{float64(a)} })
		data.x[17][2] += miss
		for _, subset := range []bool{false, true} {
			space := data.space(nil)
			if basis := space.SparseBasis(t.Context(), request(space, subset)); basis != nil {
				t.Errorf("a miss of %v passes for %+v", miss, basis.Null)
			}
		}
	}
}

// densify gives a sparse basis the dense factor of its kept vectors, which it finds from its solutions.
func densify(t *testing.T, basis *span.Basis) {
	t.Helper()
	var kept []int
	for k, v := range basis.Vectors {
		if v.Scale != 0 {
			kept = append(kept, k)
		}
	}
	inverse := mat.NewDense(len(kept), len(kept), nil)
	for a, k := range kept {
		x := make([]float64, len(basis.Vectors))
		x[k] = 1
		basis.Solve(x)
		for b, k := range kept {
			inverse.Set(a, b, x[k])
		}
	}
	if err := inverse.Inverse(inverse); err != nil {
		t.Fatal(err)
	}
	basis.Vectors = slices.DeleteFunc(basis.Vectors, func(v span.Vector) bool { return v.Scale == 0 })
	basis.Factor = linalg.New(len(kept), len(kept))
	for a := range kept {
		copy(basis.Factor.Row(a), inverse.RawRowView(a))
	}
	basis.Factor.Cholesky(nil)
	for a := range kept {
		clear(basis.Factor.Row(a)[:a])
	}
}

func TestASparseFactorEnclosesTheGramMatrix(t *testing.T) {
	weightings := []span.Weighting{{By: span.ByWeight, Unit: 4}, {By: span.ByMultiplier, Unit: 3, Cutoff: 0.6}}
	for seed := range 8 {
		data := crossed(seed, func(int, int, float64, float64) []float64 { return nil }).withIdleRow()
		rng, d := rand.New(rand.NewPCG(uint64(seed), 2)), len(data.x[0])
		dual := make([]float64, len(data.x))
		for i := range dual {
			dual[i] = 0.5 + rng.Float64()
		}
		space := data.space(dual)
		space.Weighting = weightings[seed%2]
		var all [][]*big.Float
		for i, x := range data.x {
			all = append(all, weighted(factorOf(space.Weighting, x, data.weights[i], dual[i]), x, 1))
		}
		if seed%4 >= 2 {
			form := make([]float64, d)
			form[3], form[4] = 1, -0.3
			space.Forms = span.Forms{Rows: compress([][]float64{form}), Weight: []float64{0.05}}
			all = append(all, weighted(precise(0.05), form, 0))
		}

		subset := seed >= 4
		basis := space.SparseBasis(t.Context(), request(space, subset))
		if basis == nil {
			t.Fatalf("seed %d has no basis", seed)
		}
		densify(t, basis)
		above, below := excess(basis, all, 1, basis.Error), excess(basis, all, -1, 3*basis.Error)
		if !positiveDefinite(above) || !subset && !positiveDefinite(below) {
			t.Errorf("seed %d: H is not between UᵀU + Error·I and UᵀU + 3·Error·I", seed)
		}
	}
}
