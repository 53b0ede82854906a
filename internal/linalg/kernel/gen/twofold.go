package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	affineSignature = "func(high, low, drift, y *float64, b float64, x *float64, stride, n, d int, w *float64)"
	stripSignature  = "func(high, low, drift, x *float64, stride, n, d int, u *float64)"
)

// dot2 is a vector of sums in twice the working precision; see kernel.Twofold.
type dot2 struct {
	high, low, drift, unsigned, one reg.VecVirtual

	vector func() reg.VecVirtual // a new register of their width
}

func newDot2(vector func() reg.VecVirtual) dot2 {
	s := dot2{vector(), vector(), vector(), vector(), vector(), vector}
	ones := b.XMM()
	b.VPCMPEQD(ones, ones, ones)
	b.VBROADCASTSD(ones, s.unsigned)
	b.VPSRLQ(op.U8(54), s.unsigned, s.one) // the ten bits of the exponent of 1
	b.VPSLLQ(op.U8(52), s.one, s.one)
	b.VPSRLQ(op.U8(1), s.unsigned, s.unsigned)
	return s
}

// plus adds x to sum as x·1, which rounds alike. Processors with separate adders are short of those here.
func (s dot2) plus(x, sum reg.VecVirtual) { b.VFMADD231PD(x, s.one, sum) }

// add adds term to the high part. It returns the error of that, and overwrites term.
func (s dot2) add(term reg.VecVirtual) reg.VecVirtual {
	sum, part, rest := s.vector(), s.vector(), s.vector()
	b.VADDPD(term, s.high, sum)
	b.VSUBPD(s.high, sum, part)
	b.VSUBPD(part, sum, rest)
	b.VSUBPD(rest, s.high, rest)
	b.VSUBPD(part, term, term)
	s.plus(term, rest)
	b.VMOVAPD(sum, s.high)
	return rest
}

// addProduct adds x·factor, and overwrites x.
func (s dot2) addProduct(x, factor reg.VecVirtual) {
	product := s.vector()
	b.VMULPD(x, factor, product)
	b.VFMSUB213PD(product, factor, x)
	s.plus(s.add(product), x)
	b.VADDPD(x, s.low, s.low)
	b.VANDPD(s.unsigned, s.low, x)
	s.plus(x, s.drift)
}

// startAffine sets the sums to y + b, for the rows at an offset.
func (s dot2) startAffine(i reg.Register) {
	b.VMOVUPD(indexed(word("y"), i), s.high)
	b.VMOVAPD(s.add(s.splat(address(b.Param("b")))), s.low)
	b.VANDPD(s.unsigned, s.low, s.drift)
}

// each visits the parts, with the names of their parameters.
func (s dot2) each(visit func(name string, part reg.VecVirtual)) {
	visit("high", s.high)
	visit("low", s.low)
	visit("drift", s.drift)
}

func (s dot2) splat(from op.Mem) reg.VecVirtual {
	v := s.vector()
	b.VBROADCASTSD(from, v)
	return v
}

// affineTwofold gives each of four rows a lane, so that no sum crosses lanes.
func affineTwofold() {
	text("affineTwofoldAVX2", affineSignature)
	x, stride, width, w := word("x"), byteCount("stride"), byteCount("d"), word("w")
	s := newDot2(b.YMM)
	loop("rows", byteCount("n"), vecBytes, func(i reg.Register) {
		s.startAffine(i)

		rows := [lanes]reg.Register{x, b.GP64(), b.GP64(), b.GP64()}
		for k := 1; k < lanes; k++ {
			b.LEAQ(indexed(rows[k-1], stride), rows[k])
		}
		loop("columns", width, wordBytes, func(j reg.Register) {
			b.PREFETCHT0(op.Mem{Base: x, Index: j, Scale: lanes, Disp: prefetchBytes})
			column := s.splat(indexed(x, j))
			for k := 1; k < lanes; k++ {
				b.VBLENDPD(op.U8(1<<k), s.splat(indexed(rows[k], j)), column, column)
			}
			s.addProduct(column, s.splat(indexed(w, j)))
		})
		s.each(func(name string, part reg.VecVirtual) { b.VMOVUPD(part, indexed(word(name), i)) })
		b.LEAQ(op.Mem{Base: x, Index: stride, Scale: lanes}, x)
	})
	ret()
}

// stripTwofold runs down at most four columns, whose sums stay in registers.
func stripTwofold(masks op.Mem) {
	text("stripTwofoldAVX2", stripSignature)
	x, stride, u := word("x"), byteCount("stride"), word("u")
	s, mask := newDot2(b.YMM), laneMask(masks, word("d"))
	s.each(func(name string, part reg.VecVirtual) { b.VMASKMOVPD(at(word(name)), mask, part) })
	loop("rows", byteCount("n"), wordBytes, func(i reg.Register) {
		row := b.YMM()
		b.VMASKMOVPD(at(x), mask, row)
		s.addProduct(row, s.splat(indexed(u, i)))
		b.ADDQ(stride, x)
	})
	s.each(func(name string, part reg.VecVirtual) { b.VMASKMOVPD(part, mask, at(word(name))) })
	ret()
}
