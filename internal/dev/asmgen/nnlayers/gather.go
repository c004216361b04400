package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tile is a part of a gathered product that stays in registers:
//
//	dst[dstRows[i]+j] = start[j] + Σₖ src[srcRows[i]+terms[k]] · weights[k·stride+j]
//
// With no start, the sum is added to dst. A depthwise tile reads src j further on.
type tile struct {
	rows, vectors int
	wide          bool // AVX-512, not AVX2
	masked        bool // the last vector has only the lanes that mask names
	depthwise     bool

	mask reg.Register
}

func (t *tile) lanes() int {
	if t.wide {
		return 16
	}
	return 8
}

func (t *tile) vector() reg.VecVirtual {
	if t.wide {
		return build.ZMM()
	}
	return build.YMM()
}

func (t *tile) tier() string {
	if t.wide {
		return "AVX512"
	}
	return "AVX2"
}

func (t *tile) name() string {
	kind := "gather"
	if t.depthwise {
		kind = "depthwise"
	}
	return fmt.Sprintf("%s%dx%d%s", kind, t.rows, t.vectors*t.lanes(), t.tier())
}

// load reads vector j of the row at m.
func (t *tile) load(m operand.Mem, j int, v reg.VecVirtual) {
	switch m = m.Offset(4 * j * t.lanes()); {
	case !t.masked || j < t.vectors-1:
		build.VMOVUPS(m, v)
	case t.wide:
		build.VMOVUPS_Z(m, t.mask, v)
	default:
		build.VMASKMOVPS(m, t.mask, v)
	}
}

func (t *tile) store(m operand.Mem, j int, v reg.VecVirtual) {
	switch m = m.Offset(4 * j * t.lanes()); {
	case !t.masked || j < t.vectors-1:
		build.VMOVUPS(v, m)
	case t.wide:
		build.VMOVUPS(v, t.mask, m)
	default:
		build.VMASKMOVPS(v, t.mask, m)
	}
}

func (t *tile) loadMask() {
	if !t.masked {
		return
	}
	lanes := operand.Mem{Base: param("mask")}
	if t.wide {
		v := build.ZMM()
		t.mask = build.K()
		build.VMOVUPS(lanes, v)
		build.VPMOVD2M(v, t.mask)
	} else {
		t.mask = build.YMM()
		build.VMOVUPS(lanes, t.mask)
	}
}

// offset reads entry i of a table of offsets.
func offset(table reg.Register, i int) reg.Register {
	r := build.GP64()
	build.MOVLQSX(operand.Mem{Base: table, Disp: 4 * i}, r)
	return r
}

// eachSum visits every sum with its place in dst.
func (t *tile) eachSum(sums []reg.VecVirtual, f func(operand.Mem, int, reg.VecVirtual)) {
	dst, rows := param("dst"), param("dstRows")
	for i := range t.rows {
		row := operand.Mem{Base: dst, Index: offset(rows, i), Scale: 4}
		for j := range t.vectors {
			f(row, j, sums[i*t.vectors+j])
		}
	}
}

func (t *tile) emit() {
	build.TEXT(t.name(), build.NOSPLIT,
		"func(dst, src, weights, start *float32, dstRows, srcRows, terms, mask *int32, depth, stride int)")
	build.Pragma("noescape")
	t.loadMask()
	sums := make([]reg.VecVirtual, t.rows*t.vectors)
	for i := range sums {
		sums[i] = t.vector()
	}

	// All of dst is read before any is written, so a row may be given twice.
	start := param("start")
	build.TESTQ(start, start)
	build.JZ(operand.LabelRef("add"))
	for i, sum := range sums {
		if i < t.vectors {
			t.load(operand.Mem{Base: start}, i, sum)
		} else {
			build.VMOVAPS(sums[i%t.vectors], sum)
		}
	}
	build.JMP(operand.LabelRef("sum"))
	build.Label("add")
	t.eachSum(sums, t.load)

	build.Label("sum")
	t.sum(sums)
	t.eachSum(sums, t.store)
	build.VZEROUPPER()
	build.RET()
}

func (t *tile) sum(sums []reg.VecVirtual) {
	src, table := param("src"), param("srcRows")
	rows := make([]reg.Register, t.rows)
	for i := range rows {
		rows[i] = offset(table, i)
		build.LEAQ(operand.Mem{Base: src, Index: rows[i], Scale: 4}, rows[i])
	}
	weights, terms, depth, stride := param("weights"), param("terms"), param("depth"), param("stride")
	build.SHLQ(operand.Imm(2), stride)
	build.TESTQ(depth, depth)
	build.JZ(operand.LabelRef("done"))

	build.Label("term")
	term := offset(terms, 0)
	right := make([]reg.VecVirtual, t.vectors)
	for j := range right {
		right[j] = t.vector()
		t.load(operand.Mem{Base: weights}, j, right[j])
	}
	for i, row := range rows {
		at, left := operand.Mem{Base: row, Index: term, Scale: 4}, t.vector()
		switch {
		case t.depthwise:
			t.load(at, 0, left)
		case t.wide && t.vectors == 1:
			build.VFMADD231PS_BCST(at, right[0], sums[i])
			continue
		default:
			build.VBROADCASTSS(at, left)
		}
		for j := range right {
			build.VFMADD231PS(right[j], left, sums[i*t.vectors+j])
		}
	}
	build.ADDQ(operand.Imm(4), terms)
	build.ADDQ(stride, weights)
	build.DECQ(depth)
	build.JNZ(operand.LabelRef("term"))
	build.Label("done")
}
