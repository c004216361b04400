// Package ofdm is the wide waveform: bursts of 192 subcarriers in 100 kHz to 5 MHz.
// docs/spec/air-format.md specifies it, and docs/spec/receiver.md explains the
// demodulator.
//
// Here a symbol is an OFDM symbol, and a cell is the place of one payload symbol.
package ofdm

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/radio"
)

// Waveform places the signal in a stream of samples, which must be able to hold it.
type Waveform struct{ Rate, Bandwidth, Offset radio.Hz }

// NativeRate is the sample rate at which a signal needs no resampling.
func NativeRate(bandwidth radio.Hz) radio.Hz { return bandwidth * fftSize / subcarriers }

func sameRate(a, b float64) bool { return math.Abs(a-b) < 1e-9*a }

// Length returns how long a burst lasts, in units of 1/bandwidth.
func Length(h *framing.Header) int {
	return newLayout(h, 0).length() / prefix * (prefix * subcarriers / fftSize)
}

// Capacity returns the cells of the longest burst that lasts no more than length,
// in units of 1/bandwidth.
func Capacity(f framing.Form, length float64) int {
	spare := length*fftSize/subcarriers - float64(layout{Form: f}.length())
	return int(max(0, min(math.Floor(spare/(frameSymbols*symbolLength)), math.MaxInt32))) * frameSymbols * symbolCells
}

// Limits on a Waveform.
const (
	MinBandwidth = 100e3
	MaxBandwidth = 5e6
	// MinRateRatio leaves the resampling filters room beside the signal.
	MinRateRatio = 1.1
)

// Power is the mean of a burst's samples.
const Power = level * level
