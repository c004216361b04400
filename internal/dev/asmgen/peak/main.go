// Command peak writes the loops with which bench/siren measures the processor's
// multiply-add peak.
package main

//go:generate go run . -out ../../../../bench/siren/peak_amd64.s -stubs ../../../../bench/siren/peak_amd64.go -pkg main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// chains is enough independent sums to hide the latency of a multiply-add.
const chains = 12

func main() {
	loop("multiplyAddAVX2", build.YMM)
	loop("multiplyAddAVX512", build.ZMM)
	build.Generate()
}

func loop(name string, vector func() reg.VecVirtual) {
	build.TEXT(name, build.NOSPLIT, "func(rounds int) (instructions int)")
	rounds := build.Load(build.Param("rounds"), build.GP64())
	instructions := build.GP64()
	build.IMUL3Q(operand.U8(chains), rounds, instructions)
	build.Store(instructions, build.Return("instructions"))

	zero := vector()
	build.VXORPS(zero, zero, zero)
	var sums [chains]reg.VecVirtual
	for i := range sums {
		sums[i] = vector()
		build.VMOVAPS(zero, sums[i])
	}
	build.Label("round")
	for _, sum := range sums {
		build.VFMADD231PS(zero, zero, sum)
	}
	build.DECQ(rounds)
	build.JNZ(operand.LabelRef("round"))
	build.VZEROUPPER()
	build.RET()
}
