package modem

import (
	"iter"
	"math"

	"github.com/sirencast/sirencast/internal/sys/integer"
)

// A burst is a grid of rows (OFDM symbols) by carriers between two markers:
//
//	silence, preamble, header rows, body rows, header rows, postamble, silence
//
// Lengths are in samples at the native rate.
const (
	fftSize   = 256
	prefix    = 16 // cyclic prefix
	rowLength = fftSize + prefix

	carriers     = 192 // half on each side of an empty one at 0 Hz
	rowPilots    = 16
	rowSlots     = carriers - rowPilots
	pilotSpacing = carriers / rowPilots

	// Over the rows of one frame the pilots visit every third carrier.
	frameRows   = 4
	framePilots = frameRows * rowPilots
	pilotStride = carriers / framePilots

	headerRows    = 20
	silence       = fftSize
	markerPeriods = 5
	markerLength  = markerPeriods * fftSize

	level = 0.3 // RMS of the complex samples: peaks clip about twice in a million
)

// row holds one value for each carrier, lowest frequency first.
type row [carriers]complex64

// bin returns a carrier's frequency in carrier spacings.
func bin(carrier int) int {
	if carrier < carriers/2 {
		return carrier - carriers/2
	}
	return carrier - carriers/2 + 1
}

// firstPilot returns the lowest carrier that is a pilot in row r. The others
// follow every pilotSpacing.
func firstPilot(r int) int { return [frameRows]int{1, 7, 4, 10}[r%frameRows] }

// pilotCarrier returns the carrier of a frame's m-th pilot, and pilotRow its row.
func pilotCarrier(m int) int { return pilotStride*m + 1 }
func pilotRow(m int) int     { return [frameRows]int{0, 2, 1, 3}[m%frameRows] }

// slotCarriers lists, for each row of a frame, the carriers that are not pilots.
var slotCarriers = func() (table [frameRows][rowSlots]uint8) {
	for r := range table {
		slots := table[r][:0]
		for c := range carriers {
			if c%pilotSpacing != firstPilot(r) {
				slots = append(slots, uint8(c))
			}
		}
	}
	return table
}()

// An end is one of the two ends of a burst. Each has a marker and a copy of the
// header, so that either is enough to receive the body.
type end int

const (
	lead end = iota
	tail
)

// markerSigns multiply a marker's periods. The products of neighbours sum to
// zero, so a steady tone does not look like a marker.
var markerSigns = [markerPeriods]float32{1, 1, -1, 1, 1}

// A mask holds one sign for each carrier of a row; a set bit negates. Masks
// whiten the signal, and tell the receiver which row of which burst it hears.
type mask [carriers / 64]uint64

func newMask(seed uint64, r int) (m mask) {
	for i := range m {
		m[i] = integer.SplitMix(seed<<20|uint64(len(m)*r+i), 0)
	}
	return m
}

func markerMask(e end) mask        { return newMask(uint64(e), 0) }
func headerMask(e end, r int) mask { return newMask(2+uint64(e), r) }

func (m *mask) bit(carrier int) uint64 { return m[carrier/64] >> (carrier % 64) & 1 }

func (m *mask) sign(carrier int) float32 { return float32(1 - 2*int(m.bit(carrier))) }

func (m *mask) apply(values *row) {
	for c, v := range values {
		s := m.sign(c)
		values[c] = complex(real(v)*s, imag(v)*s)
	}
}

// layout is the shape of one burst. Its rows count from the first header row.
type layout struct {
	bodyRows int
	seed     uint64
	repeat   int
}

func newLayout(h *header, repeat int) layout {
	repeat %= repeatModulus
	return layout{
		bodyRows: bodyRows(h.symbols()),
		seed:     1<<40 | uint64(repeat)<<32 | uint64(h.id),
		repeat:   repeat,
	}
}

// bodyRows returns the rows, in whole frames, that hold so many symbols.
func bodyRows(symbols int) int {
	const frameSlots = frameRows * rowSlots
	return max(1, (symbols+frameSlots-1)/frameSlots) * frameRows
}

func (l layout) slots() int   { return l.bodyRows * rowSlots }
func (l layout) bodyEnd() int { return headerRows + l.bodyRows }
func (l layout) rows() int    { return l.bodyEnd() + headerRows }
func (l layout) length() int  { return 2*(silence+markerLength) + l.rows()*rowLength }

func (l layout) mask(r int) mask {
	switch {
	case r < headerRows:
		return headerMask(lead, r)
	case r < l.bodyEnd():
		return newMask(l.seed, r-headerRows)
	default:
		return headerMask(tail, r-l.bodyEnd())
	}
}

// interleave yields the slot of each of the first n symbols. A stride near the
// golden section spreads any stretch of time evenly over the symbols, its
// remainder by rowSlots does the same for a band of carriers, and each repeat
// starts elsewhere, so that no symbol meets the same notch twice.
func (l layout) interleave(n int) iter.Seq2[int, int] {
	slots := l.slots()
	stride := l.bodyRows*618/1000*rowSlots + 67
	for !integer.Coprime(stride, slots) {
		stride += rowSlots
	}
	return func(yield func(symbol, slot int) bool) {
		slot, step := int(integer.SplitMix(uint64(l.repeat), 0)%uint64(slots)), stride%slots
		for symbol := 0; symbol < n && yield(symbol, slot); symbol++ {
			if slot += step; slot >= slots {
				slot -= slots
			}
		}
	}
}

// cycles returns the angle of z in cycles.
func cycles(z complex64) float64 {
	return math.Atan2(float64(imag(z)), float64(real(z))) / (2 * math.Pi)
}
