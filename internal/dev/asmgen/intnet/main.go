// Command intnet writes the kernels of internal/ml/intnet.
package main

//go:generate go run . -out ../../../ml/intnet/kernels_amd64.s -stubs ../../../ml/intnet/kernels_amd64.go -pkg intnet

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	rows       = 4
	weightBits = 12
)

func main() {
	tile("tile32AVX512", 2, 64, build.ZMM)
	tile("tile16AVX512", 1, 64, build.ZMM)
	tile("tile16AVX2", 2, 32, build.YMM)
	build.Generate()
}

// tile emits a layer for four examples and as many outputs as fit in the given
// vectors of size bytes.
func tile(name string, vectors, size int, vector func() reg.VecVirtual) {
	build.TEXT(name, build.NOSPLIT, "func(dst, src, weights *int16, bias *int32, in, out int, floor int32)")
	build.Pragma("noescape")
	param := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	dst, src, weights, bias, in, out := param("dst"), param("src"), param("weights"), param("bias"), param("in"), param("out")
	third, left := build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: in, Index: in, Scale: 2}, third)
	build.MOVQ(in, left)

	sums := make([]reg.VecVirtual, rows*vectors)
	for i := range sums {
		sums[i] = vector()
		build.VMOVUPS(operand.Mem{Base: bias, Disp: i % vectors * size}, sums[i])
	}
	build.Label("pair")
	columns := make([]reg.VecVirtual, vectors)
	for j := range columns {
		columns[j] = vector()
		build.VMOVUPS(operand.Mem{Base: weights, Disp: j * size}, columns[j])
	}
	for i, at := range [rows]operand.Mem{
		{Base: src},
		{Base: src, Index: in, Scale: 2},
		{Base: src, Index: in, Scale: 4},
		{Base: src, Index: third, Scale: 2},
	} {
		pair := vector()
		build.VPBROADCASTD(at, pair)
		for j, column := range columns {
			product := vector()
			build.VPMADDWD(column, pair, product)
			build.VPADDD(product, sums[i*vectors+j], sums[i*vectors+j])
		}
	}
	build.ADDQ(operand.Imm(4), src)
	build.LEAQ(operand.Mem{Base: weights, Index: out, Scale: 4}, weights)
	build.SUBQ(operand.Imm(2), left)
	build.JNZ(operand.LabelRef("pair"))

	floor := vector()
	build.VMOVD(build.Load(build.Param("floor"), build.GP32()), floor.AsX())
	build.VPBROADCASTD(floor.AsX(), floor)
	for i := range rows {
		row := sums[i*vectors:][:vectors]
		for j, sum := range row {
			build.VPSRAD(operand.Imm(weightBits), sum, sum)
			build.VPMAXSD(floor, sum, sum)
			if size == 64 {
				build.VPMOVSDW(sum, operand.Mem{Base: dst, Disp: 32 * j})
			}
		}
		if size == 32 {
			build.VPACKSSDW(row[1], row[0], row[0])
			build.VPERMQ(operand.Imm(0xD8), row[0], row[0])
			build.VMOVUPS(row[0], operand.Mem{Base: dst})
		}
		build.LEAQ(operand.Mem{Base: dst, Index: out, Scale: 2}, dst)
	}
	build.VZEROUPPER()
	build.RET()
}
