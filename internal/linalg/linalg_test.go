package linalg

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, rows, cols int) (Matrix, *mat.Dense) {
	m, twin := New(rows, cols), mat.NewDense(rows, cols, nil)
	for i := range rows {
		for j := range cols {
			*m.At(i, j) = rng.NormFloat64()
		}
		twin.SetRow(i, m.Row(i))
	}
	return m, twin
}

func TestSolvesTheNormalEquations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, d := range orders() {
		a, twin := random(rng, 2*d+3, d)
		gram := New(d, d)
		gram.AddGram(team, a, a.Rows, 1)
		if !gram.Cholesky(team) {
			t.Fatalf("d = %d: a Gram matrix of full rank has no factor", d)
		}
		var image, rhs mat.VecDense
		image.MulVec(twin, twin.RowView(0))
		rhs.MulVec(twin.T(), &image)
		got := rhs.RawVector().Data
		gram.Solve(got)
		if !floats.EqualApprox(got, a.Row(0), 1e-10) {
			t.Errorf("d = %d: got %v, want %v", d, got, a.Row(0))
		}
	}
}

func TestCholeskyRefusesAnIndefiniteMatrix(t *testing.T) {
	m := New(2, 2)
	copy(m.Row(0), []float64{1, 2})
	copy(m.Row(1), []float64{2, 1})
	if m.Cholesky(team) {
		t.Error("factored a matrix with a negative eigenvalue")
	}
}

func TestAddMulEqualsGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		rows, inner, cols := 1+rng.IntN(20), 1+rng.IntN(20), 1+rng.IntN(20)
		a, aTwin := random(rng, rows, inner)
		b, bTwin := random(rng, cols, inner)
		for i := range cols { // a triangle, and a full last column
			clear(b.Row(i)[min(i+1, inner-1) : inner-1])
			bTwin.SetRow(i, b.Row(i))
		}
		var want mat.Dense
		want.Mul(aTwin, bTwin.T())
		got := New(rows+4, cols)
		got.AddMul(4, a, b.Transpose(), b.Transpose().Depths())
		for i := range rows {
			if !floats.EqualApprox(got.Row(4+i), want.RawRowView(i), 1e-12) {
				t.Fatalf("%dx%dx%d: row %d is %v, want %v", rows, inner, cols, i, got.Row(4+i), want.RawRowView(i))
			}
		}
	}
}
