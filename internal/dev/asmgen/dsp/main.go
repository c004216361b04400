// Command dsp writes the kernels of internal/phy/dsp.
package main

//go:generate go run . -out ../../../phy/dsp/kernels_amd64.s -stubs ../../../phy/dsp/kernels_amd64.go -pkg dsp

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	polyphase("polyphaseAVX2", 32, build.YMM)
	polyphase("polyphaseAVX512", 64, build.ZMM)
	rotate()
	build.Generate()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// polyphase emits the filter loop for vectors of the given size in bytes.
func polyphase(name string, size int, vector func() reg.VecVirtual) {
	build.TEXT(name, build.NOSPLIT, "func(dst *complex64, n int, src *complex64, bank *float32, taps, phases int, pos, step uint64)")
	build.Pragma("noescape")
	dst, n, src, bank := param("dst"), param("n"), param("src"), param("bank")
	rowBytes, phases, pos, step := param("taps"), param("phases"), param("pos"), param("step")
	build.SHLQ(operand.Imm(3), rowBytes)
	half := build.GP64()
	build.MOVQ(operand.U64(1<<31), half)

	build.Label("output")
	row, window, at := build.GP64(), build.GP64(), build.GP64()
	build.MOVL(pos.(reg.GPVirtual).As32(), row.As32())
	build.IMULQ(phases, row)
	build.ADDQ(half, row)
	build.SHRQ(operand.Imm(32), row)
	build.IMULQ(rowBytes, row)
	build.ADDQ(bank, row)
	build.MOVQ(pos, window)
	build.SHRQ(operand.Imm(32), window)
	build.LEAQ(operand.Mem{Base: src, Index: window, Scale: 8}, window)

	sums := [2]reg.VecVirtual{vector(), vector()}
	for _, sum := range sums {
		build.VXORPS(sum, sum, sum)
	}
	build.XORQ(at, at)
	build.Label("tap")
	for i, sum := range sums {
		x := vector()
		build.VMOVUPS(operand.Mem{Base: window, Index: at, Scale: 1, Disp: i * size}, x)
		build.VFMADD231PS(operand.Mem{Base: row, Index: at, Scale: 1, Disp: i * size}, x, sum)
	}
	build.ADDQ(operand.U32(2*size), at)
	build.CMPQ(at, rowBytes)
	build.JB(operand.LabelRef("tap"))

	sum, upper := sums[0], vector()
	build.VADDPS(sums[1], sum, sum)
	if size == 64 {
		build.VEXTRACTF64X4(operand.Imm(1), sum, upper.AsY())
		build.VADDPS(upper.AsY(), sum.AsY(), sum.AsY())
	}
	build.VEXTRACTF128(operand.Imm(1), sum.AsY(), upper.AsX())
	build.VADDPS(upper.AsX(), sum.AsX(), sum.AsX())
	build.VMOVHLPS(sum.AsX(), sum.AsX(), upper.AsX())
	build.VADDPS(upper.AsX(), sum.AsX(), sum.AsX())
	build.VMOVSD(sum.AsX(), operand.Mem{Base: dst})

	build.ADDQ(operand.Imm(8), dst)
	build.ADDQ(step, pos)
	build.DECQ(n)
	build.JNZ(operand.LabelRef("output"))
	build.VZEROUPPER()
	build.RET()
}

// rotate is bound by memory, so the AVX-512 tier uses it too.
func rotate() {
	build.TEXT("rotateAVX2", build.NOSPLIT, "func(dst, src, turns *complex64, n int, re, im float32)")
	build.Pragma("noescape")
	dst, src, turns, n := param("dst"), param("src"), param("turns"), param("n")
	re, im := build.YMM(), build.YMM()
	build.VBROADCASTSS(build.Load(build.Param("re"), build.XMM()), re)
	build.VBROADCASTSS(build.Load(build.Param("im"), build.XMM()), im)
	times := func(x, re, im reg.VecVirtual) {
		crossed := build.YMM()
		build.VPERMILPS(operand.Imm(0xB1), x, crossed)
		build.VMULPS(im, crossed, crossed)
		build.VFMADDSUB213PS(crossed, re, x)
	}
	i := build.GP64()
	build.XORQ(i, i)
	at := func(base reg.Register) operand.Mem { return operand.Mem{Base: base, Index: i, Scale: 8} }

	build.Label("four")
	x, turnRe, turnIm := build.YMM(), build.YMM(), build.YMM()
	build.VMOVUPS(at(src), x)
	build.VMOVSLDUP(at(turns), turnRe)
	build.VMOVSHDUP(at(turns), turnIm)
	times(x, turnRe, turnIm)
	times(x, re, im)
	build.VMOVUPS(x, at(dst))
	build.ADDQ(operand.Imm(4), i)
	build.CMPQ(i, n)
	build.JB(operand.LabelRef("four"))
	build.VZEROUPPER()
	build.RET()
}
