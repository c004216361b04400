package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// elementwise emits a loop over a positive multiple of eight values of the named
// slices. body gets the place of eight values in each, and so many constants.
// Such loops are bound by memory, so the AVX-512 tier uses them too.
func elementwise(name, slices string, constants int, body func(at []operand.Mem, k []reg.VecVirtual)) {
	extra := ""
	if constants > 0 {
		extra = fmt.Sprintf(", k *[%d]float32", constants)
	}
	build.TEXT(name+"AVX2", build.NOSPLIT, fmt.Sprintf("func(%s *float32, n int%s)", slices, extra))
	build.Pragma("noescape")
	k := make([]reg.VecVirtual, constants)
	for j := range k {
		k[j] = build.YMM()
		build.VBROADCASTSS(operand.Mem{Base: param("k"), Disp: 4 * j}, k[j])
	}
	i, n := build.GP64(), param("n")
	var at []operand.Mem
	for slice := range strings.SplitSeq(slices, ", ") {
		at = append(at, operand.Mem{Base: param(slice), Index: i, Scale: 4})
	}
	build.XORQ(i, i)
	build.Label("eight")
	body(at, k)
	build.ADDQ(operand.Imm(8), i)
	build.CMPQ(i, n)
	build.JB(operand.LabelRef("eight"))
	build.VZEROUPPER()
	build.RET()
}

func load(from operand.Op) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPS(from, v)
	return v
}

// polynomial evaluates coefficients, highest first, at x.
func polynomial(x reg.VecVirtual, coefficients []reg.VecVirtual) reg.VecVirtual {
	sum := load(coefficients[0])
	for _, c := range coefficients[1:] {
		build.VFMADD213PS(c, x, sum)
	}
	return sum
}

// The functions of the same names in internal/ml/nn say what these compute.
func elementwiseKernels() {
	elementwise("rectify", "dst, x, sign", 2, func(at []operand.Mem, k []reg.VecVirtual) {
		const lessThan = 0x11
		x, positive, y := load(at[1]), build.YMM(), build.YMM()
		build.VCMPPS(operand.Imm(lessThan), at[2], k[0], positive)
		build.VMULPS(k[1], x, y)
		build.VBLENDVPS(positive, x, y, y)
		build.VMOVUPS(y, at[0])
	})
	elementwise("squash", "dst, x", 13, func(at []operand.Mem, k []reg.VecVirtual) {
		x, square := load(at[1]), build.YMM()
		build.VMULPS(k[0], x, x)
		build.VMAXPS(x, k[2], x) // in this order a NaN stays one
		build.VMINPS(x, k[3], x)
		build.VMULPS(x, x, square)
		// Both polynomials end in 1; the numerator's is left to the last step.
		y := polynomial(square, k[4:8])
		build.VMULPS(square, y, y)
		build.VFMADD213PS(x, x, y)
		build.VDIVPS(polynomial(square, k[8:13]), y, y)
		build.VFMADD213PS(k[1], k[0], y)
		build.VMOVUPS(y, at[0])
	})
	elementwise("scaleByQuadratic", "dst, x, y", 3, func(at []operand.Mem, k []reg.VecVirtual) {
		y := polynomial(load(at[2]), k)
		build.VMULPS(at[1], y, y)
		build.VMOVUPS(y, at[0])
	})
	elementwise("adamMove", "value, gradient, mean, square", 5, func(at []operand.Mem, k []reg.VecVirtual) {
		average := func(place operand.Mem, fresh, weight reg.VecVirtual) reg.VecVirtual {
			build.VADDPS(k[4], fresh, fresh)
			build.VSUBPS(place, fresh, fresh)
			build.VFMADD213PS(place, weight, fresh)
			build.VMOVUPS(fresh, place)
			return fresh
		}
		g, square, value := load(at[1]), build.YMM(), load(at[0])
		build.VMULPS(g, g, square)
		mean := average(at[2], g, k[0])
		build.VSQRTPS(average(at[3], square, k[1]), square)
		build.VADDPS(k[3], square, square)
		build.VDIVPS(square, mean, mean)
		build.VFNMADD231PS(k[2], mean, value)
		build.VMOVUPS(value, at[0])
	})
	elementwise("combine", "dst, x, y, a, b, c", 0, func(at []operand.Mem, _ []reg.VecVirtual) {
		sum := load(at[5])
		build.VFMADD231PS(at[3], load(at[1]), sum)
		build.VFMADD231PS(at[4], load(at[2]), sum)
		build.VMOVUPS(sum, at[0])
	})
	elementwise("addMoments", "sum, product, x, y, a, b", 0, func(at []operand.Mem, _ []reg.VecVirtual) {
		x, y := load(at[2]), load(at[3])
		build.VSUBPS(at[4], x, x)
		build.VSUBPS(at[5], y, y)
		build.VFMADD213PS(at[1], x, y)
		build.VADDPS(at[0], x, x)
		build.VMOVUPS(x, at[0])
		build.VMOVUPS(y, at[1])
	})
}
