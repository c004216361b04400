// Command tiling writes the kernel of internal/scheme/layered/tiling.
package main

//go:generate go run . -out ../../../scheme/layered/tiling/kernels_amd64.s -stubs ../../../scheme/layered/tiling/kernels_amd64.go -pkg tiling

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	tile = 64
	size = 32 // bytes in a vector
)

func main() {
	build.TEXT("addLogsAVX2", build.NOSPLIT, "func(sums *[64]int32, values *float32, rows int)")
	build.Pragma("noescape")
	param := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	dst, values, rows := param("sums"), param("values"), param("rows")
	bits, one := build.GP32(), build.YMM()
	build.MOVL(operand.U32(0x3F800000), bits)
	build.VMOVD(bits, one.AsX())
	build.VPBROADCASTD(one.AsX(), one)
	var sums [4 * tile / size]reg.VecVirtual
	for i := range sums {
		sums[i] = build.YMM()
		build.VMOVDQU(operand.Mem{Base: dst, Disp: i * size}, sums[i])
	}
	build.Label("row")
	for i, sum := range sums {
		x := build.YMM()
		build.VMOVUPS(operand.Mem{Base: values, Disp: i * size}, x)
		build.VMULPS(x, x, x)
		build.VADDPS(one, x, x)
		build.VPSUBD(one, x, x)
		build.VPSRLD(operand.Imm(11), x, x)
		build.VPADDD(x, sum, sum)
	}
	build.ADDQ(operand.U32(4*tile), values)
	build.DECQ(rows)
	build.JNZ(operand.LabelRef("row"))
	for i, sum := range sums {
		build.VMOVDQU(sum, operand.Mem{Base: dst, Disp: i * size})
	}
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}
