package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// productKind is one of the three matrix products of a layer. They share their
// inner loop, and differ in how a is walked and in how c starts and ends.
type productKind string

const (
	forward  productKind = "forward"  // c = edge + a·b
	backward productKind = "backward" // c ⊙= a·b, then edge += each row of c
	gradient productKind = "gradient" // c += aᵀ·b
)

// strip is the state of a kernel that works down some columns of c.
type strip struct {
	tier
	kind    productKind
	vectors int // across the strip

	c, a, b, edge   reg.Register
	stride, aStride reg.Register // bytes from row to row: of b and c; of a
	aStride3        reg.Register
}

func product(t tier, kind productKind, columns int) {
	t.function(fmt.Sprint(kind, columns), "func(c, a, b, edge *float32, rows, depth, stride, aStride int)")
	s := strip{
		tier: t, kind: kind, vectors: 4 * columns / t.bytes,
		c: argument("c"), a: argument("a"), b: argument("b"),
		stride: argument("stride"), aStride: argument("aStride"),
	}
	build.SHLQ(operand.Imm(2), s.stride)
	build.SHLQ(operand.Imm(2), s.aStride)
	if kind != gradient {
		s.edge, s.aStride3 = argument("edge"), build.GP64()
		build.LEAQ(operand.Mem{Base: s.aStride, Index: s.aStride, Scale: 2}, s.aStride3)
	}
	rows := argument("rows")
	for _, height := range t.heights {
		if kind != gradient && t.heights[0] == 8 && height != 8 {
			break // pixels come in eights
		}
		again, done := fmt.Sprint("rows", height), fmt.Sprint("done", height)
		build.Label(again)
		build.CMPQ(rows, operand.Imm(uint64(height)))
		build.JB(operand.LabelRef(done))
		sums := s.start(height)
		s.multiply(sums)
		s.finish(sums)
		build.SUBQ(operand.Imm(uint64(height)), rows)
		build.JMP(operand.LabelRef(again))
		build.Label(done)
	}
	build.VZEROUPPER()
	build.RET()
}

func (s strip) at(row reg.Register, vector int) operand.Mem {
	return operand.Mem{Base: row, Disp: vector * s.bytes}
}

func duplicate(r reg.Register) reg.Register {
	d := build.GP64()
	build.MOVQ(r, d)
	return d
}

// start returns the registers of one block, holding the first terms of their sums.
func (s strip) start(height int) [][]reg.VecVirtual {
	sums := make([][]reg.VecVirtual, height)
	var row reg.Register
	if s.kind == gradient {
		row = duplicate(s.c)
	}
	for r := range sums {
		for v := range s.vectors {
			sum := s.vector()
			switch {
			case s.kind == gradient:
				build.VMOVUPS(s.at(row, v), sum)
			case s.kind == backward:
				build.VXORPS(sum, sum, sum)
			case r == 0:
				build.VMOVUPS(s.at(s.edge, v), sum)
			default:
				build.VMOVAPS(sums[0][v], sum)
			}
			sums[r] = append(sums[r], sum)
		}
		if s.kind == gradient {
			build.ADDQ(s.stride, row)
		}
	}
	return sums
}

// multiply emits the inner loop, and moves a on to the next block.
func (s strip) multiply(sums [][]reg.VecVirtual) {
	height := len(sums)
	bRow, left := duplicate(s.b), argument("depth")
	// One cursor reaches four rows of a, or all of a block's columns.
	cursors := []reg.Register{duplicate(s.a)}
	if s.kind != gradient && height > 4 {
		cursors = append(cursors, build.GP64())
		build.LEAQ(operand.Mem{Base: s.a, Index: s.aStride, Scale: 4}, cursors[1])
	}

	loop := fmt.Sprint("term", height)
	build.Label(loop)
	var factors []reg.VecVirtual
	for v := range s.vectors {
		factors = append(factors, s.load(s.at(bRow, v)))
	}
	for r, row := range sums {
		x := s.vector()
		build.VBROADCASTSS(s.element(cursors, r), x)
		for v, sum := range row {
			build.VFMADD231PS(factors[v], x, sum)
		}
	}
	for _, cursor := range cursors {
		if s.kind == gradient {
			build.ADDQ(s.aStride, cursor)
		} else {
			build.ADDQ(operand.Imm(4), cursor)
		}
	}
	build.ADDQ(s.stride, bRow)
	build.DECQ(left)
	build.JNZ(operand.LabelRef(loop))

	if s.kind == gradient {
		build.ADDQ(operand.U8(4*height), s.a)
	} else {
		build.IMUL3Q(operand.U8(height), s.aStride, left)
		build.ADDQ(left, s.a)
	}
}

// element addresses the value of a that multiplies into row r of a block.
func (s strip) element(cursors []reg.Register, r int) operand.Mem {
	if s.kind == gradient {
		return operand.Mem{Base: cursors[0], Disp: 4 * r}
	}
	base := cursors[r/4]
	return []operand.Mem{
		{Base: base},
		{Base: base, Index: s.aStride, Scale: 1},
		{Base: base, Index: s.aStride, Scale: 2},
		{Base: base, Index: s.aStride3, Scale: 1},
	}[r%4]
}

// finish stores a block, and moves c on to the next.
func (s strip) finish(sums [][]reg.VecVirtual) {
	var totals []reg.VecVirtual
	if s.kind == backward {
		for v := range s.vectors {
			totals = append(totals, s.load(s.at(s.edge, v)))
		}
	}
	for _, row := range sums {
		for v, sum := range row {
			if s.kind == backward {
				build.VMULPS(s.at(s.c, v), sum, sum)
				build.VADDPS(sum, totals[v], totals[v])
			}
			build.VMOVUPS(sum, s.at(s.c, v))
		}
		build.ADDQ(s.stride, s.c)
	}
	for v, total := range totals {
		build.VMOVUPS(total, s.at(s.edge, v))
	}
}
