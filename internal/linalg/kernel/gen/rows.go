package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// prefetchBytes is how far ahead of the current rows a pass asks for memory:
// one page, since the hardware prefetcher stops at page boundaries.
const prefetchBytes = 4096

// quad walks a row-major matrix four rows at a time. The columns are split into
// whole vectors and a masked tail of up to three.
type quad struct {
	x, stride, whole reg.Register
	mask             reg.VecVirtual
}

func newQuad(masks op.Mem) quad {
	q := quad{x: word("x"), stride: byteCount("stride"), whole: word("d")}
	tail := b.GP64()
	b.MOVQ(q.whole, tail)
	b.ANDQ(op.U8(lanes-1), tail)
	b.SUBQ(tail, q.whole)
	b.SHLQ(op.U8(3), q.whole)
	q.mask = laneMask(masks, tail)
	return q
}

// columns calls vector for each whole vector of the four rows, and then tail.
func (q quad) columns(label string, vector func(offset reg.Register, rows [4]op.Mem), tail func(rows [4]op.Mem)) {
	upper, lower := b.GP64(), b.GP64()
	b.MOVQ(q.x, upper)
	b.LEAQ(op.Mem{Base: q.x, Index: q.stride, Scale: 2}, lower)
	rows := [4]op.Mem{at(upper), indexed(upper, q.stride), at(lower), indexed(lower, q.stride)}
	loop(label, q.whole, vecBytes, func(offset reg.Register) {
		vector(offset, rows)
		b.ADDQ(op.U8(vecBytes), upper)
		b.ADDQ(op.U8(vecBytes), lower)
	})
	tail(rows)
}

func (q quad) masked(from op.Mem) reg.VecVirtual {
	v := b.YMM()
	b.VMASKMOVPD(from, q.mask, v)
	return v
}

func (q quad) advance() { b.LEAQ(op.Mem{Base: q.x, Index: q.stride, Scale: 4}, q.x) }

// dots returns the products of the four rows with w, one in each lane.
func (q quad) dots(w reg.Register) reg.VecVirtual {
	acc := [4]reg.VecVirtual{zero(), zero(), zero(), zero()}
	q.columns("dots", func(offset reg.Register, rows [4]op.Mem) {
		b.PREFETCHT0(op.Mem{Base: q.x, Index: offset, Scale: 4, Disp: prefetchBytes})
		b.PREFETCHT0(op.Mem{Base: q.x, Index: offset, Scale: 4, Disp: prefetchBytes + 64})
		part := load(indexed(w, offset))
		for k, row := range rows {
			b.VFMADD231PD(row, part, acc[k])
		}
	}, func(rows [4]op.Mem) {
		part := q.masked(indexed(w, q.whole))
		for k, row := range rows {
			b.VFMADD231PD(q.masked(row), part, acc[k])
		}
	})
	b.VHADDPD(acc[1], acc[0], acc[0])
	b.VHADDPD(acc[3], acc[2], acc[2])
	b.VPERM2F128(op.U8(0x21), acc[2], acc[0], acc[1])
	b.VBLENDPD(op.U8(0b1100), acc[2], acc[0], acc[0])
	b.VADDPD(acc[1], acc[0], acc[0])
	return acc[0]
}

// accumulate adds the four rows, each times its lane of u, to g. The tail
// columns go to the register gTail, since a masked store is slow on AMD.
func (q quad) accumulate(g reg.Register, gTail, u reg.VecVirtual) {
	var factor [4]reg.VecVirtual
	for k := range factor {
		factor[k] = b.YMM()
		b.VPERMPD(op.U8(uint8(k)*0b01010101), u, factor[k])
	}
	combine := func(row func(k int) op.Op) reg.VecVirtual {
		part := b.YMM()
		b.VMULPD(row(0), factor[0], part)
		for k := 1; k < len(factor); k++ {
			b.VFMADD231PD(row(k), factor[k], part)
		}
		return part
	}
	q.columns("accumulate", func(offset reg.Register, rows [4]op.Mem) {
		part := combine(func(k int) op.Op { return rows[k] })
		b.VADDPD(indexed(g, offset), part, part)
		b.VMOVUPD(part, indexed(g, offset))
	}, func(rows [4]op.Mem) {
		b.VADDPD(combine(func(k int) op.Op { return q.masked(rows[k]) }), gTail, gTail)
	})
}

func (q quad) flush(g reg.Register, gTail reg.VecVirtual) {
	b.VADDPD(q.masked(indexed(g, q.whole)), gTail, gTail)
	b.VMASKMOVPD(gTail, q.mask, indexed(g, q.whole))
}

