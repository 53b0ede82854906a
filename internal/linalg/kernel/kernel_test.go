package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const guardLen = 9

// arena hands out vectors at every alignment, between NaN sentinels. A kernel
// that reads past a vector poisons its result; one that writes past it is
// caught when the test ends.
type arena struct {
	t   *testing.T
	rng *rand.Rand
}

func (a arena) vector(n int) []float64 {
	start := guardLen + a.rng.IntN(4)
	buf := slices.Repeat([]float64{math.NaN()}, start+n+guardLen)
	v := buf[start : start+n : start+n]
	for i := range v {
		v[i] = a.rng.NormFloat64()
	}
	a.t.Cleanup(func() {
		for _, s := range slices.Concat(buf[:start], buf[start+n:]) {
			if !math.IsNaN(s) {
				a.t.Errorf("a sentinel beside a vector of %d was overwritten", n)
			}
		}
	})
	return v
}

func (a arena) block(rows, cols int) Block {
	x := Block{Rows: rows, Cols: cols, Stride: cols + a.rng.IntN(3)}
	x.Data = a.vector(rows * x.Stride)
	for i := range x.Data {
		if i%x.Stride >= cols {
			x.Data[i] = math.NaN()
		}
	}
	return x
}

func (a arena) same(what string, got, want []float64) {
	a.t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-12) {
			a.t.Fatalf("%s[%d] = %v, the twin gives %v", what, i, got[i], want[i])
		}
	}
}

func eachShape(t *testing.T, check func(a arena, rows, cols int)) {
	t.Helper()
	for _, rows := range []int{0, 1, 3, 4, 5, 8, 19, 64} {
		for cols := range 35 {
			t.Run(fmt.Sprintf("%dx%d", rows, cols), func(t *testing.T) {
				check(arena{t, rand.New(rand.NewPCG(uint64(rows), uint64(cols)))}, rows, cols)
			})
		}
	}
}

func TestPassEqualsTwin(t *testing.T) {
	eachShape(t, func(a arena, rows, cols int) {
		k := Kink{-0.3, 0.7}
		x, w, y, c := a.block(rows, cols), a.vector(cols), a.vector(rows), a.vector(rows)
		if rows > 2 { // a row exactly on its kink
			clear(x.Row(2))
			y[2] = 0.5
		}
		r, u, g := a.vector(rows), a.vector(rows), a.vector(cols)
		wantR, wantU, wantG := slices.Clone(r), slices.Clone(u), slices.Clone(g)
		loss, total := k.Pass(r, u, g, x, w, y, c, 0.5, cols%2 == 1)
		wantLoss, wantTotal := k.passGo(wantR, wantU, wantG, x, w, y, c, 0.5, cols%2 == 1)
		a.same("r", r, wantR)
		a.same("u", u, wantU)
		a.same("g", g, wantG)
		a.same("sums", []float64{loss, total}, []float64{wantLoss, wantTotal})
	})
}

func TestBlockKernelsEqualTwins(t *testing.T) {
	eachShape(t, func(a arena, rows, cols int) {
		x, w, u := a.block(rows, cols), a.vector(cols), a.vector(rows)
		z, wantZ := a.vector(rows), make([]float64, rows)
		Mul(z, x, w)
		mulGo(wantZ, x, w)
		a.same("Mul", z, wantZ)

		wantW := slices.Clone(w)
		AddMulT(w, x, u)
		addMulTGo(wantW, x, u)
		a.same("AddMulT", w, wantW)

		lo, hi := a.vector(cols), a.vector(cols)
		wantLo, wantHi := slices.Clone(lo), slices.Clone(hi)
		Ranges(lo, hi, x)
		rangesGo(wantLo, wantHi, x)
		a.same("Ranges", slices.Concat(lo, hi), slices.Concat(wantLo, wantHi))
	})
}

func TestVectorKernelsEqualTwins(t *testing.T) {
	eachShape(t, func(a arena, extra, n int) {
		n += extra
		k := Kink{-0.3, 0.7}
		x, y, c, u := a.vector(n), a.vector(n), a.vector(n), a.vector(n)
		a.same("Dot, Sum", []float64{Dot(x, y), Sum(x)}, []float64{dotGo(x, y), sumGo(x)})

		rise, curvature := k.Line(x, y, c, u, 0.4, 1.5)
		wantRise, wantCurvature := k.lineGo(x, y, c, u, 0.4, 1.5)
		a.same("Line", []float64{rise, curvature}, []float64{wantRise, wantCurvature})

		got, want := a.vector(n), make([]float64, n)
		Pack(got, x, y, c, 3)
		packGo(want, x, y, c, 3)
		a.same("Pack", got, want)

		Axpy(got, -2, x)
		axpyGo(want, -2, x)
		a.same("Axpy", got, want)

		wantY := slices.Clone(y)
		Rotate(got, y, 0.6, -0.8)
		rotateGo(want, wantY, 0.6, -0.8)
		a.same("Rotate", slices.Concat(got, y), slices.Concat(want, wantY))

		wantU := make([]float64, n)
		k.Envelope(u, got, x, 1.5)
		k.smoothGo(wantU, want, x, 1.5)
		a.same("Smooth", slices.Concat(u, got), slices.Concat(wantU, want))
	})
}

func TestTileEqualsTheProduct(t *testing.T) {
	for k := range 12 {
		a := arena{t, rand.New(rand.NewPCG(1, uint64(k)))}
		left, right, c := a.block(TileRows, k), a.block(k, TileCols), a.block(TileRows, TileCols)
		want := Block{slices.Clone(c.Data), c.Rows, c.Cols, c.Stride}
		Tile(c.Data, c.Stride, left.Data, left.Stride, 1, right.Data, right.Stride, k, -2)
		for i := range TileRows {
			for l, v := range left.Row(i) {
				axpyGo(want.Row(i), -2*v, right.Row(l))
			}
			a.same("Tile", c.Row(i), want.Row(i))
		}
	}
}

func TestSparseKernelsEqualTwins(t *testing.T) {
	eachShape(t, func(a arena, rows, cols int) {
		x := Sparse{Cols: cols, Start: []int{0}}
		for range rows {
			for j := range cols {
				if a.rng.IntN(4) == 0 {
					x.Index = append(x.Index, int32(j))
				}
			}
			x.Start = append(x.Start, len(x.Index))
		}
		x.Value = a.vector(len(x.Index))
		z, w := a.vector(rows), a.vector(cols)
		wantZ, wantW := make([]float64, rows), slices.Clone(w)
		x.Mul(z, w)
		x.mulGo(wantZ, w)
		a.same("Mul", z, wantZ)
		x.AddMulT(w, z) // which is 0 for an empty row
		x.addMulTGo(wantW, z)
		a.same("AddMulT", w, wantW)

		width := TileCols * (1 + cols%3)
		u := Block{Data: a.vector(rows * width), Rows: rows, Cols: width, Stride: width}
		g := Block{Data: a.vector(cols * width), Rows: cols, Cols: width, Stride: width}
		wantG := slices.Clone(g.Data)
		x.AddMulTBlock(g, u)
		x.addMulTBlockGo(wantG, u.Data, width)
		a.same("AddMulTBlock", g.Data, wantG)

		source, wantU := a.vector(rows*cols+width), make([]float64, len(u.Data))
		ScaleRows(u, source, cols, z)
		scaleRowsGo(wantU, width, source, cols, z)
		a.same("ScaleRows", u.Data, wantU)
	})
}
