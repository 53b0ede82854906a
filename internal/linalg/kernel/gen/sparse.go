package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The sparse kernels are scalar, since gather instructions are slow on many
// processors. They gain on Go by FMA and by having no bounds checks.

// sparseRows runs body for each row, with the register e at its first entry and
// end just past its last.
func sparseRows(body func(i, e, end reg.Register)) {
	start := word("start")
	loop("rows", byteCount("n"), wordBytes, func(i reg.Register) {
		e, end := b.GP64(), b.GP64()
		b.MOVQ(indexed(start, i), e)
		b.MOVQ(indexed(start, i).Offset(wordBytes), end)
		body(i, e, end)
	})
}

// sparseEntries runs body on the entries from e up to end, two at a time and then the last.
func sparseEntries(e, end, index, value reg.Register, body func(k int, column reg.Register, entry op.Mem)) {
	visit := func(k int) {
		column := b.GP64()
		b.MOVLQSX(op.Mem{Base: index, Index: e, Scale: 4, Disp: 4 * k}, column)
		body(k, column, op.Mem{Base: value, Index: e, Scale: wordBytes, Disp: wordBytes * k})
	}
	b.DECQ(end)
	b.JMP(op.LabelRef("pairs_test"))
	b.Label("pairs")
	visit(0)
	visit(1)
	b.ADDQ(op.U8(2), e)
	b.Label("pairs_test")
	b.CMPQ(e, end)
	b.JL(op.LabelRef("pairs"))
	b.JG(op.LabelRef("row_done"))
	visit(0)
	b.Label("row_done")
}

func element(base, column reg.Register) op.Mem {
	return op.Mem{Base: base, Index: column, Scale: wordBytes}
}

func sparseMul() {
	text("sparseMulAVX2", "func(dst *float64, start *int, n int, index *int32, value, w *float64)")
	dst, index, value, w := word("dst"), word("index"), word("value"), word("w")
	sparseRows(func(i, e, end reg.Register) {
		sums := [2]reg.Register{zero().AsX(), zero().AsX()}
		sparseEntries(e, end, index, value, func(k int, column reg.Register, entry op.Mem) {
			v := b.XMM()
			b.VMOVSD(entry, v)
			b.VFMADD231SD(element(w, column), v, sums[k])
		})
		b.VADDSD(sums[1], sums[0], sums[0])
		b.VMOVSD(sums[0], indexed(dst, i))
	})
	ret()
}

func sparseAddMulT() {
	text("sparseAddMulTAVX2", "func(grad *float64, start *int, n int, index *int32, value, u *float64)")
	grad, index, value, u := word("grad"), word("index"), word("value"), word("u")
	sparseRows(func(i, e, end reg.Register) {
		bits, factor := b.GP64(), b.XMM()
		b.MOVQ(indexed(u, i), bits)
		b.SHLQ(op.U8(1), bits) // zero, of either sign
		b.JZ(op.LabelRef("row_done"))
		b.VMOVSD(indexed(u, i), factor)
		sparseEntries(e, end, index, value, func(_ int, column reg.Register, entry op.Mem) {
			sum := b.XMM()
			b.VMOVSD(element(grad, column), sum)
			b.VFMADD231SD(entry, factor, sum)
			b.VMOVSD(sum, element(grad, column))
		})
	})
	ret()
}

// sparseAddMulTBlock takes the columns of the block two vectors at a time.
func sparseAddMulTBlock() {
	text("sparseAddMulTBlockAVX2",
		"func(grad *float64, start *int, n int, index *int32, value, u *float64, width int)")
	grad, index, value, u, width := word("grad"), word("index"), word("value"), word("u"), byteCount("width")
	sparseRows(func(_, e, end reg.Register) {
		b.JMP(op.LabelRef("entries_test"))
		b.Label("entries")
		row, factor := b.GP64(), b.YMM()
		b.MOVLQSX(op.Mem{Base: index, Index: e, Scale: 4}, row)
		b.IMULQ(width, row)
		b.ADDQ(grad, row)
		b.VBROADCASTSD(element(value, e), factor)
		loop("columns", width, 2*vecBytes, func(j reg.Register) {
			for half := range 2 {
				sum := load(indexed(row, j).Offset(half * vecBytes))
				b.VFMADD231PD(indexed(u, j).Offset(half*vecBytes), factor, sum)
				b.VMOVUPD(sum, indexed(row, j).Offset(half*vecBytes))
			}
		})
		b.INCQ(e)
		b.Label("entries_test")
		b.CMPQ(e, end)
		b.JL(op.LabelRef("entries"))
		b.ADDQ(width, u)
	})
	ret()
}
