// Command pcm writes the kernels of internal/phy/pcm. Each takes a number of values
// that is a positive multiple of 16.
package main

//go:generate go run . -out ../../../phy/pcm/kernels_amd64.s -stubs ../../../phy/pcm/kernels_amd64.go -pkg pcm

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	decoder = "func(dst *float32, src *byte, n int)"
	encoder = "func(dst *byte, src *float32, n int)"
)

// integer describes an encoding.
type integer struct {
	name     string
	bytes    uint8
	widen    func(from, to operand.Op)
	unsigned bool
}

func (e integer) fullScale() float32 { return float32(int(1) << (8*e.bytes - 1)) }

func main() {
	for _, e := range []integer{
		{"S8", 1, func(from, to operand.Op) { build.VPMOVSXBD(from, to) }, false},
		{"U8", 1, func(from, to operand.Op) { build.VPMOVZXBD(from, to) }, true},
		{"S16", 2, func(from, to operand.Op) { build.VPMOVSXWD(from, to) }, false},
	} {
		decode(e)
		encode(e)
	}
	copySane("decodeF32AVX2", decoder)
	copySane("encodeF32AVX2", encoder)
	build.Generate()
}

func spreadBits(bits uint32) reg.VecVirtual {
	scalar, vector := build.GP32(), build.YMM()
	build.MOVL(operand.U32(bits), scalar)
	build.VMOVD(scalar, vector.AsX())
	build.VPBROADCASTD(vector.AsX(), vector)
	return vector
}

func spread(v float32) reg.VecVirtual { return spreadBits(math.Float32bits(v)) }

// loop emits the rest of a function: body for every step values, with the
// given number of bytes in a value of dst and of src.
func loop(step uint64, dstBytes, srcBytes uint8, body func(dst, src operand.Mem)) {
	build.Pragma("noescape")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	dst, src, n, i := load("dst"), load("src"), load("n"), build.GP64()
	build.XORQ(i, i)
	build.Label("next")
	body(operand.Mem{Base: dst, Index: i, Scale: dstBytes}, operand.Mem{Base: src, Index: i, Scale: srcBytes})
	build.ADDQ(operand.Imm(step), i)
	build.CMPQ(i, n)
	build.JB(operand.LabelRef("next"))
	build.VZEROUPPER()
	build.RET()
}

func decode(e integer) {
	build.TEXT("decode"+e.name+"AVX2", build.NOSPLIT, decoder)
	step := spread(1 / e.fullScale())
	var zero reg.VecVirtual
	if e.unsigned {
		zero = spread(e.fullScale() - 0.5)
	}
	loop(8, 4, e.bytes, func(dst, src operand.Mem) {
		v := build.YMM()
		e.widen(src, v)
		build.VCVTDQ2PS(v, v)
		if e.unsigned {
			build.VSUBPS(zero, v, v)
		}
		build.VMULPS(step, v, v)
		build.VMOVUPS(v, dst)
	})
}

func encode(e integer) {
	const ordered, inOrder = 7, 0xD8
	build.TEXT("encode"+e.name+"AVX2", build.NOSPLIT, encoder)
	scale := spread(e.fullScale())
	var half, signs reg.VecVirtual
	if e.unsigned {
		half, signs = spread(0.5), spreadBits(0x80808080)
	}
	loop(16, e.bytes, 4, func(dst, src operand.Mem) {
		parts := [2]reg.VecVirtual{build.YMM(), build.YMM()}
		for i, v := range parts {
			isNumber := build.YMM()
			build.VMULPS(src.Offset(32*i), scale, v)
			if e.unsigned {
				build.VSUBPS(half, v, v)
			}
			build.VCMPPS(operand.Imm(ordered), v, v, isNumber)
			build.VANDPS(isNumber, v, v)
			// Conversion takes what is too large for the least integer; packing saturates.
			build.VMINPS(scale, v, v)
			build.VCVTPS2DQ(v, v)
		}
		words, upper := parts[0], parts[1].AsX()
		build.VPACKSSDW(parts[1], words, words)
		build.VPERMQ(operand.Imm(inOrder), words, words)
		if e.bytes == 2 {
			build.VMOVDQU(words, dst)
			return
		}
		build.VEXTRACTI128(operand.Imm(1), words, upper)
		build.VPACKSSWB(upper, words.AsX(), upper)
		if e.unsigned {
			build.VPXOR(signs.AsX(), upper, upper)
		}
		build.VMOVDQU(upper, dst)
	})
}

// copySane copies floats, with zero for those that are not within ±2³².
func copySane(name, signature string) {
	const lessOrEqual = 2
	build.TEXT(name, build.NOSPLIT, signature)
	magnitudeBits, largest := spreadBits(1<<31-1), spread(1<<32)
	loop(8, 4, 4, func(dst, src operand.Mem) {
		keep := build.YMM()
		build.VANDPS(src, magnitudeBits, keep)
		build.VCMPPS(operand.Imm(lessOrEqual), largest, keep, keep)
		build.VANDPS(src, keep, keep)
		build.VMOVUPS(keep, dst)
	})
}
