package payload

import (
	"fmt"
	"sort"

	"github.com/sirencast/sirencast/internal/fec/ladder"
)

// Protection names a channel code and its modulation. Every valid value but
// Convolutional is a rung of the LDPC ladder: 1 is the sturdiest, and each next
// one is faster and needs about 0.25 dB more.
type Protection uint8

// Convolutional is BPSK under the rate-1/2, K=7 (171, 133) code, with a CRC-32.
const Convolutional Protection = 0

// Valid reports whether p names a code. The other methods, String aside, need
// one that does.
func (p Protection) Valid() bool { return p <= ladder.Rungs }

func (p Protection) rung() int { return int(p) - 1 }

// Symbols returns the channel uses that a section of so many bytes takes,
// checksums and padding included. It never falls as bytes grows.
func (p Protection) Symbols(bytes int) int {
	switch {
	case bytes <= 0:
		return 0
	case p == Convolutional:
		const checksumBits, tailBits = 32, 6
		return 2 * (8*bytes + checksumBits + tailBits)
	}
	return ladder.Symbols(p.rung(), bytes)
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
		return 2.5
	}
	return ladder.Threshold(p.rung(), bytes)
}

func (p Protection) String() string {
	if p == Convolutional {
		return "convolutional"
	}
	return fmt.Sprintf("LDPC %d", uint8(p))
}

// ProtectionFor returns the fastest protection whose Threshold for a section of
// so many bytes is at most snr dB, or the sturdiest when none is.
func ProtectionFor(snr float64, bytes int) Protection {
	for p := Protection(ladder.Rungs); p > 1; p-- {
		if p.Threshold(bytes) <= snr {
			return p
		}
	}
	return 1
}
