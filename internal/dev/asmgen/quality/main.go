// Command quality writes the kernels of internal/media/quality. They are bound by
// loads, so the AVX-512 tier uses the AVX2 forms.
package main

//go:generate go run . -out ../../../media/quality/kernels_amd64.s -stubs ../../../media/quality/kernels_amd64.go -pkg quality

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	filter()
	build.Generate()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// filter emits 32 outputs at a time; n is a positive multiple of that.
func filter() {
	const vectors, size = 4, 32
	build.TEXT("filterAVX2", build.NOSPLIT, "func(dst *float32, n int, src, taps *float32, count, stride int)")
	build.Pragma("noescape")
	dst, n, src, taps, count, stride := param("dst"), param("n"), param("src"), param("taps"), param("count"), param("stride")

	build.Label("block")
	var sums [vectors]reg.VecVirtual
	for i := range sums {
		sums[i] = build.YMM()
		build.VXORPS(sums[i], sums[i], sums[i])
	}
	at, k, tap := build.GP64(), build.GP64(), build.YMM()
	build.MOVQ(src, at)
	build.XORQ(k, k)
	build.Label("tap")
	build.VBROADCASTSS(operand.Mem{Base: taps, Index: k, Scale: 4}, tap)
	for i, sum := range sums {
		build.VFMADD231PS(operand.Mem{Base: at, Disp: i * size}, tap, sum)
	}
	build.LEAQ(operand.Mem{Base: at, Index: stride, Scale: 4}, at)
	build.INCQ(k)
	build.CMPQ(k, count)
	build.JB(operand.LabelRef("tap"))

	for i, sum := range sums {
		build.VMOVUPS(sum, operand.Mem{Base: dst, Disp: i * size})
	}
	build.ADDQ(operand.U32(vectors*size), src)
	build.ADDQ(operand.U32(vectors*size), dst)
	build.SUBQ(operand.Imm(vectors*size/4), n)
	build.JNZ(operand.LabelRef("block"))
	build.VZEROUPPER()
	build.RET()
}
