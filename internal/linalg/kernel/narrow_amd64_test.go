//go:build !noasm

package kernel

import (
	"math/rand/v2"
	"testing"
)

// withoutAVX512 lasts until the end of a test.
func withoutAVX512(tb testing.TB) {
	tb.Helper()
	if !hasAVX512 {
		tb.Skip("the processor lacks AVX-512")
	}
	hasAVX512 = false
	tb.Cleanup(func() { hasAVX512 = true })
}

func TestKernelsThatAVX512Replaces(t *testing.T) {
	withoutAVX512(t)
	TestTileEqualsTheProduct(t)
	TestTwofoldAffine(t)
	TestTwofoldAddMulT(t)
}

func BenchmarkWidths(b *testing.B) {
	const rows, cols = 256, 24
	x := Block{Data: make([]float64, rows*cols), Rows: rows, Cols: cols, Stride: cols}
	for k := range x.Data {
		x.Data[k] = rand.Float64()
	}
	sums, c := TwofoldIn(make([]float64, 3*rows)), make([]float64, TileRows*TileCols)
	for name, call := range map[string]func(){
		"tile":    func() { Tile(c, TileCols, x.Data, 1, cols, x.Data, cols, 64, 1) },
		"affine":  func() { sums.Affine(x.Data, 1, x, x.Data) },
		"addMulT": func() { sums.AddMulT(x, x.Data) },
	} {
		measure := func(b *testing.B) {
			for b.Loop() {
				call()
			}
		}
		b.Run(name+"/widest", measure)
		b.Run(name+"/AVX2", func(b *testing.B) {
			withoutAVX512(b)
			measure(b)
		})
	}
}
