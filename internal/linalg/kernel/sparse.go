package kernel

// Sparse is a run of compressed rows: row i has the values
// Value[Start[i]:Start[i+1]] in the columns Index[Start[i]:Start[i+1]].
//
// The assembly does not check them: Start must not fall, and every index must be
// at least 0 and below Cols.
type Sparse struct {
	Cols  int
	Start []int
	Index []int32
	Value []float64
}

// assembled reports whether the assembly takes the rows, having checked that their entries exist.
func (x Sparse) assembled() bool {
	end := x.Start[len(x.Start)-1]
	_, _ = x.Index[x.Start[0]:end], x.Value[x.Start[0]:end]
	return hasAVX2 && end > x.Start[0]
}

// Mul sets dst = x·w.
func (x Sparse) Mul(dst, w []float64) {
	dst, w = dst[:len(x.Start)-1], w[:x.Cols]
	if x.assembled() {
		sparseMulAVX2(&dst[0], &x.Start[0], len(dst), &x.Index[0], &x.Value[0], &w[0])
	} else {
		x.mulGo(dst, w)
	}
}

func (x Sparse) mulGo(dst, w []float64) {
	for i := range dst {
		var sum float64
		values := x.Value[x.Start[i]:x.Start[i+1]]
		for e, j := range x.Index[x.Start[i]:x.Start[i+1]] {
			sum += values[e] * w[j]
		}
		dst[i] = sum
	}
}

// AddMulT adds xᵀ·u to g. It skips the rows where u is 0.
func (x Sparse) AddMulT(g, u []float64) {
	g, u = g[:x.Cols], u[:len(x.Start)-1]
	if x.assembled() {
		sparseAddMulTAVX2(&g[0], &x.Start[0], len(u), &x.Index[0], &x.Value[0], &u[0])
	} else {
		x.addMulTGo(g, u)
	}
}

func (x Sparse) addMulTGo(g, u []float64) {
	for i, factor := range u {
		if factor == 0 {
			continue
		}
		values := x.Value[x.Start[i]:x.Start[i+1]]
		for e, j := range x.Index[x.Start[i]:x.Start[i+1]] {
			g[j] += factor * values[e]
		}
	}
}

// AddMulTBlock adds xᵀ·u to g. Both have the same stride, which is a multiple of TileCols, and it adds their padding too.
func (x Sparse) AddMulTBlock(g, u Block) {
	rows, width := len(x.Start)-1, u.Stride
	sums, factors := g.Data[:x.Cols*width], u.Data[:rows*width]
	if x.assembled() && width > 0 {
		sparseAddMulTBlockAVX2(&sums[0], &x.Start[0], rows, &x.Index[0], &x.Value[0], &factors[0], width)
	} else {
		x.addMulTBlockGo(sums, factors, width)
	}
}

func (x Sparse) addMulTBlockGo(g, u []float64, width int) {
	for i := range len(x.Start) - 1 {
		for e := x.Start[i]; e < x.Start[i+1]; e++ {
			axpyGo(g[int(x.Index[e])*width:], x.Value[e], u[i*width:][:width])
		}
	}
}
