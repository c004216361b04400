package mcs

import (
	"hash/crc32"

	"github.com/sirencast/sirencast/internal/sys/integer"
)

const (
	// MaxBlockBytes is the most data in one block.
	MaxBlockBytes = 16384
	// RateSymbols is the number of symbols over which a rate is counted.
	RateSymbols = 10000

	minLift = 4
)

// Segments returns how many circulants a column of so many bits is cut into.
// Whole-column circulants commute, which leaves codewords of low weight at any
// length, and a long block has enough of them to fail.
func Segments(lift int) int {
	if lift < 96 {
		return 1
	}
	return 3
}

// liftFor returns the least lift at which so many columns hold so many bits.
func liftFor(bits, columns int) int {
	lift := max(integer.CeilDiv(bits, columns), minLift)
	return integer.CeilDiv(lift, Segments(lift)) * Segments(lift)
}

// Code is a protograph at one rate.
type Code struct {
	Graph *Graph
	Rate  int // bits in RateSymbols symbols, checksums included
}

// Layout is how a section is cut into blocks of one shape.
type Layout struct {
	Blocks  int
	Symbols int // in each block
	Lift    int // bits in each column
}

// Layout returns the layout of a section of at least one byte.
func (c Code) Layout(bytes int) Layout {
	blocks := integer.CeilDiv(bytes, MaxBlockBytes)
	l := c.block(integer.CeilDiv(bytes, blocks), 0)
	// Rounding must not make this section shorter than one of fewer blocks.
	if least := integer.CeilDiv((blocks-1)*c.block(MaxBlockBytes, 0).Symbols, blocks); l.Symbols < least {
		l = c.block(integer.CeilDiv(bytes, blocks), least)
	}
	l.Blocks = blocks
	return l
}

func (c Code) block(bytes, leastSymbols int) Layout {
	g, bits := c.Graph, 8*(bytes+crc32.Size)
	if g.Bits == 1 {
		lift := liftFor(bits, g.Data())
		return Layout{Lift: lift, Symbols: max(integer.CeilDiv(lift*g.Data()*RateSymbols, c.Rate), leastSymbols)}
	}
	// Fixing how often each amplitude occurs costs a few bits for each.
	bits += 8 + 3*g.Amplitudes()
	symbols := max(integer.CeilDiv(bits*RateSymbols, c.Rate), leastSymbols)
	lift := liftFor(2*symbols, g.Width())
	return Layout{Lift: lift, Symbols: lift * g.Width() / 2}
}
