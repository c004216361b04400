// Command analog writes the kernels of internal/scheme/analog. They are a small share
// of the time once vectorised, so the AVX-512 tier uses the AVX2 ones too.
package main

//go:generate go run . -out ../../../scheme/analog/kernels_amd64.s -stubs ../../../scheme/analog/kernels_amd64.go -pkg analog

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	multiply()
	hadamard()
	split()
	join()
	build.Generate()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// byteStride loads a stride that is counted in float32 values.
func byteStride(name string) reg.Register {
	r := param(name)
	build.SHLQ(operand.Imm(2), r)
	return r
}

func copyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

// multiply emits the product of a rows×inner matrix and an inner×16 one, four
// rows at a time.
func multiply() {
	build.TEXT("multiplyAVX2", build.NOSPLIT, "func(dst, a, b *float32, dstStride, aStride, bStride, rows, inner int)")
	build.Pragma("noescape")
	dst, a, b, rows, inner := param("dst"), param("a"), param("b"), param("rows"), param("inner")
	dstStride, aStride, bStride := byteStride("dstStride"), byteStride("aStride"), byteStride("bStride")
	threeRows := build.GP64()
	build.LEAQ(operand.Mem{Base: aStride, Index: aStride, Scale: 2}, threeRows)

	build.Label("rows")
	var sums [4][2]reg.VecVirtual
	for r := range sums {
		for half := range sums[r] {
			sums[r][half] = build.YMM()
			build.VXORPS(sums[r][half], sums[r][half], sums[r][half])
		}
	}
	atA, atB, left := copyOf(a), copyOf(b), copyOf(inner)

	build.Label("term")
	low, high := build.YMM(), build.YMM()
	build.VMOVUPS(operand.Mem{Base: atB}, low)
	build.VMOVUPS(operand.Mem{Base: atB, Disp: 32}, high)
	for r, at := range []operand.Mem{
		{Base: atA}, {Base: atA, Index: aStride, Scale: 1}, {Base: atA, Index: aStride, Scale: 2}, {Base: atA, Index: threeRows, Scale: 1},
	} {
		weight := build.YMM()
		build.VBROADCASTSS(at, weight)
		build.VFMADD231PS(low, weight, sums[r][0])
		build.VFMADD231PS(high, weight, sums[r][1])
	}
	build.ADDQ(operand.Imm(4), atA)
	build.ADDQ(bStride, atB)
	build.DECQ(left)
	build.JNZ(operand.LabelRef("term"))

	for _, sum := range sums {
		build.VMOVUPS(sum[0], operand.Mem{Base: dst})
		build.VMOVUPS(sum[1], operand.Mem{Base: dst, Disp: 32})
		build.ADDQ(dstStride, dst)
	}
	build.LEAQ(operand.Mem{Base: a, Index: aStride, Scale: 4}, a)
	build.SUBQ(operand.Imm(4), rows)
	build.JG(operand.LabelRef("rows"))
	build.VZEROUPPER()
	build.RET()
}

// hadamard emits the transform for a power of two from 16 up.
func hadamard() {
	build.TEXT("hadamardAVX2", build.NOSPLIT, "func(x *float32, n int)")
	build.Pragma("noescape")
	x, size := param("x"), byteStride("n")
	at := build.GP64()

	// The first three stages stay inside one vector.
	build.XORQ(at, at)
	build.Label("vector")
	v, partner, sum := build.YMM(), build.YMM(), build.YMM()
	here := operand.Mem{Base: x, Index: at, Scale: 1}
	build.VMOVUPS(here, v)
	butterfly := func(upperLanes uint64) {
		build.VADDPS(v, partner, sum)
		build.VSUBPS(v, partner, v)
		build.VBLENDPS(operand.Imm(upperLanes), v, sum, v)
	}
	build.VPERMILPS(operand.Imm(0xB1), v, partner)
	butterfly(0xAA)
	build.VPERMILPS(operand.Imm(0x4E), v, partner)
	butterfly(0xCC)
	build.VPERM2F128(operand.Imm(1), v, v, partner)
	butterfly(0xF0)
	build.VMOVUPS(v, here)
	build.ADDQ(operand.Imm(32), at)
	build.CMPQ(at, size)
	build.JB(operand.LabelRef("vector"))

	half, other := build.GP64(), build.GP64() // in bytes
	build.MOVQ(operand.U32(32), half)
	build.Label("stage")
	build.LEAQ(operand.Mem{Base: x, Index: half, Scale: 1}, other)
	build.XORQ(at, at)
	build.Label("pair")
	there := operand.Mem{Base: other, Index: at, Scale: 1}
	build.VMOVUPS(here, v)
	build.VMOVUPS(there, partner)
	build.VADDPS(partner, v, sum)
	build.VSUBPS(partner, v, v)
	build.VMOVUPS(sum, here)
	build.VMOVUPS(v, there)
	// Step to the next offset whose bit for this stage is clear.
	build.ADDQ(operand.Imm(32), at)
	skip := copyOf(at)
	build.ANDQ(half, skip)
	build.ADDQ(skip, at)
	build.CMPQ(at, size)
	build.JB(operand.LabelRef("pair"))
	build.ADDQ(half, half)
	build.CMPQ(half, size)
	build.JB(operand.LabelRef("stage"))
	build.VZEROUPPER()
	build.RET()
}

