package main

import (
	"encoding/binary"
	"log"
	"strings"

	"golang.org/x/arch/arm64/arm64asm"
)

// Vector instructions have the destination first, as in Arm's manual. All are
// in ARMv8.0. Go's assembler lacks most, so those are given by their encodings.

// On four float32 values.
var (
	fadd   = encoded("fadd", 0x4E20D400).binary
	fsub   = encoded("fsub", 0x4EA0D400).binary
	fmul   = encoded("fmul", 0x6E20DC00).binary
	fdiv   = encoded("fdiv", 0x6E20FC00).binary
	fmax   = encoded("fmax", 0x4E20F400).binary
	fmin   = encoded("fmin", 0x4EA0F400).binary
	faddp  = encoded("faddp", 0x6E20D400).binary // sums of neighbours, first of a and then of b
	facge  = encoded("facge", 0x6E20EC00).binary // mask of |a| ≥ |b|
	fcmgt  = encoded("fcmgt", 0x6EA0E400).binary // mask of a > b
	fsqrt  = encoded("fsqrt", 0x6EA1F800).unary
	fminv  = encoded("fminv", 0x6EB0F800).unary // least of the lanes
	frintn = encoded("frintn", 0x4E218800).unary
	fmla   = native("VFMLA", "S4") // dst += a·b, fused
	fmls   = native("VFMLS", "S4") // dst −= a·b, fused

	fmlaLane = encoded("fmla", 0x4F801000).byLane(4)

	// The conversions to integers saturate, and make NaN zero.
	fcvtns = encoded("fcvtns", 0x4E21A800).unary // to nearest, ties to even
	fcvtzs = encoded("fcvtzs", 0x4EA1B800).unary // toward zero
	scvtf  = encoded("scvtf", 0x4E21D800).unary
)

// On bits, and on integers of the size in the name.
var (
	and = native("VAND", "B16")
	or  = native("VORR", "B16")
	xor = native("VEOR", "B16")
	bit = native("VBIT", "B16") // dst = a where b is set
	bif = native("VBIF", "B16") // dst = a where b is clear

	add32, add16 = native("VADD", "S4"), native("VADD", "H8")
	sub32, sub16 = native("VSUB", "S4"), native("VSUB", "H8")
	addp16       = native("VADDP", "H8")
	smax16       = encoded("smax", 0x4E606400).binary
	cmgt16       = encoded("cmgt", 0x4E603400).binary // mask of a > b
	mulLane16    = encoded("mul", 0x4F408000).byLane(8)
	mlaLane16    = encoded("mla", 0x6F400000).byLane(8)

	// dst, of 32 bits, += the lower or the upper half of a, times a lane of b.
	smlalLane  = encoded("smlal", 0x0F402000).byLane(8)
	smlal2Lane = encoded("smlal2", 0x4F402000).byLane(8)

	shl32  = shift("VSHL")
	ushr32 = shift("VUSHR")
	usra32 = shift("VUSRA") // dst += a >> n
	sri32  = shift("VSRI")  // a >> n, under the top n bits of dst

	zip1of16, zip2of16 = native("VZIP1", "H8"), native("VZIP2", "H8") // interleave the lower or the upper halves
	uzp1of32, uzp2of32 = native("VUZP1", "S4"), native("VUZP2", "S4") // the even or the odd lanes
)

// Between sizes. Narrowing saturates.
var (
	widenSigned8    = encoded("sxtl", 0x0F08A400).widen
	widenUnsigned8  = encoded("uxtl", 0x2F08A400).widen
	widenSigned16   = encoded("sxtl", 0x0F10A400).widen
	narrowSigned8   = encoded("sqxtn", 0x0E214800).narrow
	narrowUnsigned8 = encoded("sqxtun", 0x2E212800).narrow
	narrowSigned16  = encoded("sqxtn", 0x0E614800).narrow
)

// shiftNarrow16 is narrowSigned16 of a >> n.
func shiftNarrow16(dst, a vector, n uint32) { encoded("sqshrn", 0x0F009400|(32-n)<<16).narrow(dst, a) }

// sshr32 shifts right and keeps the sign.
func sshr32(dst, a vector, n uint32) { encoded("sshr", 0x4F000400|(64-n)<<16).unary(dst, a) }

// fromFixed converts integers with n fraction bits to floats.
func fromFixed(dst, a vector, n uint32) { encoded("scvtf", 0x4F00E400|(64-n)<<16).unary(dst, a) }

