// Command sirennet writes the kernels of internal/scheme/siren/sirennet.
package main

//go:generate go run . -out ../../../scheme/siren/sirennet/kernels_amd64.s -stubs ../../../scheme/siren/sirennet/kernels_amd64.go -pkg sirennet

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tier is a family of vector instructions.
type tier struct {
	name   string
	bytes  int // in one vector
	vector func() reg.VecVirtual
	// A product keeps a block of its result in registers: one of these many
	// columns, by the tallest of the heights that the remaining rows fill.
	columns, heights []int
}

var (
	avx2   = tier{"AVX2", 32, build.YMM, []int{16}, []int{6, 4, 2}}
	avx512 = tier{"AVX512", 64, build.ZMM, []int{16, 32, 48}, []int{8, 6, 4, 2}}
)

func main() {
	for _, t := range []tier{avx2, avx512} {
		for _, columns := range t.columns {
			for _, kind := range []productKind{forward, backward, gradient} {
				product(t, kind, columns)
			}
		}
		sine(t)
		accumulate(t)
		adam(t)
	}
	build.Generate()
}

func (t tier) function(name, signature string) {
	build.TEXT(name+t.name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// constants broadcasts each of the n floats that the named argument points to.
func (t tier) constants(name string, n int) []reg.VecVirtual {
	table := argument(name)
	vectors := make([]reg.VecVirtual, n)
	for i := range vectors {
		vectors[i] = t.vector()
		build.VBROADCASTSS(operand.Mem{Base: table, Disp: 4 * i}, vectors[i])
	}
	return vectors
}

func (t tier) load(from operand.Op) reg.VecVirtual {
	v := t.vector()
	build.VMOVUPS(from, v)
	return v
}

// eachVector emits the rest of a function: a loop over as many floats as the
// argument n says. at addresses the current vector of an array.
func (t tier) eachVector(body func(at func(reg.Register) operand.Mem)) {
	n, i := argument("n"), build.GP64()
	build.XORQ(i, i)
	build.Label("vector")
	body(func(array reg.Register) operand.Mem { return operand.Mem{Base: array, Index: i, Scale: 4} })
	build.ADDQ(operand.U8(t.bytes/4), i)
	build.CMPQ(i, n)
	build.JB(operand.LabelRef("vector"))
	build.VZEROUPPER()
	build.RET()
}

func sine(t tier) {
	t.function("sine", "func(phases, slopes *float32, n int, table *[9]float32)")
	phases, slopes := argument("phases"), argument("slopes")
	table := t.constants("table", 9)
	rounder, odd, even := table[0], table[1:5], table[5:9]
	t.eachVector(func(at func(reg.Register) operand.Mem) {
		r, sign, square := t.load(at(phases)), t.vector(), t.vector()
		build.VADDPS(rounder, r, sign)
		build.VSUBPS(rounder, sign, square)
		build.VSUBPS(square, r, r)
		build.VPSLLD(operand.Imm(31), sign, sign)
		build.VMULPS(r, r, square)
		polynomial := func(c []reg.VecVirtual) reg.VecVirtual {
			sum := t.vector()
			build.VMOVAPS(c[3], sum)
			for i := 2; i >= 0; i-- {
				build.VFMADD213PS(c[i], square, sum)
			}
			return sum
		}
		build.VXORPS(sign, r, r)
		build.VMULPS(polynomial(odd), r, r)
		build.VMOVUPS(r, at(phases))
		build.VXORPS(polynomial(even), sign, sign)
		build.VMOVUPS(sign, at(slopes))
	})
}

func accumulate(t tier) {
	t.function("accumulate", "func(dst, src *float32, n int)")
	dst, src := argument("dst"), argument("src")
	t.eachVector(func(at func(reg.Register) operand.Mem) {
		sum := t.load(at(src))
		build.VADDPS(at(dst), sum, sum)
		build.VMOVUPS(sum, at(dst))
	})
}

func adam(t tier) {
	t.function("adam", "func(params, means, squares, gradient, rates *float32, n int, table *[4]float32)")
	params, means, squares := argument("params"), argument("means"), argument("squares")
	gradients, rates := argument("gradient"), argument("rates")
	table := t.constants("table", 4)
	beta1, beta2, rate, tiny := table[0], table[1], table[2], table[3]
	t.eachVector(func(at func(reg.Register) operand.Mem) {
		g, mean, square := t.load(at(gradients)), t.load(at(means)), t.vector()
		build.VFMADD213PS(g, beta1, mean)
		build.VADDPS(tiny, mean, mean)
		build.VSUBPS(tiny, mean, mean)
		build.VMOVUPS(mean, at(means))
		build.VFMADD213PS(tiny, g, g)
		build.VFMADD231PS(at(squares), beta2, g)
		build.VMOVUPS(g, at(squares))
		build.VSQRTPS(g, square)
		build.VMULPS(at(rates), mean, mean)
		build.VDIVPS(square, mean, mean)
		build.VFNMADD213PS(at(params), rate, mean)
		build.VMOVUPS(mean, at(params))
	})
}