// colourKernel starts a loop over n pixels, a multiple of 8, and returns its
// arguments and a function that ends it. weights points at a converter.
func colourKernel(name string) (pixels, base operand.Mem, planes [3]operand.Mem, weight func(i int) reg.VecVirtual, end func()) {
	build.TEXT(name, build.NOSPLIT, "func(pixels, base *uint8, u, v, w, weights *float32, n int)")
	build.Pragma("noescape")
	i, n, weights := build.GP64(), param("n"), param("weights")
	at := func(name string) operand.Mem { return operand.Mem{Base: param(name), Index: i, Scale: 4} }
	pixels, base, planes = at("pixels"), at("base"), [3]operand.Mem{at("u"), at("v"), at("w")}
	build.XORQ(i, i)
	build.Label("eight")
	weight = func(i int) reg.VecVirtual {
		w := build.YMM()
		build.VBROADCASTSS(operand.Mem{Base: weights, Disp: 4 * i}, w)
		return w
	}
	return pixels, base, planes, weight, func() {
		build.ADDQ(operand.Imm(8), i)
		build.CMPQ(i, n)
		build.JB(operand.LabelRef("eight"))
		build.VZEROUPPER()
		build.RET()
	}
}

// firstMean is the index of the means, which follow the axes in a converter.
const firstMean = 9

// channel returns one byte of each of eight pixels, as floats.
func channel(pixels operand.Mem, c int) reg.VecVirtual {
	v := build.YMM()
	build.VMOVDQU(pixels, v)
	build.VPSLLD(operand.Imm(uint64(24-8*c)), v, v)
	build.VPSRLD(operand.Imm(24), v, v)
	build.VCVTDQ2PS(v, v)
	return v
}

func split() {
	pixels, base, planes, weight, end := colourKernel("splitAVX2")
	var rgb [3]reg.VecVirtual
	for c := range rgb {
		rgb[c] = channel(pixels, c)
		build.VSUBPS(channel(base, c), rgb[c], rgb[c])
		build.VSUBPS(weight(firstMean+c), rgb[c], rgb[c])
	}
	for axis, plane := range planes {
		sum := weight(3 * axis)
		build.VMULPS(rgb[0], sum, sum)
		build.VFMADD231PS(rgb[1], weight(3*axis+1), sum)
		build.VFMADD231PS(rgb[2], weight(3*axis+2), sum)
		build.VMOVUPS(sum, plane)
	}
	end()
}

func join() {
	pixels, base, planes, weight, end := colourKernel("joinAVX2")
	zero, top, packed := build.YMM(), build.YMM(), build.YMM()
	build.VPXOR(zero, zero, zero)
	build.VPCMPEQD(zero, zero, top)
	build.VPSLLD(operand.Imm(24), top, packed) // opaque
	build.VPSRLD(operand.Imm(24), top, top)
	build.VCVTDQ2PS(top, top)
	for c := range 3 {
		sum := channel(base, c)
		build.VADDPS(weight(firstMean+c), sum, sum)
		for axis, plane := range planes {
			build.VFMADD231PS(plane, weight(3*axis+c), sum)
		}
		build.VMAXPS(zero, sum, sum) // also turns NaN to 0
		build.VMINPS(top, sum, sum)
		build.VCVTPS2DQ(sum, sum)
		build.VPSLLD(operand.Imm(uint64(8*c)), sum, sum)
		build.VPOR(sum, packed, packed)
	}
	build.VMOVDQU(packed, pixels)
	end()
}
