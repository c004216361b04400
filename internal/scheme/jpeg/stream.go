package jpeg

import (
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"math/bits"
)

// The first byte holds the version above these flags.
const (
	version        = 1
	fullChromaFlag = 1
	scaledFlag     = 2
)

// Symbols of the AC tables that carry no value.
const (
	endOfBlock   = 0x00
	sixteenZeros = 0xf0
)

// A scan has four Huffman tables: DC and AC of luma, then of chroma.
const tableCount = 4

// kindOf returns 0 for luma and 1 for chroma.
func kindOf(component int) int { return min(component, 1) }

// header is what precedes the scan.
type header struct {
	layout
	quality int
	tables  [tableCount]table
}

func (h *header) bytes() []byte {
	b := []byte{version << 4, byte(h.quality)}
	if h.fullChroma {
		b[0] |= fullChromaFlag
	}
	if h.scaled {
		b[0] |= scaledFlag
		b = binary.BigEndian.AppendUint16(b, uint16(h.size.X))
		b = binary.BigEndian.AppendUint16(b, uint16(h.size.Y))
	}
	for _, t := range h.tables {
		b = t.appendTo(b)
	}
	return b
}

// header reads that of a picture of the given size.
func (r *bitReader) header(size image.Point) (h header) {
	if v := r.read(4); v != version {
		r.fail(fmt.Errorf("JPEG payload version %d is not %d; the sender may run a newer release", v, version))
	}
	flags := r.read(4)
	h.layout, h.quality = layout{size, flags&fullChromaFlag != 0, flags&scaledFlag != 0}, r.read(8)
	if h.scaled {
		h.size = image.Pt(r.read(16), r.read(16))
	}
	if flags > fullChromaFlag|scaledFlag || h.quality < 1 || h.quality > maxQuality ||
		!h.size.Sub(image.Pt(1, 1)).In(image.Rectangle{Max: size}) {
		r.fail(fmt.Errorf("a JPEG of %d×%d at quality %d with flags %#x is impossible here", h.size.X, h.size.Y, h.quality, flags))
	}
	for i := range h.tables {
		h.tables[i] = r.table()
	}
	return h
}

// scan quantises t, and calls emit with each symbol, its table and the bits
// that follow it.
func (t *transformed) scan(quality int, emit func(table, symbol int, extra code)) {
	value := func(table, zeros, v int) {
		length := bits.Len(uint(max(v, -v)))
		if v < 0 {
			v--
		}
		emit(table, zeros<<4|length, code{uint32(v), length})
	}
	tables := steps(quality)
	var lastDC [3]int
	for i := range t.coefficients {
		b := &t.coefficients[i]
		kind := kindOf(b.component)
		step := &tables[kind]
		dc := int(math.Round(float64(b.block[0] / step[0])))
		value(2*kind, 0, dc-lastDC[b.component])
		lastDC[b.component] = dc

		zeros := 0
		for k := 1; k < blockSize; k++ {
			if 4*b.block[k]*b.block[k] < step[k]*step[k] {
				zeros++
				continue
			}
			for ; zeros >= 16; zeros -= 16 {
				emit(2*kind+1, sixteenZeros, code{})
			}
			v := float64(b.block[k] / step[k])
			value(2*kind+1, zeros, int(math.Copysign(max(math.Round(math.Abs(v)), 1), v)))
			zeros = 0
		}
		if zeros > 0 {
			emit(2*kind+1, endOfBlock, code{})
		}
	}
}

// plan returns the header for a quality, and the length of the scan in bits.
func (t *transformed) plan(quality int) (h header, scanBits int) {
	var frequencies [tableCount][256]int
	t.scan(quality, func(table, symbol int, extra code) {
		frequencies[table][symbol]++
		scanBits += extra.length
	})
	h.layout, h.quality = t.layout, quality
	for i := range h.tables {
		h.tables[i] = optimalTable(frequencies[i])
		for symbol, c := range h.tables[i].codes() {
			scanBits += frequencies[i][symbol] * c.length
		}
	}
	return h, scanBits
}

// length returns that of encode's result.
func (t *transformed) length(quality int) int {
	h, scanBits := t.plan(quality)
	return len(h.bytes()) + (scanBits+7)/8
}

func (t *transformed) encode(quality int) []byte {
	h, _ := t.plan(quality)
	var codes [tableCount][256]code
	for i := range codes {
		codes[i] = h.tables[i].codes()
	}
	w := bitWriter{data: h.bytes()}
	t.scan(quality, func(table, symbol int, extra code) {
		w.write(codes[table][symbol])
		w.write(extra)
	})
	return w.finish()
}

// decode returns the blocks before the first error, with grey for the rest.
func decode(data []byte, size image.Point) (*planes, error) {
	r := bitReader{data: data}
	h := r.header(size)
	if r.err != nil {
		return greyPlanes(layout{size: image.Pt(1, 1)}), r.err
	}
	p, tables := greyPlanes(h.layout), steps(h.quality)
	var lastDC [3]int
	for component, at := range h.blocks() {
		kind := kindOf(component)
		b := r.block(&h.tables[2*kind], &h.tables[2*kind+1], &tables[kind], &lastDC[component])
		if r.err != nil {
			break
		}
		p.put(component, at, &b)
	}
	return p, r.err
}

// block reads coefficients, into row-major order, and updates lastDC.
func (r *bitReader) block(dc, ac *table, step *block, lastDC *int) (b block) {
	*lastDC += r.value(r.symbol(dc))
	b[0] = float32(*lastDC) * step[0]
	if max(b[0], -b[0]) > side*midLevel+step[0] { // darker than black, or lighter than white
		r.fail(errCode)
	}
	for k := 1; k < blockSize; k++ {
		symbol := r.symbol(ac)
		if symbol == endOfBlock {
			break
		}
		if k += symbol >> 4; k >= blockSize {
			r.fail(errCode)
			break
		}
		b[zigzag[k]] = float32(r.value(symbol&15)) * step[k]
	}
	return b
}

// value reads a signed number whose magnitude has so many bits.
func (r *bitReader) value(length int) int {
	const longest = 11
	if length > longest {
		r.fail(errCode)
		return 0
	}
	v := r.read(length)
	if v < 1<<length>>1 {
		v -= 1<<length - 1
	}
	return v
}
