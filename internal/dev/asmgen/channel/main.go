// Command channel writes the kernels of radio/channel. Each does the same
// operations in the same order as its twin in kernels.go there.
package main

//go:generate go run . -out ../../../../radio/channel/kernels_amd64.s -stubs ../../../../radio/channel/kernels_amd64.go -pkg channel

import (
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
	c := declareConstants()
	gaussian("gaussianAVX2", c, false)
	gaussian("gaussianAVX512", c, true)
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
func each(label string, step uint64, body func(i reg.Register)) {
	n, i := build.Load(build.Param("n"), build.GP64()), build.GP64()
	build.XORQ(i, i)
	build.Label(label)
	body(i)
	build.ADDQ(operand.Imm(step), i)
	build.CMPQ(i, n)
	build.JB(operand.LabelRef(label))
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

// wide makes the helpers below use 512-bit vectors.
var wide bool

func vector() reg.VecVirtual {
	if wide {
		return build.ZMM()
	}
	return build.YMM()
}

// of emits an instruction and returns the new register that holds its result.
func of(instruction func(...operand.Op), operands ...operand.Op) reg.VecVirtual {
	result := vector()
	instruction(append(operands, result)...)
	return result
}

func add(a, b operand.Op) reg.VecVirtual { return of(build.VADDPS, b, a) }
func sub(a, b operand.Op) reg.VecVirtual { return of(build.VSUBPS, b, a) }
func mul(a, b operand.Op) reg.VecVirtual { return of(build.VMULPS, b, a) }

func round(x operand.Op) reg.VecVirtual {
	if wide {
		return of(build.VRNDSCALEPS, toNearest, x)
	}
	result := build.YMM()
	build.VROUNDPS(toNearest, x, result)
	return result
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
	each("next", lanes/2, func(i reg.Register) {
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
	each("next", lanes/2, func(i reg.Register) {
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
	each("next", lanes, func(i reg.Register) {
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
