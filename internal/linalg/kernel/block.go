package kernel

// Block is a row-major matrix: row i is Data[i*Stride:][:Cols].
type Block struct {
	Data               []float64
	Rows, Cols, Stride int
}

// Row returns row i, which shares the block's memory.
func (x Block) Row(i int) []float64 { return x.Data[i*x.Stride:][:x.Cols] }

// Slice returns the rows from lo up to hi, which share the block's memory.
func (x Block) Slice(lo, hi int) Block {
	if lo == hi {
		return Block{Cols: x.Cols, Stride: x.Stride}
	}
	x.Data, x.Rows = x.Data[lo*x.Stride:(hi-1)*x.Stride+x.Cols], hi-lo
	return x
}

// quads returns how many rows the assembly takes, having checked that they exist.
func (x Block) quads() int {
	if x.Cols == 0 || x.Rows == 0 {
		return 0
	}
	_ = x.Data[(x.Rows-1)*x.Stride+x.Cols-1]
	return vectorised(x.Rows, 4)
}

// Mul sets dst = x·w.
func Mul(dst []float64, x Block, w []float64) {
	dst, w = dst[:x.Rows], w[:x.Cols]
	n := x.quads()
	if n > 0 {
		mulAVX2(&dst[0], &x.Data[0], x.Stride, n, x.Cols, &w[0])
	}
	mulGo(dst[n:], x.Slice(n, x.Rows), w)
}

func mulGo(dst []float64, x Block, w []float64) {
	for i := range dst {
		dst[i] = dotGo(x.Row(i), w)
	}
}

// AddMulT adds xᵀ·u to g.
func AddMulT(g []float64, x Block, u []float64) {
	g, u = g[:x.Cols], u[:x.Rows]
	n := x.quads()
	if n > 0 {
		addMulTAVX2(&g[0], &x.Data[0], x.Stride, n, x.Cols, &u[0])
	}
	addMulTGo(g, x.Slice(n, x.Rows), u[n:])
}

func addMulTGo(g []float64, x Block, u []float64) {
	for i, factor := range u {
		axpyGo(g, factor, x.Row(i))
	}
}

// Ranges widens [lo[j], hi[j]] to hold every entry of column j. It passes over NaN.
func Ranges(lo, hi []float64, x Block) {
	lo, hi = lo[:x.Cols], hi[:x.Cols]
	n := x.quads()
	if n > 0 {
		rangesAVX2(&lo[0], &hi[0], &x.Data[0], x.Stride, n, x.Cols)
	}
	rangesGo(lo, hi, x.Slice(n, x.Rows))
}

func rangesGo(lo, hi []float64, x Block) {
	for i := range x.Rows {
		for j, v := range x.Row(i) {
			if v < lo[j] {
				lo[j] = v
			}
			if v > hi[j] {
				hi[j] = v
			}
		}
	}
}

// ScaleRows sets row i of dst, for each factor, to that factor times x[i*stride:]. The stride of dst is a multiple of
// TileCols. It fills the padding too, so x must hold as many numbers after its last row.
func ScaleRows(dst Block, x []float64, stride int, factors []float64) {
	n := len(factors)
	if n == 0 || dst.Stride == 0 {
		return
	}
	out, x := dst.Data[:n*dst.Stride], x[:(n-1)*stride+dst.Stride]
	if hasAVX2 {
		scaleRowsAVX2(&out[0], dst.Stride, &x[0], stride, &factors[0], n)
	} else {
		scaleRowsGo(out, dst.Stride, x, stride, factors)
	}
}

func scaleRowsGo(dst []float64, width int, x []float64, stride int, factors []float64) {
	for i, factor := range factors {
		for j, v := range x[i*stride:][:width] {
			dst[i*width+j] = factor * v
		}
	}
}
