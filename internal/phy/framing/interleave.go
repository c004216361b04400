package framing

import (
	"iter"

	"github.com/sirencast/sirencast/internal/sys/integer"
)

// Interleaver deals a body's values out over the cells of some OFDM symbols. A stride near the
// golden section spreads any stretch of time evenly over the values, its remainder Skew does
// the same for a band of subcarriers, and each repeat starts elsewhere, so that no value meets
// the same notch twice.
type Interleaver struct {
	Symbols, Cells int // OFDM symbols, and cells in each
	Skew           int // coprime to Cells
	Repeat         int
}

// Places yields the cell of each of the first n values.
func (l Interleaver) Places(n int) iter.Seq2[int, int] {
	cells := l.Symbols * l.Cells
	stride := l.Symbols*618/1000*l.Cells + l.Skew
	for !integer.Coprime(stride, cells) {
		stride += l.Cells
	}
	return func(yield func(value, cell int) bool) {
		cell, step := int(integer.SplitMix(uint64(l.Repeat), 0)%uint64(cells)), stride%cells
		for value := 0; value < n && yield(value, cell); value++ {
			if cell += step; cell >= cells {
				cell -= cells
			}
		}
	}
}
