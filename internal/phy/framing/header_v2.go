package framing

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/fec"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/payload"
)

// Version 2 has an LDPC code. The count of repeats has cells of its own, so that the others
// are the same in every repeat, and can simply be added.
const (
	v2Bytes      = 58
	repeatStride = 12 // from one of its cells to the next
)

// protectionV2 returns the sturdiest MCS whose symbols fit in n cells beside the count's.
func protectionV2(n int) payload.Protection {
	p := payload.Protection(1)
	for p.Symbols(v2Bytes) > n-n/repeatStride {
		p++
	}
	return p
}

// eachCodeCell pairs the cells that are not the count's with the code's symbols, which start
// again when they run out.
func eachCodeCell(n int, f func(cell, symbol int)) {
	symbols, next := protectionV2(n).Symbols(v2Bytes), 0
	for cell := range n {
		if cell%repeatStride != repeatStride-1 {
			f(cell, next%symbols)
			next++
		}
	}
}

// repeatCell returns the k-th cell of a count.
func repeatCell(repeat, k int) complex64 {
	bits := integer.SplitMix(uint64(repeat%RepeatModulus), k/32) >> (k % 32 * 2)
	return complex((1-2*float32(bits&1))/math.Sqrt2, (1-float32(bits&2))/math.Sqrt2)
}

func (h *Header) bytesV2() []byte { return h.marshal([]byte{byte(2<<2 | h.Count)}) }

func (f Form) parseV2(b [v2Bytes]byte) (Header, error) {
	h := Header{Form: f, Count: int(b[0] & 3)}
	if b[0]>>2 != 2 {
		return h, ErrRefused
	}
	return h, h.unmarshal(b[1:])
}

func (h *Header) cellsV2(repeat, n int) []complex64 {
	cells, code := make([]complex64, n), fec.Encode(protectionV2(n), h.bytesV2())
	eachCodeCell(n, func(cell, symbol int) { cells[cell] = code[symbol] })
	for k := range n / repeatStride {
		cells[(k+1)*repeatStride-1] = repeatCell(repeat, k)
	}
	return cells
}

func repeatV2(cells Soft) (repeat int) {
	best := float32(math.Inf(-1))
	for r := range RepeatModulus {
		var score float32
		for k := range len(cells.Values) / repeatStride {
			score += real(dsp.MulConj(cells.llr((k+1)*repeatStride-1), repeatCell(r, k)))
		}
		if score > best {
			repeat, best = r, score
		}
	}
	return repeat
}

func (f Form) decodeV2(copies []Soft) (h Header, repeat int, err error) {
	n := len(copies[0].Values)
	protection := protectionV2(n)
	sum := NewSoft(protection.Symbols(v2Bytes))
	for _, cells := range copies {
		eachCodeCell(n, func(cell, symbol int) { sum.Slice(symbol, symbol+1).Combine(cells.Slice(cell, cell+1)) })
	}
	data, err := correct(protection, v2Bytes, sum)
	if err != nil {
		return h, 0, err
	}
	h, err = f.parseV2([v2Bytes]byte(data))
	return h, repeatV2(copies[0]), err
}

// correct returns the bytes of a header from its code's symbols.
func correct(protection payload.Protection, bytes int, code Soft) ([]byte, error) {
	noise := make([]float32, len(code.Precision))
	for i, precision := range code.Precision {
		noise[i] = 1 / precision
	}
	data, damaged := fec.Decode(protection, bytes, code.Values, noise)
	if len(damaged) > 0 {
		return nil, ErrDamaged
	}
	return data, nil
}
