// Command conv writes the kernels of internal/phy/fec/conv.
package main

//go:generate go run . -out ../../../phy/fec/conv/kernels_amd64.s -stubs ../../../phy/fec/conv/kernels_amd64.go -pkg conv

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rebaseEvery is how many steps the 16-bit metrics can take without overflow.
const rebaseEvery = 16

func main() {
	quantise()
	advanceAVX2()
	advanceAVX512()
	build.Generate()
}

func pointer(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

// quantise is a small part of the time, so the AVX-512 tier uses it too.
func quantise() {
	build.TEXT("quantiseAVX2", build.NOSPLIT, "func(soft *int16, llr *float32, n int, scale, limit float32)")
	build.Pragma("noescape")
	soft, llr, n := pointer("soft"), pointer("llr"), build.Load(build.Param("n"), build.GP64())
	scale, upper, lower := build.YMM(), build.YMM(), build.YMM()
	build.VBROADCASTSS(build.Load(build.Param("scale"), build.XMM()), scale)
	build.VBROADCASTSS(build.Load(build.Param("limit"), build.XMM()), upper)
	build.VXORPS(lower, lower, lower)
	build.VSUBPS(upper, lower, lower)

	build.Label("eight")
	x, isNumber, high := build.YMM(), build.YMM(), build.XMM()
	build.VMULPS(llr, scale, x)
	build.VCMPPS(operand.Imm(7), x, x, isNumber)
	build.VANDPS(isNumber, x, x)
	build.VMINPS(upper, x, x)
	build.VMAXPS(lower, x, x)
	build.VCVTTPS2DQ(x, x)
	build.VEXTRACTI128(operand.Imm(1), x, high)
	build.VPACKSSDW(high, x.AsX(), high)
	build.VMOVDQU(high, soft)
	build.ADDQ(operand.Imm(32), llr.Base)
	build.ADDQ(operand.Imm(16), soft.Base)
	build.SUBQ(operand.Imm(8), n)
	build.JNZ(operand.LabelRef("eight"))
	build.VZEROUPPER()
	build.RET()
}

// load reads count consecutive vectors.
func load(from operand.Mem, count int, vector func() reg.VecVirtual) []reg.VecVirtual {
	vectors := make([]reg.VecVirtual, count)
	for i := range vectors {
		vectors[i] = vector()
		build.VMOVUPS(from.Offset(i*int(vectors[i].Size())), vectors[i])
	}
	return vectors
}

// trellis emits the loop around step, which updates the metrics from the two
// broadcast soft bits and stores the decisions.
func trellis(count int, vector func() reg.VecVirtual, step func(m []reg.VecVirtual, first, second reg.VecVirtual, decision operand.Mem)) {
	saved, soft, decision := pointer("metrics"), pointer("soft"), pointer("decisions")
	steps := build.Load(build.Param("steps"), build.GP64())
	m := load(saved, count, vector)

	build.Label("step")
	first, second := vector(), vector()
	build.VPBROADCASTW(soft, first)
	build.VPBROADCASTW(soft.Offset(2), second)
	step(m, first, second, decision)
	build.ADDQ(operand.Imm(4), soft.Base)
	build.ADDQ(operand.Imm(8), decision.Base)
	build.DECQ(steps)
	build.TESTQ(operand.U32(rebaseEvery-1), steps)
	build.JNZ(operand.LabelRef("step"))

	base := vector()
	build.VPBROADCASTW(m[0].AsX(), base)
	for _, v := range m {
		build.VPSUBW(base, v, v)
	}
	build.TESTQ(steps, steps)
	build.JNZ(operand.LabelRef("step"))

	for i, v := range m {
		build.VMOVUPS(v, saved.Offset(i*int(v.Size())))
	}
	build.VZEROUPPER()
	build.RET()
}

// advanceAVX512 gathers both predecessors of each state, then selects.
func advanceAVX512() {
	build.TEXT("advanceAVX512", build.NOSPLIT, "func(metrics, soft *int16, decisions *uint64, steps int, signs, halves *int16)")
	build.Pragma("noescape")
	signs, halves := load(pointer("signs"), 4, build.ZMM), load(pointer("halves"), 2, build.ZMM)
	trellis(2, build.ZMM, func(m []reg.VecVirtual, first, second reg.VecVirtual, decision operand.Mem) {
		var low, high [2]reg.VecVirtual
		for i := range m {
			low[i], high[i] = build.ZMM(), build.ZMM()
			build.VPERMW(m[0], halves[i], low[i])
			build.VPERMW(m[1], halves[i], high[i])
		}
		for i := range m {
			branch, term, fromHigh := build.ZMM(), build.ZMM(), build.K()
			build.VPMULLW(signs[i], first, branch)
			build.VPMULLW(signs[2+i], second, term)
			build.VPADDW(term, branch, branch)
			build.VPADDW(branch, low[i], low[i])
			build.VPSUBW(branch, high[i], high[i])
			build.VPMAXSW(low[i], high[i], m[i])
			build.VPCMPGTW(low[i], high[i], fromHigh)
			build.KMOVD(fromHigh, decision.Offset(4*i))
		}
	})
}

// advanceAVX2 selects within sixteen butterflies at a time, then interleaves.
func advanceAVX2() {
	build.TEXT("advanceAVX2", build.NOSPLIT, "func(metrics, soft *int16, decisions *uint64, steps int, signs *int16)")
	build.Pragma("noescape")
	signs := pointer("signs")
	trellis(4, build.YMM, func(m []reg.VecVirtual, first, second reg.VecVirtual, decision operand.Mem) {
		var front, back [2]reg.VecVirtual
		for i := range 2 {
			branch, term := build.YMM(), build.YMM()
			build.VPSIGNW(signs.Offset(32*i), first, branch)
			build.VPSIGNW(signs.Offset(64+32*i), second, term)
			build.VPADDW(term, branch, branch)
			even, evenFromHigh := compareSelect(m[i], m[2+i], branch, build.VPADDW, build.VPSUBW)
			odd, oddFromHigh := compareSelect(m[i], m[2+i], branch, build.VPSUBW, build.VPADDW)

			// One byte of each comparison, side by side, is the order of the states.
			mask := build.GP32()
			build.VPSRLW(operand.Imm(8), evenFromHigh, evenFromHigh)
			build.VPSLLW(operand.Imm(8), oddFromHigh, oddFromHigh)
			build.VPOR(evenFromHigh, oddFromHigh, oddFromHigh)
			build.VPMOVMSKB(oddFromHigh, mask)
			build.MOVL(mask, decision.Offset(4*i))

			front[i], back[i] = build.YMM(), build.YMM()
			build.VPUNPCKLWD(odd, even, front[i])
			build.VPUNPCKHWD(odd, even, back[i])
		}
		for i := range 2 {
			build.VPERM2I128(operand.Imm(0x20), back[i], front[i], m[2*i])
			build.VPERM2I128(operand.Imm(0x31), back[i], front[i], m[2*i+1])
		}
	})
}

func compareSelect(low, high, branch reg.VecVirtual, onLow, onHigh func(...operand.Op)) (best, fromHigh reg.VecVirtual) {
	a, b := build.YMM(), build.YMM()
	best, fromHigh = build.YMM(), build.YMM()
	onLow(branch, low, a)
	onHigh(branch, high, b)
	build.VPMAXSW(a, b, best)
	build.VPCMPGTW(a, b, fromHigh)
	return best, fromHigh
}
