package kernel

import (
	"math"

	"github.com/rsg/rsg/internal/linalg/twofold"
)

// Twofold holds sums of products in twice the working precision (Ogita, Rump and Oishi's
// Dot2). High takes each rounded product, and Low the errors of that and of the addition.
//
// Only the two additions to Low round, each by at most u times its result. Drift adds
// up |Low| after each term, so the error is at most 3u·Drift, underflow aside.
type Twofold struct{ High, Low, Drift []float64 }

// TwofoldIn returns the sums that a slice holds, in three equal parts.
func TwofoldIn(room []float64) Twofold {
	n := len(room) / 3
	return Twofold{room[:n], room[n : 2*n], room[2*n:]}
}

// At returns sum k.
func (s Twofold) At(k int) twofold.Number {
	return twofold.Number{High: s.High[k], Low: s.Low[k], Radius: s.Radius(k)}
}

// Radius bounds the error of sum k. The fourth u covers the rounding of the drift itself.
func (s Twofold) Radius(k int) float64 { return 4 * twofold.Unit * s.Drift[k] }

// Add adds other sums to these.
func (s Twofold) Add(more Twofold) {
	for _, part := range [][]float64{more.High, more.Low} {
		s.AddMulT(Block{Data: part, Rows: 1, Cols: len(part), Stride: len(part)}, []float64{1})
	}
	Axpy(s.Drift, 1, more.Drift)
}

func (s Twofold) addProduct(k int, a, b float64) {
	s.High[k], s.Low[k], s.Drift[k] = dot2Step(s.High[k], s.Low[k], s.Drift[k], a, b)
}

func dot2Step(high, low, drift, a, b float64) (_, _, _ float64) {
	product := float64(a * b)
	sum := high + product
	part := sum - high
	low += math.FMA(a, b, -product) + ((high - (sum - part)) + (product - part))
	return sum, low, drift + math.Abs(low)
}

// Affine sets sum i to y[i] + b + x[i]·w.
func (s Twofold) Affine(y []float64, b float64, x Block, w []float64) {
	y, w = y[:x.Rows], w[:x.Cols]
	n := x.quads()
	if n > 0 {
		affine := affineTwofoldAVX2
		if hasAVX512 && n >= 8 {
			affine, n = affineTwofoldAVX512, n&^7
		}
		_, _, _ = s.High[n-1], s.Low[n-1], s.Drift[n-1]
		affine(&s.High[0], &s.Low[0], &s.Drift[0], &y[0], b, &x.Data[0], x.Stride, n, x.Cols, &w[0])
	}
	s.affineGo(n, y, b, x, w)
}

func (s Twofold) affineGo(first int, y []float64, b float64, x Block, w []float64) {
	for i := first; i < x.Rows; i++ {
		high, low, drift := dot2Step(y[i], 0, 0, b, 1)
		for j, v := range x.Row(i) {
			high, low, drift = dot2Step(high, low, drift, v, w[j])
		}
		s.High[i], s.Low[i], s.Drift[i] = high, low, drift
	}
}

// AddMulT adds xᵀ·u to the sums.
func (s Twofold) AddMulT(x Block, u []float64) {
	// So many rows stay in cache while the strips of columns go by. Long rows are as many streams from memory.
	const cachedEntries, leastDepth, mostDepth = 4096, 8, 64
	if !hasAVX2 || x.Rows == 0 || x.Cols == 0 {
		s.addMulTGo(x, u)
		return
	}
	_, _, _, _ = s.High[x.Cols-1], s.Low[x.Cols-1], s.Drift[x.Cols-1], u[x.Rows-1]
	_ = x.Row(x.Rows - 1)
	depth := min(max(cachedEntries/x.Cols, leastDepth), mostDepth)
	for i := 0; i < x.Rows; i += depth {
		rows := min(depth, x.Rows-i)
		if hasAVX512 {
			stripsTwofoldAVX512(&s.High[0], &s.Low[0], &s.Drift[0], &x.Data[i*x.Stride], x.Stride, rows, x.Cols, &u[i])
			continue
		}
		for j := 0; j < x.Cols; j += 4 {
			cols := min(4, x.Cols-j)
			stripTwofoldAVX2(&s.High[j], &s.Low[j], &s.Drift[j], &x.Data[i*x.Stride+j], x.Stride, rows, cols, &u[i])
		}
	}
}

func (s Twofold) addMulTGo(x Block, u []float64) {
	for i, factor := range u[:x.Rows] {
		for j, v := range x.Row(i) {
			s.addProduct(j, v, factor)
		}
	}
}

// SparseAffine is [Twofold.Affine] for compressed rows.
func (s Twofold) SparseAffine(y []float64, b float64, x Sparse, w []float64) {
	for i := range len(x.Start) - 1 {
		high, low, drift := dot2Step(y[i], 0, 0, b, 1)
		values := x.Value[x.Start[i]:x.Start[i+1]]
		for e, j := range x.Index[x.Start[i]:x.Start[i+1]] {
			high, low, drift = dot2Step(high, low, drift, values[e], w[j])
		}
		s.High[i], s.Low[i], s.Drift[i] = high, low, drift
	}
}

// SparseAddMulT is [Twofold.AddMulT] for compressed rows.
func (s Twofold) SparseAddMulT(x Sparse, u []float64) {
	high, low, drift := s.High, s.Low[:len(s.High)], s.Drift[:len(s.High)]
	for i, factor := range u[:len(x.Start)-1] {
		if factor == 0 {
			continue
		}
		values := x.Value[x.Start[i]:x.Start[i+1]]
		for e, j := range x.Index[x.Start[i]:x.Start[i+1]] {
			high[j], low[j], drift[j] = dot2Step(high[j], low[j], drift[j], values[e], factor)
		}
	}
}
