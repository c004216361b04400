package payload

import (
	"fmt"
	"math"
	"sort"

	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
)

// Protection names a channel code and its modulation. Every valid value but
// Convolutional is an entry of the LDPC MCS table: 1 is the sturdiest, and each next
// one is faster and needs about 0.25 dB more.
type Protection uint8

// Convolutional is BPSK under the rate-1/2, K=7 (171, 133) code, with a CRC-32.
const Convolutional Protection = 0

// Valid reports whether p names a code. The other methods, String aside, need
// one that does.
func (p Protection) Valid() bool { return p <= mcs.Count }

func (p Protection) entry() *mcs.Entry { return mcs.At(int(p) - 1) }

// Symbols returns the channel uses that a section of so many bytes takes,
// checksums and padding included. It never falls as bytes grows.
func (p Protection) Symbols(bytes int) int {
	switch {
	case bytes <= 0:
		return 0
	case p == Convolutional:
		return 2 * convolutionalSteps(bytes)
	}
	layout := p.entry().Layout(bytes)
	return layout.Blocks * layout.Symbols
}

// Capacity returns the most bytes that fit in so many symbols.
func (p Protection) Capacity(symbols int) int {
	// No code carries two bytes a symbol.
	return sort.Search(2*max(symbols, 0), func(bytes int) bool { return p.Symbols(bytes+1) > symbols })
}

// Threshold returns the Es/N0 in dB from which a whole section of so many bytes
// decodes in at least 99.7% of runs on a plain noisy channel.
func (p Protection) Threshold(bytes int) float64 {
	if p == Convolutional {
		return convolutionalThreshold(bytes)
	}
	return p.entry().Threshold(bytes)
}

// String gives the modulation, the code and, for LDPC, the bits in a symbol.
func (p Protection) String() string {
	switch {
	case p == Convolutional:
		return "BPSK convolutional 1/2"
	case !p.Valid():
		return fmt.Sprintf("Protection(%d)", uint8(p))
	}
	entry, modulation := p.entry(), "QPSK"
	if entry.Graph.Bits > 1 {
		modulation = fmt.Sprintf("%d-QAM", 1<<(2*entry.Graph.Bits))
	}
	return fmt.Sprintf("%s LDPC %.3f bit/symbol", modulation, float64(entry.Rate)/mcs.RateSymbols)
}

// ProtectionFor returns the fastest MCS whose Threshold for a
// section of so many bytes is at most snr dB, or the sturdiest when none is.
// Where rounding makes several as fast, it returns the sturdiest of them.
func ProtectionFor(snr float64, bytes int) Protection {
	bytes = max(bytes, 1)
	best, fewest := Protection(1), math.MaxInt
	for p := best; p.Valid() && p.Threshold(bytes) <= snr; p++ {
		if symbols := p.Symbols(bytes); symbols < fewest {
			best, fewest = p, symbols
		}
	}
	return best
}

func convolutionalSteps(bytes int) int {
	const checksumBits, tailBits = 32, 6
	return 8*bytes + checksumBits + tailBits
}

// convolutionalThreshold is where the union bound on a section's failure is 0.2%.
func convolutionalThreshold(bytes int) float64 {
	// How many wrong paths leave the right one at a step, at distance 10, 12 and so on.
	paths := [...]float64{11, 38, 193, 1331, 7275, 40406}
	const lowest, step, steps = -3, 0.01, 1000
	return lowest + step*float64(sort.Search(steps, func(i int) bool {
		snr := math.Pow(10, (lowest+step*float64(i))/10)
		var bound float64
		for k, count := range paths {
			bound += count * math.Erfc(math.Sqrt(float64(10+2*k)*snr)) / 2
		}
		return bound*float64(convolutionalSteps(max(bytes, 1))) <= 0.002
	}))
}
