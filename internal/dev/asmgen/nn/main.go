// Command nn writes the kernels of internal/ml/nn.
package main

//go:generate go run . -out ../../../ml/nn/kernels_amd64.s -stubs ../../../ml/nn/kernels_amd64.go -pkg nn

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	for _, rows := range []int{8, 4, 1} {
		tile("AVX512", rows, 2, 64, build.ZMM)
		tile("AVX512", rows, 1, 64, build.ZMM)
	}
	tile("AVX2", 4, 2, 32, build.YMM)
	tile("AVX2", 1, 2, 32, build.YMM)
	add()
	build.Generate()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// tile emits c = a·b, or c += a·b, for a few rows of c that stay in registers.
// size is that of a vector in bytes, and steps are in bytes.
func tile(tier string, rows, vectors, size int, vector func() reg.VecVirtual) {
	build.TEXT(fmt.Sprintf("tile%dx%d%s", rows, vectors*size/4, tier), build.NOSPLIT,
		"func(c, a, b *float32, cRow, aRow, aCol, bRow, depth, add int)")
	build.Pragma("noescape")
	c, a, b := param("c"), param("a"), param("b")
	cRow, aRow, aCol, bRow, depth := param("cRow"), param("aRow"), param("aCol"), param("bRow"), param("depth")
	threeRows, lower := build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: aRow, Index: aRow, Scale: 2}, threeRows)
	build.LEAQ(operand.Mem{Base: a, Index: aRow, Scale: 4}, lower)

	sums := make([]reg.VecVirtual, rows*vectors)
	for i := range sums {
		sums[i] = vector()
		build.VXORPS(sums[i], sums[i], sums[i])
	}
	build.Label("term")
	right := make([]reg.VecVirtual, vectors)
	for j := range right {
		right[j] = vector()
		build.VMOVUPS(operand.Mem{Base: b, Disp: j * size}, right[j])
	}
	for i := range rows {
		base := []reg.Register{a, lower}[i/4]
		left := vector()
		build.VBROADCASTSS([]operand.Mem{
			{Base: base},
			{Base: base, Index: aRow, Scale: 1},
			{Base: base, Index: aRow, Scale: 2},
			{Base: base, Index: threeRows, Scale: 1},
		}[i%4], left)
		for j := range right {
			build.VFMADD231PS(right[j], left, sums[i*vectors+j])
		}
	}
	build.ADDQ(aCol, a)
	build.ADDQ(aCol, lower)
	build.ADDQ(bRow, b)
	build.DECQ(depth)
	build.JNZ(operand.LabelRef("term"))

	store := func(add bool) {
		for i, sum := range sums {
			at := operand.Mem{Base: c, Disp: i % vectors * size}
			if add {
				build.VADDPS(at, sum, sum)
			}
			build.VMOVUPS(sum, at)
			if i%vectors == vectors-1 {
				build.ADDQ(cRow, c)
			}
		}
		build.VZEROUPPER()
		build.RET()
	}
	add := param("add")
	build.TESTQ(add, add)
	build.JNZ(operand.LabelRef("add"))
	store(false)
	build.Label("add")
	store(true)
}

// add emits dst[i] += src[i] for a positive multiple of eight
// values. It is bound by memory, so the AVX-512 tier uses it too.
func add() {
	build.TEXT("addAVX2", build.NOSPLIT, "func(dst, src *float32, n int)")
	build.Pragma("noescape")
	dst, src, n := param("dst"), param("src"), param("n")
	i, x, y := build.GP64(), build.YMM(), build.YMM()
	build.XORQ(i, i)
	build.Label("eight")
	build.VMOVUPS(operand.Mem{Base: dst, Index: i, Scale: 4}, x)
	build.VMOVUPS(operand.Mem{Base: src, Index: i, Scale: 4}, y)
	build.VADDPS(y, x, x)
	build.VMOVUPS(x, operand.Mem{Base: dst, Index: i, Scale: 4})
	build.ADDQ(operand.Imm(8), i)
	build.CMPQ(i, n)
	build.JB(operand.LabelRef("eight"))
	build.VZEROUPPER()
	build.RET()
}
