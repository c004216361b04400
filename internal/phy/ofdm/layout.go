package ofdm

import (
	"iter"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

// A burst is a grid of OFDM symbols by subcarriers between a preamble and a postamble:
//
//	silence, preamble, header symbols, body symbols, header symbols, postamble, silence
//
// Lengths are in samples at the native rate.
const (
	fftSize      = 256
	prefix       = 16 // cyclic prefix
	symbolLength = fftSize + prefix

	subcarriers  = 192 // half on each side of an empty one at 0 Hz
	symbolPilots = 16
	symbolCells  = subcarriers - symbolPilots
	pilotSpacing = subcarriers / symbolPilots

	// Over the symbols of one frame the pilots visit every third subcarrier.
	frameSymbols = 4
	framePilots  = frameSymbols * symbolPilots
	pilotStride  = subcarriers / framePilots

	mostHeaderSymbols = 20
	silence           = fftSize
	preamblePeriods   = 5
	preambleLength    = preamblePeriods * fftSize

	level = 0.3 // RMS of the complex samples: peaks clip about twice in a million
)

// symbol holds one value for each subcarrier, lowest frequency first.
type symbol [subcarriers]complex64

// bin returns a subcarrier's frequency in subcarrier spacings.
func bin(subcarrier int) int {
	if subcarrier < subcarriers/2 {
		return subcarrier - subcarriers/2
	}
	return subcarrier - subcarriers/2 + 1
}

// firstPilot returns the lowest subcarrier that is a pilot in symbol r. The others
// follow every pilotSpacing.
func firstPilot(r int) int { return [frameSymbols]int{1, 7, 4, 10}[r%frameSymbols] }

// pilotSubcarrier returns the subcarrier of a frame's m-th pilot, and pilotSymbol its symbol.
func pilotSubcarrier(m int) int { return pilotStride*m + 1 }
func pilotSymbol(m int) int     { return [frameSymbols]int{0, 2, 1, 3}[m%frameSymbols] }

// cellSubcarriers lists, for each symbol of a frame, the subcarriers that are not pilots.
var cellSubcarriers = func() (table [frameSymbols][symbolCells]uint8) {
	for r := range table {
		cells := table[r][:0]
		for c := range subcarriers {
			if c%pilotSpacing != firstPilot(r) {
				cells = append(cells, uint8(c))
			}
		}
	}
	return table
}()

// An end is one of the two ends of a burst. Each has a preamble and a copy of the
// header, so that either is enough to receive the body.
type end int

const (
	lead end = iota
	tail
)

// preambleSigns multiply a preamble's periods. The products of neighbours sum to
// zero, so a steady tone does not look like a preamble.
var preambleSigns = [preamblePeriods]float32{1, 1, -1, 1, 1}

// A mask holds one sign for each subcarrier of a symbol; a set bit negates. Masks
// whiten the signal, and tell the receiver which symbol of which burst it hears.
type mask [subcarriers / 64]uint64

func newMask(seed uint64, r int) (m mask) {
	for i := range m {
		m[i] = integer.SplitMix(seed<<20|uint64(len(m)*r+i), 0)
	}
	return m
}

func preambleMask(e end) mask { return newMask(uint64(e), 0) }

// headerSymbols returns the length of each header.
func headerSymbols(f framing.Form) int {
	if f.Version == 1 {
		return mostHeaderSymbols
	}
	return 16 >> f.Brevity
}

// headerMask also tells a receiver the header's form.
func headerMask(f framing.Form, e end, r int) mask {
	return newMask(uint64(2*(f.Version+f.Brevity))+uint64(e), r)
}

func (m *mask) bit(subcarrier int) uint64 { return m[subcarrier/64] >> (subcarrier % 64) & 1 }

func (m *mask) sign(subcarrier int) float32 { return float32(1 - 2*int(m.bit(subcarrier))) }

func (m *mask) apply(values *symbol) {
	for c, v := range values {
		s := m.sign(c)
		values[c] = complex(real(v)*s, imag(v)*s)
	}
}

// layout is the shape of one burst. Its symbols count from the first header symbol.
type layout struct {
	framing.Form
	bodySymbols int
	seed        uint64
	repeat      int
}

func newLayout(h *framing.Header, repeat int) layout {
	repeat %= framing.RepeatModulus
	return layout{
		Form:        h.Form,
		bodySymbols: bodySymbols(h.Symbols()),
		seed:        1<<40 | uint64(repeat)<<32 | uint64(h.ID),
		repeat:      repeat,
	}
}

// bodySymbols returns the symbols, in whole frames, that hold so many cells.
func bodySymbols(cells int) int {
	const frameCells = frameSymbols * symbolCells
	return max(1, (cells+frameCells-1)/frameCells) * frameSymbols
}

func (l layout) header() int  { return headerSymbols(l.Form) }
func (l layout) cells() int   { return l.bodySymbols * symbolCells }
func (l layout) bodyEnd() int { return l.header() + l.bodySymbols }
func (l layout) symbols() int { return l.bodyEnd() + l.header() }
func (l layout) length() int  { return 2*(silence+preambleLength) + l.symbols()*symbolLength }

func (l layout) mask(r int) mask {
	switch {
	case r < l.header():
		return headerMask(l.Form, lead, r)
	case r < l.bodyEnd():
		return newMask(l.seed, r-l.header())
	default:
		return headerMask(l.Form, tail, r-l.bodyEnd())
	}
}

// interleave yields the cell of each of the first n payload values.
func (l layout) interleave(n int) iter.Seq2[int, int] {
	return framing.Interleaver{Symbols: l.bodySymbols, Cells: symbolCells, Skew: 67, Repeat: l.repeat}.Places(n)
}
