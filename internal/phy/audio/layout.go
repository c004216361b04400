package audio

import (
	"iter"
	"math"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

// An OFDM symbol is called a row here, since the receiver works on a grid of them.
const (
	baseRate    = 3200 // samples a second, of which the lengths below are
	fftSize     = 128
	prefix      = 16
	rowLength   = fftSize + prefix
	subcarriers = 90
	spacing     = baseRate / fftSize // Hz
	centre      = 1512.5             // Hz; of subcarrier 45, which is bin 0

	// Over the rows of a frame the pilots visit every subcarrier once.
	frameRows   = 15
	frameLength = frameRows * rowLength
	rowPilots   = subcarriers / frameRows
	// The beacon is one cell of the counter, and some of the header's code.
	beaconCells = 4
	dataCells   = subcarriers - rowPilots - beaconCells
	leadRows    = frameRows // whose data cells hold the header's code too

	frameModulus, repeatModulus = 512, 8
)

// cells holds a value for each subcarrier, lowest frequency first.
type cells [subcarriers]complex128

func bin(subcarrier int) int { return subcarrier - subcarriers/2 }

// rowMap says which subcarriers of a row have which job.
type rowMap struct {
	pilots  [rowPilots]int
	values  [rowPilots]complex128 // of the pilots
	counter int
	header  [beaconCells - 1]int
	data    [dataCells]int
}

// Each 15 subcarriers have a lattice of pilots, and these shifts between the lattices keep any
// wrong delay 5 dB under the right one.
var pilotShifts = [rowPilots]int{0, 7, 10, 12, 2, 10}

const pilotStep = 4 // subcarriers from row to row

var rowMaps = func() (maps [frameRows]rowMap) {
	for r := range maps {
		m, mask := &maps[r], newMask(0, r)
		var beacon []int
		var taken [subcarriers]bool
		for k, shift := range pilotShifts {
			m.pilots[k] = frameRows*k + (pilotStep*r+shift)%frameRows
			m.values[k], taken[m.pilots[k]] = mask.sign(m.pilots[k]), true
			if c := frameRows*k + (pilotStep*r+shift+7)%frameRows; (k+r)%3 != 0 {
				beacon, taken[c] = append(beacon, c), true
			}
		}
		m.counter = beacon[r%beaconCells]
		for i := range m.header {
			m.header[i] = beacon[(r+1+i)%beaconCells]
		}
		data := m.data[:0]
		for c, used := range taken {
			if !used {
				data = append(data, c)
			}
		}
	}
	return maps
}()

// mapOf takes a row's number, which may be negative.
func mapOf(row int) *rowMap { return &rowMaps[modulo(row, frameRows)] }

func modulo(a, n int) int { return (a%n + n) % n }

// mask holds a sign for each subcarrier of a row.
type mask [2]uint64

func newMask(seed uint64, row int) mask {
	return mask{integer.SplitMix(seed<<20|uint64(2*row), 0), integer.SplitMix(seed<<20|uint64(2*row+1), 0)}
}

func (m mask) sign(c int) complex128 { return complex(1-2*float64(m[c/64]>>(c%64)&1), 0) }

// maskOf returns that of the header's and the body's cells.
func maskOf(row, repeat int) mask { return newMask(uint64(1+repeat%repeatModulus), row) }

// counterWords holds two bits for each row of a frame, by repeat and frame.
var counterWords = sync.OnceValue(func() *[repeatModulus * frameModulus]uint32 {
	words := new([repeatModulus * frameModulus]uint32)
	for i := range words {
		words[i] = uint32(integer.SplitMix(1<<40|uint64(i), 0))
	}
	return words
})

func qpsk(bits uint32) complex128 {
	return complex((1-2*float64(bits&1))/math.Sqrt2, (1-float64(bits&2))/math.Sqrt2)
}

func counterCell(row, repeat int) complex128 {
	return qpsk(counterWords()[repeat%repeatModulus*frameModulus+row/frameRows] >> (2 * (row % frameRows)))
}

// headerCells yields the subcarriers of a row that hold the header's code, each with its place
// in a code of n symbols.
func headerCells(row, n int) iter.Seq2[int, int] {
	const stride = 821
	return func(yield func(subcarrier, symbol int) bool) {
		m := mapOf(row)
		for i, c := range m.header {
			if !yield(c, (leadRows*dataCells+row*len(m.header)+i)*stride%n) {
				return
			}
		}
		for i := 0; i < dataCells && row < leadRows; i++ {
			if !yield(m.data[i], (row*dataCells+i)*stride%n) {
				return
			}
		}
	}
}

// layout places one repeat of a message.
type layout struct {
	*framing.Header
	repeat int
}

// length counts its rows.
func (l layout) length() int { return leadRows + bodyRows(l.Symbols()) }

// eachValue calls f with the place and the sign of each of the body's symbols, and then of the
// cells that are left over.
func (l layout) eachValue(f func(symbol, row, subcarrier int, sign complex128)) {
	masks := make([]mask, l.length())
	for r := range masks {
		masks[r] = maskOf(r, l.repeat)
	}
	body := len(masks) - leadRows
	for symbol, cell := range (framing.Interleaver{Symbols: body, Cells: dataCells, Skew: 31, Repeat: l.repeat % repeatModulus}).Places(body * dataCells) {
		r := leadRows + cell/dataCells
		c := mapOf(r).data[cell%dataCells]
		f(symbol, r, c, masks[r].sign(c))
	}
}

// grid returns every row of a burst whose body has these symbols.
func (l layout) grid(symbols []complex64) []cells {
	grid, code := make([]cells, l.length()), l.AudioCode()
	for r := range grid {
		m, mask := mapOf(r), maskOf(r, l.repeat)
		for k, c := range m.pilots {
			grid[r][c] = m.values[k]
		}
		grid[r][m.counter] = counterCell(r, l.repeat)
		for c, symbol := range headerCells(r, len(code)) {
			grid[r][c] = complex128(code[symbol]) * mask.sign(c)
		}
	}
	l.eachValue(func(symbol, row, c int, sign complex128) {
		if grid[row][c] = sign; symbol < len(symbols) {
			grid[row][c] *= complex128(symbols[symbol])
		}
	})
	return grid
}
