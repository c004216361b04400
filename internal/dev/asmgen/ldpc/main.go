// Command ldpc writes the kernels of internal/phy/fec/ldpc.
package main

//go:generate go run . -out ../../../phy/fec/ldpc/kernels_amd64.s -stubs ../../../phy/fec/ldpc/kernels_amd64.go -pkg ldpc

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	sliceHeader = 24 // bytes
	// prefetchAhead is how far ahead of its use a message is fetched, in bytes.
	prefetchAhead = 2048
)

func main() {
	update("updateAVX2", 32, build.YMM)
	update("updateAVX512", 64, build.ZMM)
	build.Generate()
}

// update emits updateGo for vectors of the given size in bytes, a check a lane.
func update(name string, size int, vector func() reg.VecVirtual) {
	build.TEXT(name, build.NOSPLIT, "func(beliefs [][]float32, seed []float32, messages, scratch *float32, constants *[4]float32) (sum int32, least float32)")
	build.Pragma("noescape")
	columns := build.Load(build.Param("beliefs").Base(), build.GP64())
	degree := build.Load(build.Param("beliefs").Len(), build.GP64())
	seed := build.Load(build.Param("seed").Base(), build.GP64())
	checks := build.Load(build.Param("seed").Len(), build.GP64())
	messages := build.Load(build.Param("messages"), build.GP64())
	scratch := build.Load(build.Param("scratch"), build.GP64())
	constants := operand.Mem{Base: build.Load(build.Param("constants"), build.GP64())}

	unit, upper, lower, scale := vector(), vector(), vector(), vector()
	for i, v := range []reg.VecVirtual{unit, upper, lower, scale} {
		build.VBROADCASTSS(constants.Offset(4*i), v)
	}
	sum, least := vector(), vector()
	build.VXORPS(sum, sum, sum)
	build.VMOVAPS(unit, least)
	rowBytes, check, edge, column := build.GP64(), build.GP64(), build.GP64(), build.GP64()
	build.IMUL3Q(operand.U32(size), degree, rowBytes)
	build.XORQ(check, check)
	belief := operand.Mem{Base: column, Index: check, Scale: 4}
	message := operand.Mem{Base: messages, Index: edge, Scale: 1}
	before := operand.Mem{Base: scratch, Index: edge, Scale: 1}

	build.Label("checks")
	product, x, plus, minus := vector(), vector(), vector(), vector()
	build.VMOVUPS(operand.Mem{Base: seed, Index: check, Scale: 4}, product)
	build.XORQ(edge, edge)

	build.Label("forward")
	build.MOVQ(operand.Mem{Base: columns}, column)
	build.PREFETCHT0(message.Offset(prefetchAhead))
	build.VMOVUPS(belief, x)
	build.VMULPS(message, x, x)
	build.VMOVUPS(x, belief)
	build.VADDPS(unit, x, plus)
	build.VSUBPS(unit, x, minus)
	build.VDIVPS(plus, minus, x)
	build.VMOVUPS(x, message)
	build.VMOVUPS(product, before)
	build.VMULPS(x, product, product)
	build.ADDQ(operand.Imm(sliceHeader), columns)
	build.ADDQ(operand.Imm(uint64(size)), edge)
	build.CMPQ(edge, rowBytes)
	build.JB(operand.LabelRef("forward"))

	build.VMINPS(product, least, least)
	build.VMULPS(scale, product, product)
	build.VCVTTPS2DQ(product, product)
	build.VPADDD(product, sum, sum)
	after := vector()
	build.VMOVAPS(unit, after)

	build.Label("backward")
	build.SUBQ(operand.Imm(sliceHeader), columns)
	build.MOVQ(operand.Mem{Base: columns}, column)
	build.SUBQ(operand.Imm(uint64(size)), edge)
	build.VMULPS(before, after, x)
	build.VMULPS(message, after, after)
	build.VADDPS(x, unit, plus)
	build.VSUBPS(x, unit, minus)
	build.VMULPS(plus, minus, x)
	build.VDIVPS(x, unit, x)
	for _, v := range []reg.VecVirtual{plus, minus} {
		build.VMULPS(v, v, v)
		build.VMULPS(x, v, v)
	}
	build.VMOVUPS(minus, message)
	build.VMULPS(belief, plus, plus)
	build.VMINPS(upper, plus, plus)
	build.VMAXPS(lower, plus, plus)
	build.VMOVUPS(plus, belief)
	build.JNZ(operand.LabelRef("backward"))

	build.ADDQ(rowBytes, messages)
	build.ADDQ(operand.Imm(uint64(size/4)), check)
	build.CMPQ(check, checks)
	build.JB(operand.LabelRef("checks"))

	total := build.GP32()
	build.VMOVD(reduce(sum, build.VPADDD), total)
	build.Store(total, build.Return("sum"))
	lowest := reduce(least, build.VMINPS)
	build.VZEROUPPER()
	build.Store(lowest, build.Return("least"))
	build.RET()
}

// reduce combines the lanes of v into the lowest.
func reduce(v reg.VecVirtual, combine func(...operand.Op)) reg.Register {
	other := build.YMM()
	if v.Size() == 64 {
		build.VEXTRACTF64X4(operand.Imm(1), v, other)
		combine(other, v.AsY(), v.AsY())
	}
	build.VEXTRACTF128(operand.Imm(1), v.AsY(), other.AsX())
	combine(other.AsX(), v.AsX(), v.AsX())
	for _, order := range []uint64{0x4E, 0xB1} {
		build.VPSHUFD(operand.Imm(order), v.AsX(), other.AsX())
		combine(other.AsX(), v.AsX(), v.AsX())
	}
	return v.AsX()
}
