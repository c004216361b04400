// Package scheme is what the built-in schemes share beyond package codec: the
// margin under a minimum SNR, some settings, and the form of their training. Each
// scheme is a folder here.
package scheme

import (
	"sort"

	"github.com/sirencast/sirencast/payload"
)

// margin is how far, in dB, a code's threshold is kept under the SNR from which it
// must decode through the modem. The receiver knows the channel imperfectly, and
// more so in the short bursts that short sections make.
func margin(bytes int) float64 {
	const least, most, long = 0.2, 0.4, 5000
	return most - (most-least)*min(float64(bytes)/long, 1)
}

// NeededSNR returns the SNR, in dB, from which a section decodes through the modem.
func NeededSNR(protection payload.Protection, bytes int) float64 {
	return protection.Threshold(bytes) + margin(bytes)
}

// Protection returns the fastest MCS under which a section decodes through the modem
// from minSNR dB up, or the sturdiest.
func Protection(minSNR float64, bytes int) payload.Protection {
	return payload.ProtectionFor(minSNR-margin(bytes), bytes)
}

// Symbols returns what a section takes under its Protection.
func Symbols(minSNR float64, bytes int) int { return Protection(minSNR, bytes).Symbols(bytes) }

// Capacity returns about the most bytes whose Symbols fit in a budget.
func Capacity(minSNR float64, budget int) int {
	return sort.Search(2*max(budget, 0), func(bytes int) bool { return Symbols(minSNR, bytes+1) > budget })
}
