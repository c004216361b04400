// Command onnx writes the elementwise kernels of internal/ml/onnx, whose functions
// of the same names say what they compute.
package main

//go:generate go run . -out ../../../ml/onnx/kernels_amd64.s -stubs ../../../ml/onnx/kernels_amd64.go -pkg onnx

import (
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VCMPPS.
const (
	equal    = operand.U8(0x00)
	lessThan = operand.U8(0x11)
)

func main() {
	rectify()
	addProduct()
	addScaled()
	maximum()
	route()
	build.Generate()
}

// open starts a kernel on n values of each slice, a positive multiple of eight.
// It returns the place of the current eight in each, and the loop to run.
func open(name, slices, scalars string) (at []operand.Mem, loop func(body func())) {
	build.TEXT(name+"AVX2", build.NOSPLIT, "func("+slices+" *float32, n int"+scalars+")")
	build.Pragma("noescape")
	left := build.Load(build.Param("n"), build.GP64())
	for slice := range strings.SplitSeq(slices, ", ") {
		at = append(at, operand.Mem{Base: build.Load(build.Param(slice), build.GP64())})
	}
	return at, func(body func()) {
		build.Label("next")
		body()
		for _, m := range at {
			build.ADDQ(operand.Imm(32), m.Base)
		}
		build.SUBQ(operand.Imm(8), left)
		build.JG(operand.LabelRef("next"))
		build.VZEROUPPER()
		build.RET()
	}
}

func read(m operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPS(m, v)
	return v
}

func rectify() {
	at, loop := open("rectify", "dst, x, sign, slope", "")
	zero := build.YMM()
	build.VXORPS(zero, zero, zero)
	loop(func() {
		x, above, below := read(at[1]), build.YMM(), read(at[3])
		build.VCMPPS(lessThan, at[2], zero, above)
		build.VMULPS(x, below, below)
		build.VBLENDVPS(above, x, below, x)
		build.VMOVUPS(x, at[0])
	})
}

func addProduct() {
	at, loop := open("addProduct", "dst, a, b", "")
	loop(func() {
		sum := read(at[0])
		build.VFMADD231PS(at[2], read(at[1]), sum)
		build.VMOVUPS(sum, at[0])
	})
}

func addScaled() {
	at, loop := open("addScaled", "dst, x", ", k float32")
	k := build.YMM()
	build.VBROADCASTSS(build.Load(build.Param("k"), build.XMM()), k)
	loop(func() {
		sum := read(at[0])
		build.VFMADD231PS(at[1], k, sum)
		build.VMOVUPS(sum, at[0])
	})
}

func maximum() {
	at, loop := open("maximum", "dst, x", "")
	loop(func() {
		x := read(at[1])
		build.VMAXPS(at[0], x, x)
		build.VMOVUPS(x, at[0])
	})
}

func route() {
	at, loop := open("route", "dx, dy, x, y", "")
	loop(func() {
		won, dy := read(at[2]), read(at[1])
		build.VCMPPS(equal, at[3], won, won)
		build.VANDPS(dy, won, won)
		build.VXORPS(won, dy, dy)
		build.VADDPS(at[0], won, won)
		build.VMOVUPS(won, at[0])
		build.VMOVUPS(dy, at[1])
	})
}
