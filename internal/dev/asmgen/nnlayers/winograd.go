package main

import (
	"math"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func winogradKernels() {
	for _, wide := range []bool{false, true} {
		transform("patchToPoints", wide, [][]float32{
			{4, 0, -5, 0, 1, 0}, {0, -4, -4, 1, 1, 0}, {0, 4, -4, -1, 1, 0},
			{0, -2, -1, 2, 1, 0}, {0, 2, -1, -2, 1, 0}, {0, 4, 0, -5, 0, 1},
		})
		transform("tileToPoints", wide, [][]float32{
			{1, 0, 0, 0}, {1, 1, 1, 1}, {1, -1, 1, -1}, {1, 2, 4, 8}, {1, -2, 4, -8}, {0, 0, 0, 1},
		})
		transform("pointsToTile", wide, [][]float32{
			{1, 1, 1, 1, 1, 0}, {0, 1, -1, 2, -2, 0}, {0, 1, 1, 4, 4, 0}, {0, 1, -1, 8, -8, 1},
		})
	}
}

// runs returns the places of six runs that are step values apart, and a function
// that moves them all on by some bytes.
func runs(start, step string) ([]operand.Mem, func(operand.Op)) {
	first, apart, fourth := param(start), param(step), build.GP64()
	build.SHLQ(operand.Imm(2), apart)
	build.LEAQ(operand.Mem{Base: first, Index: apart, Scale: 2}, fourth)
	build.ADDQ(apart, fourth)
	var places []operand.Mem
	for _, base := range []reg.Register{first, fourth} {
		places = append(places, operand.Mem{Base: base},
			operand.Mem{Base: base, Index: apart, Scale: 1}, operand.Mem{Base: base, Index: apart, Scale: 2})
	}
	return places, func(bytes operand.Op) {
		build.ADDQ(bytes, first)
		build.ADDQ(bytes, fourth)
	}
}

// transform emits the product of a small matrix, with a 1 in each row, and runs of
// n values. After each group the runs move on by a further skip values.
func transform(name string, wide bool, matrix [][]float32) {
	t := tile{wide: wide}
	build.TEXT(name+t.tier(), build.NOSPLIT, "func(dst, src *float32, dstStep, srcStep, dstSkip, srcSkip, n, groups int)")
	build.Pragma("noescape")
	constants := map[float32]reg.VecVirtual{}
	for _, row := range matrix {
		for _, c := range row {
			if c != 0 && c != 1 && c != -1 && constants[c] == nil {
				bits, low := build.GP32(), build.XMM()
				constants[c] = t.vector()
				build.MOVL(operand.U32(math.Float32bits(c)), bits)
				build.VMOVD(bits, low)
				build.VBROADCASTSS(low, constants[c])
			}
		}
	}
	dst, moveDst := runs("dst", "dstStep")
	src, moveSrc := runs("src", "srcStep")
	dstSkip, srcSkip, groups := param("dstSkip"), param("srcSkip"), param("groups")
	build.SHLQ(operand.Imm(2), dstSkip)
	build.SHLQ(operand.Imm(2), srcSkip)

	build.Label("group")
	left := param("n")
	build.Label("vector")
	in := make([]reg.VecVirtual, len(matrix[0]))
	for k := range in {
		in[k] = t.vector()
		build.VMOVUPS(src[k], in[k])
	}
	for i, row := range matrix {
		sum, first := t.vector(), slices.Index(row, 1)
		build.VMOVAPS(in[first], sum)
		for k, c := range row {
			switch {
			case k == first || c == 0:
			case c == 1:
				build.VADDPS(in[k], sum, sum)
			case c == -1:
				build.VSUBPS(in[k], sum, sum)
			default:
				build.VFMADD231PS(in[k], constants[c], sum)
			}
		}
		build.VMOVUPS(sum, dst[i])
	}
	moveDst(operand.U32(4 * t.lanes()))
	moveSrc(operand.U32(4 * t.lanes()))
	build.SUBQ(operand.U32(t.lanes()), left)
	build.JNZ(operand.LabelRef("vector"))
	moveDst(dstSkip)
	moveSrc(srcSkip)
	build.DECQ(groups)
	build.JNZ(operand.LabelRef("group"))
	build.VZEROUPPER()
	build.RET()
}
