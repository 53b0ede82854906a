// Command gen writes the AVX2/FMA and AVX-512 kernels of package kernel. It is a module of
// its own so that users of rsg do not depend on avo.
package main

import (
	"log"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes     = 4 // doubles in a vector
	wordBytes = 8
	vecBytes  = lanes * wordBytes
)

func main() {
	b.ConstraintExpr("amd64,!noasm")
	masks := maskTable()
	kinkPass(masks)
	mul(masks)
	addMulT(masks)
	ranges(masks)
	tile()
	sparseMul()
	sparseAddMulT()
	sparseAddMulTBlock()
	scaleRows()
	pack()
	dot()
	axpy()
	rotate()
	sum()
	clip()
	clipLine()
	affineTwofold()
	stripTwofold(masks)
	tileWide()
	affineTwofoldWide()
	stripsTwofoldWide()
	b.Generate()
}

// maskTable holds four set words and then four clear ones, so that a load at
// word 4-k is a mask of k lanes.
func maskTable() op.Mem {
	table := b.GLOBL("laneMasks", b.RODATA|b.NOPTR)
	for i := range lanes {
		b.DATA(i*wordBytes, op.U64(^uint64(0)))
	}
	for i := lanes; i < 2*lanes; i++ {
		b.DATA(i*wordBytes, op.U64(0))
	}
	return table
}

// laneMask returns a mask of the first count lanes.
func laneMask(table op.Mem, count reg.Register) reg.VecVirtual {
	base, mask := b.GP64(), b.YMM()
	b.LEAQ(table.Offset(vecBytes), base)
	b.SHLQ(op.U8(3), count)
	b.SUBQ(count, base)
	b.VMOVUPD(at(base), mask)
	return mask
}

func text(name, signature string) {
	b.TEXT(name, b.NOSPLIT, signature)
	b.Pragma("noescape")
}

func ret() {
	b.VZEROUPPER()
	b.RET()
}

func at(base reg.Register) op.Mem { return op.Mem{Base: base} }

func indexed(base, offset reg.Register) op.Mem { return op.Mem{Base: base, Index: offset, Scale: 1} }

func word(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

// byteCount loads a parameter that counts doubles, as bytes.
func byteCount(name string) reg.Register {
	r := word(name)
	b.SHLQ(op.U8(3), r)
	return r
}

func broadcast(name string) reg.VecVirtual {
	v := b.YMM()
	b.VBROADCASTSD(address(b.Param(name)), v)
	return v
}

// address locates a parameter or result. avo's own Load and Store move doubles
// with SSE instructions, which stall when mixed with AVX.
func address(c gotypes.Component) op.Mem {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

func zero() reg.VecVirtual {
	v := b.YMM()
	b.VXORPD(v, v, v)
	return v
}

func load(from op.Mem) reg.VecVirtual {
	v := b.YMM()
	b.VMOVUPD(from, v)
	return v
}

// returnSum stores the sum of v's lanes as result number index.
func returnSum(v reg.VecVirtual, index int) {
	high := b.XMM()
	b.VEXTRACTF128(op.U8(1), v, high)
	b.VADDPD(v.AsX(), high, high)
	b.VHADDPD(high, high, high)
	b.VMOVSD(high, address(b.ReturnIndex(index)))
}

// loop runs body for offset = 0, step, ... while offset < end.
func loop(label string, end reg.Register, step uint32, body func(offset reg.Register)) {
	offset := b.GP64()
	b.XORQ(offset, offset)
	b.JMP(op.LabelRef(label + "_test"))
	b.Label(label)
	body(offset)
	b.ADDQ(op.U32(step), offset)
	b.Label(label + "_test")
	b.CMPQ(offset, end)
	b.JL(op.LabelRef(label))
}
