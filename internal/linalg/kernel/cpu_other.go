//go:build !amd64 || noasm

package kernel

const hasAVX2, hasAVX512 = false, false

// Every call of these sits behind one of those, so they need types and no bodies.
var (
	kinkPassAVX2 func(r, u, grad, x *float64, stride, n, d int, w, y, c *float64,
		b, lo, hi, flip float64) (loss, total float64)
	mulAVX2              func(dst, x *float64, stride, n, d int, w *float64)
	addMulTAVX2          func(grad, x *float64, stride, n, d int, u *float64)
	rangesAVX2           func(lo, hi, x *float64, stride, n, d int)
	tileAVX2, tileAVX512 func(c *float64, cStride int, a *float64, aRow, aStep int,
		b *float64, bStride, k int, alpha float64)
	sparseMulAVX2          func(dst *float64, start *int, n int, index *int32, value, w *float64)
	sparseAddMulTAVX2      func(grad *float64, start *int, n int, index *int32, value, u *float64)
	sparseAddMulTBlockAVX2 func(grad *float64, start *int, n int, index *int32, value, u *float64, width int)
	scaleRowsAVX2          func(dst *float64, width int, x *float64, stride int, factors *float64, n int)
	packAVX2               func(dst, x, shift, scale *float64, n int, factor float64)
	dotAVX2                func(x, y *float64, n int) float64
	axpyAVX2               func(dst *float64, alpha float64, x *float64, n int)
	rotateAVX2             func(x, y *float64, n int, c, s float64)
	sumAVX2                func(x *float64, n int) float64
	clipAVX2               func(u, curvature, s *float64, n int, gain, lo, hi float64)
	clipLineAVX2           func(s, ds, c, u *float64, n int, t, gain, lo, hi float64) (rise, curvature float64)

	affineTwofoldAVX2, affineTwofoldAVX512 func(high, low, drift, y *float64, b float64,
		x *float64, stride, n, d int, w *float64)
	stripTwofoldAVX2, stripsTwofoldAVX512 func(high, low, drift, x *float64, stride, n, d int, u *float64)
)
