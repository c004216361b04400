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
	radix4()
	dot()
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

// radix4 takes a stride that divides by 4.
func radix4() {
	build.TEXT("radix4AVX2", build.NOSPLIT, "func(dst, src *complex64, twiddles *[3]complex64, quarter, stride int)")
	build.Pragma("noescape")
	dst, src, twiddles, quarter, stride := param("dst"), param("src"), param("twiddles"), param("quarter"), param("stride")
	build.SHLQ(operand.Imm(3), quarter)
	build.SHLQ(operand.Imm(3), stride)
	thrice := func(r reg.Register) reg.Register {
		product := build.GP64()
		build.LEAQ(operand.Mem{Base: r, Index: r, Scale: 2}, product)
		return product
	}
	quarters, strides, end, left := thrice(quarter), thrice(stride), build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: src, Index: quarter, Scale: 1}, end)
	four := func(base, one, three reg.Register) [4]operand.Mem {
		return [4]operand.Mem{{Base: base}, {Base: base, Index: one, Scale: 1}, {Base: base, Index: one, Scale: 2}, {Base: base, Index: three, Scale: 1}}
	}
	in, out := four(src, quarter, quarters), four(dst, stride, strides)
	apply := func(instruction func(...operand.Op), a, b operand.Op) reg.VecVirtual {
		result := build.YMM()
		instruction(b, a, result)
		return result
	}
	addSub := func(ops ...operand.Op) { build.VADDSUBPS(ops[0], ops[1], ops[2]) }
	crossed := func(x reg.VecVirtual) reg.VecVirtual { return apply(build.VPERMILPS, x, operand.Imm(0xB1)) }

	build.Label("run")
	var w [6]reg.VecVirtual
	for k := range w {
		w[k] = build.YMM()
		build.VBROADCASTSS(operand.Mem{Base: twiddles, Disp: 4 * k}, w[k])
	}
	build.MOVQ(stride, left)
	build.Label("four")
	a, b, d := build.YMM(), build.YMM(), build.YMM()
	build.VMOVUPS(in[0], a)
	build.VMOVUPS(in[1], b)
	build.VMOVUPS(in[3], d)
	sum, difference, others := apply(build.VADDPS, a, in[2]), apply(build.VSUBPS, a, in[2]), apply(build.VADDPS, b, d)
	build.VMOVUPS(apply(build.VADDPS, sum, others), out[0])
	for k, x := range []reg.VecVirtual{
		apply(addSub, difference, crossed(apply(build.VSUBPS, d, b))), apply(build.VSUBPS, sum, others), apply(addSub, difference, crossed(apply(build.VSUBPS, b, d))),
	} {
		build.VMOVUPS(apply(addSub, apply(build.VMULPS, x, w[2*k]), apply(build.VMULPS, crossed(x), w[2*k+1])), out[k+1])
	}
	build.ADDQ(operand.Imm(32), src)
	build.ADDQ(operand.Imm(32), dst)
	build.SUBQ(operand.Imm(32), left)
	build.JNZ(operand.LabelRef("four"))
	build.ADDQ(strides, dst)
	build.ADDQ(strides, twiddles)
	build.CMPQ(src, end)
	build.JB(operand.LabelRef("run"))
	build.VZEROUPPER()
	build.RET()
}

// dot takes a length that divides by 4.
func dot() {
	build.TEXT("dotAVX2", build.NOSPLIT, "func(a, b *complex64, n int) (re, im float32)")
	build.Pragma("noescape")
	a, b, n, i := param("a"), param("b"), param("n"), build.GP64()
	straight, crossed, x, y := build.YMM(), build.YMM(), build.YMM(), build.YMM()
	build.VXORPS(straight, straight, straight)
	build.VXORPS(crossed, crossed, crossed)
	build.XORQ(i, i)
	build.Label("four")
	build.VMOVUPS(operand.Mem{Base: a, Index: i, Scale: 8}, x)
	build.VMOVUPS(operand.Mem{Base: b, Index: i, Scale: 8}, y)
	build.VFMADD231PS(y, x, straight)
	build.VPERMILPS(operand.Imm(0xB1), x, x)
	build.VFMADD231PS(y, x, crossed)
	build.ADDQ(operand.Imm(4), i)
	build.CMPQ(i, n)
	build.JB(operand.LabelRef("four"))
	build.VHADDPS(straight, straight, straight)
	build.VHSUBPS(crossed, crossed, crossed)
	for k, sum := range []reg.VecVirtual{straight, crossed} {
		build.VEXTRACTF128(operand.Imm(1), sum, x.AsX())
		build.VADDPS(x.AsX(), sum.AsX(), sum.AsX())
		build.VHADDPS(sum.AsX(), sum.AsX(), sum.AsX())
		build.Store(sum.AsX(), build.ReturnIndex(k))
	}
	build.VZEROUPPER()
	build.RET()
}
