package main

import (
	"fmt"
	"go/types"
	"log"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
)

// The two files being written.
var assembly, stubs strings.Builder

// current is the function being written.
var current struct {
	name      string
	signature *gotypes.Signature
	registers register // the next free one
	vectors   int      // likewise
}

// function emits a leaf function and its Go declaration.
func function(name, parameters string, body func()) {
	signature, err := gotypes.ParseSignature("func" + parameters)
	if err != nil {
		log.Fatalf("%s: %v", name, err)
	}
	current.name, current.signature, current.registers, current.vectors = name, signature, 0, 0
	fmt.Fprintf(&stubs, "\n//go:noescape\nfunc %s%s\n", name, parameters)
	fmt.Fprintf(&assembly, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", name, parameters, signature.Bytes())
	body()
	asm("RET")
}

// asm emits an instruction in Go's syntax, which has the destination last.
func asm(format string, operands ...any) { fmt.Fprintf(&assembly, "\t"+format+"\n", operands...) }

func label(name string) { fmt.Fprintf(&assembly, "%s:\n", name) }

// repeat runs body while count is positive, and takes step from it each time.
func repeat(name string, count register, step int, body func()) {
	asm("CBZ %v, %s_done", count, name)
	label(name)
	body()
	asm("SUBS $%d, %v", step, count)
	asm("BGT %s", name)
	label(name + "_done")
}

// register is a general-purpose register.
type register int

func (r register) String() string { return fmt.Sprintf("R%d", int(r)) }

func newRegister() register {
	const platform, last = 18, 26 // Go keeps R18 and those after R26 for itself
	if current.registers == platform {
		current.registers++
	}
	if current.registers > last {
		log.Fatalf("%s needs too many registers", current.name)
	}
	current.registers++
	return current.registers - 1
}

func copyOf(r register) register {
	c := newRegister()
	asm("MOVD %v, %v", r, c)
	return c
}

// vector is a run of 128-bit registers that instructions treat as one long
// vector, which is how loops are unrolled. An operand of one register is
// repeated to the length of the others.
type vector struct{ first, count int }

func newVector(count int) vector {
	if current.vectors += count; current.vectors > 32 {
		log.Fatalf("%s needs too many vector registers", current.name)
	}
	return vector{current.vectors - count, count}
}

// part returns the i-th of n equal parts.
func (v vector) part(i, n int) vector { return vector{v.first + i*v.count/n, v.count / n} }

func (v vector) halves() (low, high vector) { return v.part(0, 2), v.part(1, 2) }

// at returns the i-th register.
func (v vector) at(i int) vector { return vector{v.first + i%v.count, 1} }

// String names the first register as scalar instructions do.
func (v vector) String() string { return fmt.Sprintf("F%d", v.first) }

// as names the registers with an arrangement, such as "S4", or a lane, such as "H[0]".
func (v vector) as(arrangement string) string {
	names := make([]string, v.count)
	for i := range names {
		names[i] = fmt.Sprintf("V%d.%s", v.first+i, arrangement)
	}
	return strings.Join(names, ", ")
}

// scope frees the registers that body takes.
func scope(body func()) {
	registers, vectors := current.registers, current.vectors
	body()
	current.registers, current.vectors = registers, vectors
}

// slot returns the address of an argument or a result, and the instruction that
// moves it to or from a register.
func slot(c gotypes.Component) (address, move string) {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatalf("%s: %v", current.name, err)
	}
	move, narrow := map[types.BasicKind]string{types.Bool: "MOVBU", types.Int32: "MOVW", types.Float32: "MOVW"}[basic.Type.Kind()]
	if !narrow {
		move = "MOVD"
	}
	return basic.Addr.Asm(), move
}

func loadArgument(c gotypes.Component) register {
	address, move := slot(c)
	r := newRegister()
	asm("%s %s, %v", move, address, r)
	return r
}

// param loads a number or a pointer.
func param(name string) register { return loadArgument(current.signature.Params().Lookup(name)) }

// base loads the address of a slice's first element.
func base(name string) register { return loadArgument(current.signature.Params().Lookup(name).Base()) }

// length loads the length of a slice.
func length(name string) register { return loadArgument(current.signature.Params().Lookup(name).Len()) }

// stride loads a count of 32-bit values, as bytes.
func stride(name string) register {
	r := param(name)
	asm("LSL $2, %v", r)
	return r
}

// result returns the first 32 bits of v as the named result.
func result(name string, v vector) {
	address, _ := slot(current.signature.Results().Lookup(name))
	asm("FMOVS %v, %s", v, address)
}

// splat returns a new vector with what load gives in every lane.
func splat(arrangement string, load func() register) vector {
	v := newVector(1)
	scope(func() { asm("VDUP %v, %s", load(), v.as(arrangement)) })
	return v
}

// splatParam fills a vector with a 32-bit argument.
func splatParam(name string) vector { return splat("S4", func() register { return param(name) }) }

// splatBits fills a vector with a 32-bit pattern.
func splatBits(bits uint32) vector {
	return splat("S4", func() register {
		r := newRegister()
		asm("MOVD $%#x, %v", bits, r)
		return r
	})
}

func splatFloat(value float32) vector { return splatBits(math.Float32bits(value)) }

// splatNext fills each of count registers with the next 32-bit value of a table.
func splatNext(table register, count int) vector {
	v := newVector(count)
	for i := range count {
		asm("VLD1R.P 4(%v), [%s]", table, v.at(i).as("S4"))
	}
	return v
}
