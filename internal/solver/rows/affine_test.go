package rows

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/linalg/kernel"
)

func TestAffineOfAFewCoefficientsHasTwiceThePrecision(t *testing.T) {
	const n, d, first = 11, 700, 2
	rng := rand.New(rand.NewPCG(1, 1))
	x, y := mat.NewDense(first+n, d, nil), make([]float64, n)
	x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
	for _, count := range []int{0, 1, 30, 300} {
		w := make([]float64, d)
		for range count {
			w[rng.IntN(d)] = rng.NormFloat64()
		}
		sums := kernel.Twofold{High: make([]float64, n), Low: make([]float64, n), Drift: make([]float64, n)}
		ViewDense(x, first+n).Affine(sums, first, y, 3, w)
		exact := func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
		for i := range n {
			off := new(big.Rat).Sub(exact(3), new(big.Rat).Add(exact(sums.High[i]), exact(sums.Low[i])))
			for j, v := range w {
				off.Add(off, new(big.Rat).Mul(exact(v), exact(x.At(first+i, j))))
			}
			if off.Abs(off).Cmp(exact(sums.Radius(i))) > 0 {
				t.Errorf("%d coefficients, row %d: off by %v", count, i, off.FloatString(40))
			}
		}
	}
}
