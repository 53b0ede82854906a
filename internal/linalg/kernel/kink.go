package kernel

import "math"

// Kink is the loss max(Lo·r, Hi·r) of a residual r, with Lo ≤ 0 ≤ Hi.
type Kink struct{ Lo, Hi float64 }

// Slope returns a subgradient at r, which is 0 on the kink itself.
func (k Kink) Slope(r float64) float64 {
	// Integers are chosen without a branch, and the signs of residuals defeat a branch predictor.
	slope, lo, hi := uint64(0), math.Float64bits(k.Lo), math.Float64bits(k.Hi)
	if r < 0 {
		slope = lo
	}
	if r > 0 {
		slope = hi
	}
	return math.Float64frombits(slope)
}

// Pass is the fused pass, which reads each row of x from memory once. It sets
// the residuals r = y - x·w - b and their slopes u, adds Σ c·u·x to g, and
// returns the loss Σ c·u·r and the total Σ c·u. If signed, each residual and
// each row is first multiplied by the sign of its y.
func (k Kink) Pass(r, u, g []float64, x Block, w, y, c []float64, b float64, signed bool) (loss, total float64) {
	r, u, y, c, g, w = r[:x.Rows], u[:x.Rows], y[:x.Rows], c[:x.Rows], g[:x.Cols], w[:x.Cols]
	n := x.quads()
	if n > 0 {
		var flip float64 // a mask for the sign bit
		if signed {
			flip = math.Copysign(0, -1)
		}
		loss, total = kinkPassAVX2(&r[0], &u[0], &g[0], &x.Data[0], x.Stride, n, x.Cols,
			&w[0], &y[0], &c[0], b, k.Lo, k.Hi, flip)
	}
	restLoss, restTotal := k.passGo(r[n:], u[n:], g, x.Slice(n, x.Rows), w, y[n:], c[n:], b, signed)
	return loss + restLoss, total + restTotal
}

func (k Kink) passGo(r, u, g []float64, x Block, w, y, c []float64, b float64, signed bool) (loss, total float64) {
	for i := range r {
		row, sign := x.Row(i), 1.0
		if signed {
			sign = math.Copysign(1, y[i])
		}
		r[i] = sign * (y[i] - (dotGo(row, w) + b))
		u[i] = k.Slope(r[i])
		loss += c[i] * u[i] * r[i]
		weighted := sign * c[i] * u[i]
		total += weighted
		axpyGo(g, weighted, row)
	}
	return loss, total
}

// Envelope sets u and curvature to the first and second derivatives, at each s,
// of the loss smoothed to the width 1/gain: u is gain·s clipped to [Lo, Hi].
func (k Kink) Envelope(u, curvature, s []float64, gain float64) {
	u, curvature = u[:len(s)], curvature[:len(s)]
	n := vectorised(len(s), 4)
	if n > 0 {
		clipAVX2(&u[0], &curvature[0], &s[0], n, gain, k.Lo, k.Hi)
	}
	k.smoothGo(u[n:], curvature[n:], s[n:], gain)
}

func (k Kink) smoothGo(u, curvature, s []float64, gain float64) {
	for i, v := range s {
		u[i], curvature[i] = k.smoothAt(v, gain)
	}
}

func (k Kink) smoothAt(s, gain float64) (u, curvature float64) {
	u = gain * s
	switch {
	case u < k.Lo:
		return k.Lo, 0
	case u > k.Hi:
		return k.Hi, 0
	}
	return u, gain
}

// Line follows the smoothed loss, weighted by c, along s - t·ds. It returns the
// rise of the derivative in t since t = 0, where the slopes were u, and the
// second derivative.
func (k Kink) Line(s, ds, c, u []float64, t, gain float64) (rise, curvature float64) {
	ds, c, u = ds[:len(s)], c[:len(s)], u[:len(s)]
	n := vectorised(len(s), 4)
	if n > 0 {
		rise, curvature = clipLineAVX2(&s[0], &ds[0], &c[0], &u[0], n, t, gain, k.Lo, k.Hi)
	}
	restRise, restCurvature := k.lineGo(s[n:], ds[n:], c[n:], u[n:], t, gain)
	return rise + restRise, curvature + restCurvature
}

func (k Kink) lineGo(s, ds, c, u []float64, t, gain float64) (rise, curvature float64) {
	for i, move := range ds {
		slope, bend := k.smoothAt(s[i]-t*move, gain)
		rise -= c[i] * move * (slope - u[i])
		curvature += c[i] * move * (bend * move)
	}
	return rise, curvature
}