// swapPairs exchanges the real and imaginary parts of complex numbers.
func swapPairs(dst, a vector) {
	for i := range dst.count {
		asm("VREV64 %s, %s", a.at(i).as("S4"), dst.at(i).as("S4"))
	}
}

func move(dst, a vector) {
	for i := range dst.count {
		asm("VMOV %s, %s", a.at(i).as("B16"), dst.at(i).as("B16"))
	}
}

func zero(dst vector) {
	for i := range dst.count {
		asm("VMOVI $0, %s", dst.at(i).as("B16"))
	}
}

// fold adds up the registers of v in the first, which it returns.
func fold(v vector) vector {
	for v.count > 1 {
		low, high := v.halves()
		fadd(low, low, high)
		v = low
	}
	return v
}

// polynomial sets dst to Σ c[i]·xⁱ by fused steps.
func polynomial(dst, x, c vector) {
	scope(func() {
		// Each step needs its coefficient in the destination, so two take turns.
		sum, next := dst, newVector(dst.count)
		if c.count%2 == 0 {
			sum, next = next, sum
		}
		last := c.at(c.count - 1)
		for i := c.count - 2; i >= 0; i-- {
			move(next, c.at(i))
			fmla(next, last, x)
			last, sum, next = next, next, sum
		}
	})
}

func native(mnemonic, arrangement string) func(dst, a, b vector) {
	return func(dst, a, b vector) {
		for i := range dst.count {
			asm("%s %s, %s, %s", mnemonic, b.at(i).as(arrangement), a.at(i).as(arrangement), dst.at(i).as(arrangement))
		}
	}
}

func shift(mnemonic string) func(dst, a vector, n int) {
	return func(dst, a vector, n int) {
		for i := range dst.count {
			asm("%s $%d, %s, %s", mnemonic, n, a.at(i).as("S4"), dst.at(i).as("S4"))
		}
	}
}

// encoding is an instruction with zeros for its registers.
type encoding struct {
	mnemonic string
	bits     uint32
}

func encoded(mnemonic string, bits uint32) encoding { return encoding{mnemonic, bits} }

// emit writes one instruction. Its comment comes from a disassembler, which
// must agree about the mnemonic.
func (e encoding) emit(dst, a vector, more uint32) {
	word := e.bits | more | uint32(a.first<<5|dst.first)
	instruction, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, word))
	text := arm64asm.GNUSyntax(instruction)
	if err != nil || !strings.HasPrefix(text, e.mnemonic+" ") {
		log.Fatalf("%s: %#08x is %q, not %s (%v)", current.name, word, text, e.mnemonic, err)
	}
	asm("WORD $0x%08x // %s", word, text)
}

func (e encoding) unary(dst, a vector) {
	for i := range dst.count {
		e.emit(dst.at(i), a.at(i), 0)
	}
}

func (e encoding) binary(dst, a, b vector) {
	for i := range dst.count {
		e.emit(dst.at(i), a.at(i), uint32(b.at(i).first<<16))
	}
}

// byLane is for an instruction whose last operand is one of a register's lanes.
func (e encoding) byLane(lanes int) func(dst, a, b vector, lane int) {
	return func(dst, a, b vector, lane int) {
		if lanes == 8 && b.first >= 16 {
			log.Fatalf("%s: a 16-bit lane must be in one of the first 16 registers", current.name)
		}
		index := lane * 8 / lanes // the manual's H, L and M bits
		for i := range dst.count {
			e.emit(dst.at(i), a.at(i), uint32(index>>2<<11|index&3<<20|b.first<<16))
		}
	}
}

// upper is the form of a widening or narrowing instruction for a register's upper half.
func (e encoding) upper() encoding { return encoding{e.mnemonic + "2", e.bits | 1<<30} }

// widen fills dst, which is twice as long as a and apart from it.
func (e encoding) widen(dst, a vector) {
	for i := range a.count {
		e.emit(dst.at(2*i), a.at(i), 0)
		e.upper().emit(dst.at(2*i+1), a.at(i), 0)
	}
}

// narrow fills dst, which is half as long as a, and may be its lower half.
func (e encoding) narrow(dst, a vector) {
	for i := range dst.count {
		e.emit(dst.at(i), a.at(2*i), 0)
		e.upper().emit(dst.at(i), a.at(2*i+1), 0)
	}
}
