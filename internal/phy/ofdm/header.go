package ofdm

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/framing"
)

// headerStride is coprime to the header's bits, and scatters a bit's copies over
// time and frequency.
const headerStride = 373

// mapHeader returns the QPSK values for the header's cells, which hold each coded
// bit seven or eight times.
func mapHeader(bits []byte) []complex64 {
	amplitude := func(n int) float32 { return (1 - 2*float32(bits[n*headerStride%len(bits)])) / math.Sqrt2 }
	cells := make([]complex64, headerSymbols*symbolCells)
	for i := range cells {
		cells[i] = complex(amplitude(2*i), amplitude(2*i+1))
	}
	return cells
}

// demapHeader returns the LLRs of the header's coded bits.
func demapHeader(cells framing.Soft) []float32 {
	llr := make([]float32, framing.HeaderBits)
	for i, v := range cells.Values {
		weight := 2 * math.Sqrt2 * cells.Precision[i]
		llr[2*i*headerStride%len(llr)] += weight * real(v)
		llr[(2*i+1)*headerStride%len(llr)] += weight * imag(v)
	}
	return llr
}