func kinkPass(masks op.Mem) {
	text("kinkPassAVX2", "func(r, u, grad, x *float64, stride, n, d int, w, y, c *float64, "+
		"b, lo, hi, flip float64) (loss, total float64)")
	q := newQuad(masks)
	w, g := word("w"), word("grad")
	intercept, lo, hi := broadcast("b"), broadcast("lo"), broadcast("hi")
	loss, total, gTail := zero(), zero(), zero()
	loop("rows", byteCount("n"), vecBytes, func(i reg.Register) {
		b.Comment("Residuals.")
		z := q.dots(w)
		b.VADDPD(intercept, z, z)
		r, sign := load(indexed(word("y"), i)), broadcast("flip")
		b.VANDPD(r, sign, sign)
		b.VSUBPD(z, r, r)
		b.VXORPD(sign, r, r)
		b.VMOVUPD(r, indexed(word("r"), i))

		b.Comment("Slopes and loss.")
		const less, greater = 0x11, 0x1e
		origin, u, below := zero(), b.YMM(), b.YMM()
		b.VCMPPD(op.U8(greater), origin, r, u)
		b.VCMPPD(op.U8(less), origin, r, below)
		b.VANDPD(hi, u, u)
		b.VANDPD(lo, below, below)
		b.VORPD(below, u, u)
		b.VMOVUPD(u, indexed(word("u"), i))
		b.VMULPD(indexed(word("c"), i), u, u)
		b.VFMADD231PD(u, r, loss)
		b.VXORPD(sign, u, u)
		b.VADDPD(u, total, total)

		b.Comment("Subgradient.")
		q.accumulate(g, gTail, u)
		q.advance()
	})
	q.flush(g, gTail)
	returnSum(loss, 0)
	returnSum(total, 1)
	ret()
}

func mul(masks op.Mem) {
	text("mulAVX2", "func(dst, x *float64, stride, n, d int, w *float64)")
	q := newQuad(masks)
	dst, w := word("dst"), word("w")
	loop("rows", byteCount("n"), vecBytes, func(i reg.Register) {
		b.VMOVUPD(q.dots(w), indexed(dst, i))
		q.advance()
	})
	ret()
}

func addMulT(masks op.Mem) {
	text("addMulTAVX2", "func(grad, x *float64, stride, n, d int, u *float64)")
	q := newQuad(masks)
	g, u, gTail := word("grad"), word("u"), zero()
	loop("rows", byteCount("n"), vecBytes, func(i reg.Register) {
		q.accumulate(g, gTail, load(indexed(u, i)))
		q.advance()
	})
	q.flush(g, gTail)
	ret()
}

func ranges(masks op.Mem) {
	text("rangesAVX2", "func(lo, hi, x *float64, stride, n, d int)")
	q := newQuad(masks)
	lo, hi := word("lo"), word("hi")
	loTail, hiTail := q.masked(indexed(lo, q.whole)), q.masked(indexed(hi, q.whole))
	widen := func(least, most, v reg.VecVirtual) {
		b.VMINPD(least, v, least)
		b.VMAXPD(most, v, most)
	}
	loop("rows", byteCount("n"), vecBytes, func(reg.Register) {
		q.columns("columns", func(offset reg.Register, rows [4]op.Mem) {
			b.PREFETCHT0(op.Mem{Base: q.x, Index: offset, Scale: 4, Disp: prefetchBytes})
			b.PREFETCHT0(op.Mem{Base: q.x, Index: offset, Scale: 4, Disp: prefetchBytes + 64})
			least, most := load(indexed(lo, offset)), load(indexed(hi, offset))
			for _, row := range rows {
				widen(least, most, load(row))
			}
			b.VMOVUPD(least, indexed(lo, offset))
			b.VMOVUPD(most, indexed(hi, offset))
		}, func(rows [4]op.Mem) {
			for _, row := range rows {
				widen(loTail, hiTail, q.masked(row))
			}
		})
		q.advance()
	})
	b.VMASKMOVPD(loTail, q.mask, indexed(lo, q.whole))
	b.VMASKMOVPD(hiTail, q.mask, indexed(hi, q.whole))
	ret()
}

func scaleRows() {
	text("scaleRowsAVX2", "func(dst *float64, width int, x *float64, stride int, factors *float64, n int)")
	dst, width, x, stride, factors := word("dst"), byteCount("width"), word("x"), byteCount("stride"), word("factors")
	loop("rows", byteCount("n"), wordBytes, func(i reg.Register) {
		factor := b.YMM()
		b.VBROADCASTSD(indexed(factors, i), factor)
		loop("columns", width, 2*vecBytes, func(j reg.Register) {
			for half := range 2 {
				product := b.YMM()
				b.VMULPD(indexed(x, j).Offset(half*vecBytes), factor, product)
				b.VMOVUPD(product, indexed(dst, j).Offset(half*vecBytes))
			}
		})
		b.ADDQ(width, dst)
		b.ADDQ(stride, x)
	})
	ret()
}
