package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tileSignature = "func(c *float64, cStride int, a *float64, aRow, aStep int, " +
	"b *float64, bStride, k int, alpha float64)"

// tileOperands returns a column of a and a row of b, and what moves both to the next.
func tileOperands() (entries [4]op.Mem, right reg.Register, advance func()) {
	left, aRow, aStep := word("a"), byteCount("aRow"), byteCount("aStep")
	right, bStride := word("b"), byteCount("bStride")
	aRow3 := b.GP64()
	b.LEAQ(op.Mem{Base: aRow, Index: aRow, Scale: 2}, aRow3)
	entries = [4]op.Mem{at(left), indexed(left, aRow), {Base: left, Index: aRow, Scale: 2}, indexed(left, aRow3)}
	return entries, right, func() {
		b.ADDQ(aStep, left)
		b.ADDQ(bStride, right)
	}
}

// tile is the 4 x 8 block of a matrix product: eight accumulators hide the
// latency of two FMA ports.
func tile() {
	text("tileAVX2", tileSignature)
	entries, right, advance := tileOperands()

	var acc [4][2]reg.VecVirtual
	for i := range acc {
		acc[i] = [2]reg.VecVirtual{zero(), zero()}
	}
	loop("depth", word("k"), 1, func(reg.Register) {
		low, high := load(at(right)), load(at(right).Offset(vecBytes))
		for i, entry := range entries {
			factor := b.YMM()
			b.VBROADCASTSD(entry, factor)
			b.VFMADD231PD(low, factor, acc[i][0])
			b.VFMADD231PD(high, factor, acc[i][1])
		}
		advance()
	})

	c, cStride, alpha := word("c"), byteCount("cStride"), broadcast("alpha")
	for _, row := range acc {
		for half, v := range row {
			b.VFMADD213PD(at(c).Offset(half*vecBytes), alpha, v)
			b.VMOVUPD(v, at(c).Offset(half*vecBytes))
		}
		b.ADDQ(cStride, c)
	}
	ret()
}
