package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// constants are vectors in memory, of the wider size.
type constants struct {
	lowBit, rootHalf, mantissaBits, thirtyOne, one, ln2, perCycle operand.Mem
	zip                                                           [2]operand.Mem // VPERMI2PS indices that interleave
}

func table(name string, lane func(uint32) uint32) operand.Mem {
	m := build.GLOBL(name, build.RODATA|build.NOPTR)
	for i := range 2 * lanes {
		build.DATA(4*i, operand.U32(lane(uint32(i))))
	}
	return m
}

func declareConstants() constants {
	same := func(name string, bits uint32) operand.Mem { return table(name, func(uint32) uint32 { return bits }) }
	return constants{
		lowBit:       same("lowBit", 1),
		rootHalf:     same("rootHalf", math.Float32bits(math.Sqrt2/2)),
		mantissaBits: same("mantissaBits", 1<<23-1),
		thirtyOne:    same("thirtyOne", 31),
		one:          same("one", math.Float32bits(1)),
		ln2:          same("ln2", math.Float32bits(math.Ln2)),
		perCycle:     same("perCycle", math.Float32bits(1.0/(1<<32))),
		zip: [2]operand.Mem{
			table("zipLow", func(i uint32) uint32 { return i/2 + i%2*16 }),
			table("zipHigh", func(i uint32) uint32 { return 8 + i/2 + i%2*16 }),
		},
	}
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

// gaussian emits three short loops, whose iterations overlap better than those
// of one long one. They hand on a vector of u and one of v in the place of the
// samples. The generators are eight wide on both tiers, so that both draw alike.
func gaussian(name string, c constants, avx512 bool) {
	begin(name, "func(dst *complex64, n int, state *uint32, series *float32)")
	dst, state, series := pointer("dst"), pointer("state"), pointer("series")
	width := lanes
	if avx512 {
		width *= 2
	}
	u := func(i reg.Register) operand.Mem { return dst.Idx(i, 8) }
	v := func(i reg.Register) operand.Mem { return dst.Idx(i, 8).Offset(4 * width) }

	var s [4]reg.VecVirtual
	for word := range s {
		s[word] = of(build.VMOVUPS, state.Offset(32*word))
	}
	each("uniforms", uint64(width), func(i reg.Register) {
		for at := 0; at < 4*width; at += 4 * lanes {
			odd := of(build.VPSRLD, operand.U8(1), xoshiro(s))
			build.VPOR(c.lowBit, odd, odd)
			build.VMOVUPS(of(build.VPSUBD, c.rootHalf, of(build.VCVTDQ2PS, odd)), u(i).Offset(at))
			build.VMOVUPS(mul(of(build.VCVTDQ2PS, xoshiro(s)), c.perCycle), v(i).Offset(at))
		}
	})
	for word := range s {
		build.VMOVUPS(s[word], state.Offset(32*word))
	}

	wide = avx512
	each("logarithms", uint64(width), func(i reg.Register) {
		bits := of(build.VMOVUPS, u(i))
		mantissa := of(build.VPADDD, c.rootHalf, of(build.VANDPS, c.mantissaBits, bits))
		halvings := of(build.VPSUBD, of(build.VPSRAD, operand.U8(23), bits), of(build.VMOVUPS, c.thirtyOne))
		x := of(build.VDIVPS, add(mantissa, c.one), sub(mantissa, c.one))
		build.VMOVUPS(sub(mul(of(build.VCVTDQ2PS, halvings), c.ln2), mul(horner(series, logSeries, mul(x, x)), x)), u(i))
	})
	each("samples", uint64(width), func(i reg.Register) {
		radius := of(build.VSQRTPS, u(i))
		re, im := phasor(series, of(build.VMOVUPS, v(i)))
		samples := c.interleave(mul(re, radius), mul(im, radius))
		build.VMOVUPS(samples[0], u(i))
		build.VMOVUPS(samples[1], v(i))
	})
	wide = false
	end()
}

func (c constants) interleave(re, im operand.Op) (samples [2]reg.VecVirtual) {
	if !wide {
		return interleave(re, im)
	}
	for half := range samples {
		samples[half] = of(build.VMOVUPS, c.zip[half])
		build.VPERMI2PS(im, re, samples[half])
	}
	return samples
}
