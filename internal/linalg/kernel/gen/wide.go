package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Only the kernels that arithmetic limits have an AVX-512 form. The others wait for memory.

const (
	wideLanes = 8
	wideBytes = wideLanes * wordBytes
)

func wideLoad(from op.Mem) reg.VecVirtual {
	v := b.ZMM()
	b.VMOVUPD(from, v)
	return v
}

// firstLanes returns a mask of those that lie within so many bytes.
func firstLanes(bytes reg.Register) reg.OpmaskVirtual {
	count, bits, mask := b.GP64(), b.GP64(), b.K()
	b.MOVQ(op.U32(wideBytes), count)
	b.CMPQ(bytes, count)
	b.CMOVQLT(bytes, count)
	b.SHRQ(op.U8(3), count)
	b.MOVQ(op.U32(1<<wideLanes-1), bits)
	b.BZHIQ(count, bits, bits)
	b.KMOVB(bits.As32(), mask)
	return mask
}

// tileWide holds a row of the tile in one vector. Odd and even terms have their own sums, to hide the latency.
func tileWide() {
	text("tileAVX512", tileSignature)
	entries, right, advance := tileOperands()
	var acc [2][4]reg.VecVirtual
	for half := range acc {
		for i := range acc[half] {
			acc[half][i] = b.ZMM()
			b.VXORPD(acc[half][i], acc[half][i], acc[half][i])
		}
	}
	term := func(sums [4]reg.VecVirtual) {
		row := wideLoad(at(right))
		for i, entry := range entries {
			b.VFMADD231PD_BCST(entry, row, sums[i])
		}
		advance()
	}
	depth, pairs := word("k"), word("k")
	b.SHRQ(op.U8(1), pairs)
	loop("pairs", pairs, 1, func(reg.Register) {
		term(acc[0])
		term(acc[1])
	})
	b.ANDQ(op.U8(1), depth)
	b.JZ(op.LabelRef("store"))
	term(acc[0])

	b.Label("store")
	c, cStride, alpha := word("c"), byteCount("cStride"), b.ZMM()
	b.VBROADCASTSD(address(b.Param("alpha")), alpha)
	for i, sum := range acc[0] {
		b.VADDPD(acc[1][i], sum, sum)
		b.VFMADD213PD(at(c), alpha, sum)
		b.VMOVUPD(sum, at(c))
		b.ADDQ(cStride, c)
	}
	ret()
}

// transpose returns the four columns of eight rows.
func transpose(rows [wideLanes]reg.VecVirtual) (columns [4]reg.VecVirtual) {
	pair := func(first int) reg.VecVirtual {
		both := b.ZMM()
		b.VINSERTF64X4(op.U8(1), rows[first+2], rows[first].AsZ(), both)
		return both
	}
	var even, odd [2]reg.VecVirtual
	for half := range even {
		upper, lower := pair(4*half), pair(4*half+1)
		even[half], odd[half] = b.ZMM(), b.ZMM()
		b.VUNPCKLPD(lower, upper, even[half])
		b.VUNPCKHPD(lower, upper, odd[half])
	}
	const firstQuarters, secondQuarters = 0b10001000, 0b11011101
	for j := range columns {
		columns[j] = b.ZMM()
		from, quarters := [2][2]reg.VecVirtual{even, odd}[j%2], [2]uint8{firstQuarters, secondQuarters}[j/2]
		b.VSHUFF64X2(op.U8(quarters), from[1], from[0], columns[j])
	}
	return columns
}

// affineTwofoldWide gives each of eight rows a lane, and takes four columns at a time.
func affineTwofoldWide() {
	text("affineTwofoldAVX512", affineSignature)
	x, stride, width, w := word("x"), byteCount("stride"), byteCount("d"), word("w")
	s := newDot2(b.ZMM)
	loop("rows", byteCount("n"), wideBytes, func(i reg.Register) {
		s.startAffine(i)

		loop("columns", width, vecBytes, func(j reg.Register) {
			for line := 0; line < wideLanes*vecBytes; line += 64 {
				b.PREFETCHT0(op.Mem{Base: x, Index: j, Scale: wideLanes, Disp: prefetchBytes + line})
			}
			rest, row := b.GP64(), b.GP64()
			b.MOVQ(width, rest)
			b.SUBQ(j, rest)
			b.LEAQ(indexed(x, j), row)
			mask := firstLanes(rest)
			var parts [wideLanes]reg.VecVirtual
			for k := range parts {
				parts[k] = b.YMM()
				b.VMOVUPD_Z(at(row), mask, parts[k])
				b.ADDQ(stride, row)
			}
			for k, column := range transpose(parts) {
				b.CMPQ(rest, op.U8(uint8(k*wordBytes)))
				b.JLE(op.LabelRef("store"))
				s.addProduct(column, s.splat(indexed(w, j).Offset(k*wordBytes)))
			}
		})
		b.Label("store")
		s.each(func(name string, part reg.VecVirtual) { b.VMOVUPD(part, indexed(word(name), i)) })
		b.LEAQ(op.Mem{Base: x, Index: stride, Scale: wideLanes}, x)
	})
	ret()
}

// stripsTwofoldWide runs down each strip of eight columns in turn.
func stripsTwofoldWide() {
	const ahead = 8 * wideBytes // along a long row
	text("stripsTwofoldAVX512", stripSignature)
	stride, u, width, height := byteCount("stride"), word("u"), byteCount("d"), byteCount("n")
	s := newDot2(b.ZMM)
	loop("strips", width, wideBytes, func(j reg.Register) {
		x, rest := word("x"), b.GP64()
		b.ADDQ(j, x)
		b.MOVQ(width, rest)
		b.SUBQ(j, rest)
		mask := firstLanes(rest)
		s.each(func(name string, part reg.VecVirtual) { b.VMOVUPD_Z(indexed(word(name), j), mask, part) })
		loop("rows", height, wordBytes, func(i reg.Register) {
			row := b.ZMM()
			b.PREFETCHT0(at(x).Offset(ahead))
			b.VMOVUPD_Z(at(x), mask, row)
			s.addProduct(row, s.splat(indexed(u, i)))
			b.ADDQ(stride, x)
		})
		s.each(func(name string, part reg.VecVirtual) { b.VMOVUPD(part, mask, indexed(word(name), j)) })
	})
	ret()
}
