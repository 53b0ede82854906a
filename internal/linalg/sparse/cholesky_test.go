package sparse_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/linalg/csr"
	"github.com/rsg/rsg/internal/linalg/sparse"
	"github.com/rsg/rsg/internal/sys/par"
)

func matrix(n, d int, row func(i int) (columns []int, values []float64)) *csr.Matrix {
	a := &csr.Matrix{Cols: d, Start: []int{0}}
	for i := range n {
		columns, values := row(i)
		for k, j := range columns {
			a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, values[k])
		}
		a.Start = append(a.Start, len(a.Index))
	}
	return a
}

func analyse(t *testing.T, a *csr.Matrix, maxWork float64) *sparse.Analysis {
	n, d := a.Dims()
	source := sparse.Source{Cols: d, Ends: []int{n / 3, n}, Row: func(i int, row *sparse.Row) {
		for e := a.Start[i+1] - 1; e >= a.Start[i]; e-- {
			row.Add(a.Index[e], a.Value[e])
		}
	}}
	return sparse.Analyse(t.Context(), source, maxWork, par.NewTeam(2))
}

func TestSolveInvertsTheNormalMatrix(t *testing.T) {
	for seed := range 60 {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		n, d := 1+rng.IntN(150), 1+rng.IntN(80)
		if seed == 3 { // its dense block has two parts
			n, d = 5000, 1500
		}
		a := matrix(n, d, func(int) (columns []int, values []float64) {
			columns = slices.Sorted(slices.Values(rng.Perm(d)[:rng.IntN(min(d, 2+seed%4)+1)]))
			for j := range min(seed%3*5, d) { // the border
				columns = append(columns, j*(d/min(seed%3*5, d)))
			}
			columns = slices.Compact(slices.Sorted(slices.Values(columns)))
			for range columns {
				values = append(values, rng.NormFloat64())
			}
			return columns, values
		})
		original, weights := mat.DenseCopyOf(a), make([]float64, n)
		c := analyse(t, a, math.Inf(1)).NewCholesky()
		for range 2 { // a factorisation leaves nothing behind for the next
			for i := range weights {
				weights[i] = rng.ExpFloat64()
			}
			const shift = 0.01
			want, x := mat.NewVecDense(d, nil), make([]float64, d)
			for j := range d {
				want.SetVec(j, rng.NormFloat64())
			}
			var image, b mat.VecDense
			image.MulVec(original, want)
			image.MulElemVec(&image, mat.NewVecDense(n, weights))
			b.MulVec(original.T(), &image)
			for k, j := range c.Columns {
				x[k] = b.AtVec(int(j)) + shift*want.AtVec(int(j))
			}
			sorted := make([]float64, n)
			for k, i := range c.Rows {
				sorted[k] = weights[i]
			}
			omitted := c.Factor(sorted, sparse.Pivoting{Shift: shift})
			c.Solve(x)
			for k, j := range c.Columns {
				if len(omitted) > 0 || !(math.Abs(x[k]-want.AtVec(int(j))) < 1e-10) {
					t.Fatalf("seed %d: entry %d is %v, want %v; omitted %v", seed, j, x[k], want.AtVec(int(j)), omitted)
				}
			}
		}
	}
}

func TestEachComponentOfAGraphHasOneRelation(t *testing.T) {
	const nodes, components = 300, 7
	a := matrix(nodes-components, nodes, func(i int) ([]int, []float64) {
		return []int{i, i + components}, []float64{1, -1}
	})
	c := analyse(t, a, math.Inf(1)).NewCholesky()
	omitted := c.Factor(slices.Repeat([]float64{0.3}, nodes-components), sparse.Pivoting{Share: 1e-10})
	visited := 0
	c.Relations(omitted, func(k int, got []float64, places []int32) bool {
		want := make([]float64, nodes)
		for at, j := range c.Columns {
			if j%components == c.Columns[k]%components && slices.Contains(places, int32(at)) {
				want[at] = 1
			}
		}
		if !floats.EqualApprox(got, want, 1e-10) || floats.Sum(want) < nodes/components {
			t.Errorf("the relation of column %d is %v", k, got)
		}
		visited++
		return true
	})
	if visited != components {
		t.Error("omitted", omitted)
	}
}

func TestARandomGraphIsGivenUp(t *testing.T) {
	const levels = 20_000
	rng := rand.New(rand.NewPCG(1, 1))
	a := matrix(10*levels, 2*levels, func(int) ([]int, []float64) {
		return []int{rng.IntN(levels), levels + rng.IntN(levels)}, []float64{1, 1}
	})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	analysis := analyse(t, a, sparse.MaxWork)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; analysis != nil || used > 100*uint64(len(a.Index)) {
		t.Errorf("it took %d bytes, and gave up: %v", used, analysis == nil)
	}
}

func TestTheOrderKeepsTheWorkLow(t *testing.T) {
	const side, d = 100, 100 * 100
	ones := []float64{1, 1, 1}
	for name, c := range map[string]struct {
		row  func(i int) ([]int, []float64)
		most float64 // a band order of the grid takes 5,000 for each column
	}{
		"an arrow": {func(i int) ([]int, []float64) { return []int{0, 1 + i%(d-1)}, ones }, 10},
		"a band":   {func(i int) ([]int, []float64) { return []int{i % (d - 2), i%(d-2) + 1, i%(d-2) + 2}, ones }, 30},
		"a grid": {func(i int) ([]int, []float64) {
			j := min(i/2, d-2)
			if i%2 == 0 && j+side < d {
				return []int{j, j + side}, ones
			}
			return []int{j, j + 1}[:1+min(side-1-j%side, 1)], ones
		}, 1000},
	} {
		if analyse(t, matrix(2*d, d, c.row), c.most*d) == nil {
			t.Errorf("%s takes %v for each column", name, analyse(t, matrix(2*d, d, c.row), 1e12).Work/d)
		}
		if analyse(t, matrix(2*d, d, c.row), d) != nil {
			t.Errorf("%s passes a limit that it cannot meet", name)
		}
	}
}

// With weights of 1e20 on the second differences, the solution is the least-squares line through the right side.
func TestAPreciseFactorBearsStiffWeights(t *testing.T) {
	const d = 300
	a := matrix(2*d-2, d, func(i int) ([]int, []float64) {
		if i < d {
			return []int{i}, []float64{1}
		}
		return []int{i - d, i - d + 1, i - d + 2}, []float64{1, -2, 1}
	})
	c := analyse(t, a, math.Inf(1))
	weights, v, x := make([]float64, len(c.Rows)), make([]float64, len(c.Rows)), make([]float64, d)
	for k, i := range c.Rows {
		weights[k] = []float64{1, 1e20}[i/d]
		if i < d {
			v[k] = 2 + float64(i)/d + []float64{1, -1, -1, 1}[i%4]
		}
	}
	precise := c.NewPrecise()
	precise.Factor(weights, sparse.Pivoting{})
	precise.Project(x, make([]float64, d), v)
	for k, i := range c.Rows {
		if i >= d && !(math.Abs(v[k]) < 1e-19) {
			t.Fatalf("second difference %d is %v", i-d, v[k])
		}
	}
	for k, j := range c.Columns {
		if want := 2 + float64(j)/d; !(math.Abs(x[k]-want) < 1e-9) {
			t.Fatalf("entry %d is %v, want %v", j, x[k], want)
		}
	}
}
