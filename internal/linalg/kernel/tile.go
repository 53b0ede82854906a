package kernel

// The shape of the block that Tile updates.
const (
	TileRows = 4
	TileCols = 8
)

// Tile is the inner block of a matrix product. For i < TileRows and
// j < TileCols it adds to c[i*cStride+j] the sum over l < k of
//
//	alpha · a[i*aRow+l*aStep] · b[l*bStride+j].
//
// The two strides of a let it stand as it is or transposed.
func Tile(c []float64, cStride int, a []float64, aRow, aStep int, b []float64, bStride, k int, alpha float64) {
	if k == 0 {
		return
	}
	if !hasAVX2 {
		tileGo(c, cStride, a, aRow, aStep, b, bStride, k, alpha)
		return
	}
	_ = c[(TileRows-1)*cStride+TileCols-1]
	_ = a[(TileRows-1)*aRow+(k-1)*aStep]
	_ = b[(k-1)*bStride+TileCols-1]
	if hasAVX512 {
		tileAVX512(&c[0], cStride, &a[0], aRow, aStep, &b[0], bStride, k, alpha)
		return
	}
	tileAVX2(&c[0], cStride, &a[0], aRow, aStep, &b[0], bStride, k, alpha)
}

func tileGo(c []float64, cStride int, a []float64, aRow, aStep int, b []float64, bStride, k int, alpha float64) {
	for i := range TileRows {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for l := range k {
			factor, row := a[i*aRow+l*aStep], (*[TileCols]float64)(b[l*bStride:])
			s0 += factor * row[0]
			s1 += factor * row[1]
			s2 += factor * row[2]
			s3 += factor * row[3]
			s4 += factor * row[4]
			s5 += factor * row[5]
			s6 += factor * row[6]
			s7 += factor * row[7]
		}
		axpyGo(c[i*cStride:], alpha, []float64{s0, s1, s2, s3, s4, s5, s6, s7})
	}
}
