// Command channel writes the kernels of radio/channel. Each does the same
// operations in the same order as its twin in kernels.go there.
package main

//go:generate go run . -out ../../../radio/channel/kernels_amd64.s -stubs ../../../radio/channel/kernels_amd64.go -pkg channel

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes = 8
	terms = 6 // of each polynomial
)

// The order of the polynomials in the variable series.
const (
	sinSeries = iota
	cosSeries
	logSeries
)

// Immediate operands.
const (
	toNearest   = operand.U8(0)    // VROUNDPS
	swapPairs   = operand.U8(0xB1) // VPERMILPS: I and Q change places
	middleSwaps = operand.U8(0xD8) // VPERMPD: 0, 2, 1, 3
)

func main() {
	linear("transformAVX2", false)
	linear("accumulateAVX2", true)
	quantise()
	rotate()
	gaussian()
	build.Generate()
}

func begin(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func pointer(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

// each emits a loop over the n samples, step at a time.
func each(step uint64, body func(i reg.Register)) {
	n, i := build.Load(build.Param("n"), build.GP64()), build.GP64()
	build.XORQ(i, i)
	build.Label("loop")
	body(i)
	build.ADDQ(operand.Imm(step), i)
	build.CMPQ(i, n)
	build.JB(operand.LabelRef("loop"))
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

// of emits an instruction and returns the new register that holds its result.
func of(instruction func(...operand.Op), operands ...operand.Op) reg.VecVirtual {
	result := build.YMM()
	instruction(append(operands, result)...)
	return result
}

func add(a, b operand.Op) reg.VecVirtual { return of(build.VADDPS, b, a) }
func sub(a, b operand.Op) reg.VecVirtual { return of(build.VSUBPS, b, a) }
func mul(a, b operand.Op) reg.VecVirtual { return of(build.VMULPS, b, a) }

func round(x operand.Op) reg.VecVirtual {
	result := build.YMM()
	build.VROUNDPS(toNearest, x, result)
	return result
}

// constant returns a vector in memory with the same bits in every lane.
func constant(name string, bits uint32) operand.Mem {
	m := build.GLOBL(name, build.RODATA|build.NOPTR)
	for lane := range lanes {
		build.DATA(4*lane, operand.U32(bits))
	}
	return m
}

func product(x, direct, crossed operand.Op) reg.VecVirtual {
	return add(mul(x, direct), mul(of(build.VPERMILPS, swapPairs, x), crossed))
}

func linear(name string, accumulate bool) {
	begin(name, "func(dst, src *complex64, n int, m *complex64)")
	dst, src, m := pointer("dst"), pointer("src"), pointer("m")
	direct, crossed := of(build.VBROADCASTSD, m), of(build.VBROADCASTSD, m.Offset(8))
	var addend operand.Op
	if !accumulate {
		addend = of(build.VBROADCASTSD, m.Offset(16))
	}
	each(lanes/2, func(i reg.Register) {
		if accumulate {
			addend = dst.Idx(i, 8)
		}
		x := of(build.VMOVUPS, src.Idx(i, 8))
		build.VMOVUPS(add(product(x, direct, crossed), addend), dst.Idx(i, 8))
	})
	end()
}

func quantise() {
	begin("quantiseAVX2", "func(x *complex64, n int, low, high, steps, step float32)")
	spread := func(name string) reg.VecVirtual {
		return of(build.VBROADCASTSS, build.Load(build.Param(name), build.XMM()))
	}
	x, low, high, steps, step := pointer("x"), spread("low"), spread("high"), spread("steps"), spread("step")
	each(lanes/2, func(i reg.Register) {
		limited := of(build.VMINPS, of(build.VMAXPS, x.Idx(i, 8), low), high)
		build.VMOVUPS(mul(round(mul(limited, steps)), step), x.Idx(i, 8))
	})
	end()
}

func horner(series operand.Mem, which int, x operand.Op) reg.VecVirtual {
	term := func(i int) reg.VecVirtual { return of(build.VBROADCASTSS, series.Offset(4*(which*terms+i))) }
	sum := term(0)
	for i := 1; i < terms; i++ {
		sum = add(mul(sum, x), term(i))
	}
	return sum
}

func phasor(series operand.Mem, cycles operand.Op) (re, im reg.VecVirtual) {
	x := sub(cycles, round(cycles))
	square := mul(x, x)
	sin, cos := mul(horner(series, sinSeries, square), x), horner(series, cosSeries, square)
	return sub(mul(cos, cos), mul(sin, sin)), mul(add(sin, sin), cos)
}

// interleave turns eight real and eight imaginary parts into two vectors of samples.
func interleave(re, im operand.Op) [2]reg.VecVirtual {
	re, im = of(build.VPERMPD, middleSwaps, re), of(build.VPERMPD, middleSwaps, im)
	return [2]reg.VecVirtual{of(build.VUNPCKLPS, im, re), of(build.VUNPCKHPS, im, re)}
}

func rotate() {
	begin("rotateAVX2", "func(x *complex64, cycles *float32, n int, series *float32)")
	x, cycles, series := pointer("x"), pointer("cycles"), pointer("series")
	each(lanes, func(i reg.Register) {
		for half, turn := range interleave(phasor(series, of(build.VMOVUPS, cycles.Idx(i, 4)))) {
			at := x.Idx(i, 8).Offset(32 * half)
			v := of(build.VMOVUPS, at)
			direct := mul(v, of(build.VMOVSLDUP, turn))
			crossed := mul(of(build.VPERMILPS, swapPairs, v), of(build.VMOVSHDUP, turn))
			build.VADDSUBPS(crossed, direct, direct)
			build.VMOVUPS(direct, at)
		}
	})
	end()
}

// xoshiro emits one step of xoshiro128+ and returns its output.
func xoshiro(s [4]reg.VecVirtual) reg.VecVirtual {
	result, shifted := of(build.VPADDD, s[0], s[3]), of(build.VPSLLD, operand.U8(9), s[1])
	build.VPXOR(s[0], s[2], s[2])
	build.VPXOR(s[1], s[3], s[3])
	build.VPXOR(s[2], s[1], s[1])
	build.VPXOR(s[3], s[0], s[0])
	build.VPXOR(shifted, s[2], s[2])
	build.VPOR(of(build.VPSLLD, operand.U8(11), s[3]), of(build.VPSRLD, operand.U8(21), s[3]), s[3])
	return result
}

func gaussian() {
	var (
		lowBit       = constant("lowBit", 1)
		rootHalf     = constant("rootHalf", math.Float32bits(math.Sqrt2/2))
		mantissaBits = constant("mantissaBits", 1<<23-1)
		thirtyOne    = constant("thirtyOne", 31)
		one          = constant("one", math.Float32bits(1))
		ln2          = constant("ln2", math.Float32bits(math.Ln2))
		perCycle     = constant("perCycle", math.Float32bits(1.0/(1<<32)))
	)
	begin("gaussianAVX2", "func(dst *complex64, n int, state *uint32, series *float32)")
	dst, state, series := pointer("dst"), pointer("state"), pointer("series")
	var s [4]reg.VecVirtual
	for word := range s {
		s[word] = of(build.VMOVUPS, state.Offset(32*word))
	}
	each(lanes, func(i reg.Register) {
		u, mantissa := of(build.VPSRLD, operand.U8(1), xoshiro(s)), build.YMM()
		build.VPOR(lowBit, u, u)
		u = of(build.VPSUBD, rootHalf, of(build.VCVTDQ2PS, u))
		build.VPAND(mantissaBits, u, mantissa)
		build.VPADDD(rootHalf, mantissa, mantissa)
		halvings := of(build.VPSUBD, of(build.VPSRAD, operand.U8(23), u), of(build.VMOVUPS, thirtyOne))
		x := of(build.VDIVPS, add(mantissa, one), sub(mantissa, one))
		minusLog := sub(mul(of(build.VCVTDQ2PS, halvings), ln2), mul(horner(series, logSeries, mul(x, x)), x))
		radius := of(build.VSQRTPS, minusLog)
		re, im := phasor(series, mul(of(build.VCVTDQ2PS, xoshiro(s)), perCycle))
		for half, v := range interleave(mul(re, radius), mul(im, radius)) {
			build.VMOVUPS(v, dst.Idx(i, 8).Offset(32*half))
		}
	})
	for word := range s {
		build.VMOVUPS(s[word], state.Offset(32*word))
	}
	end()
}
