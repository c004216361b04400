// Package audio is the waveform for voice radios and loudspeakers: OFDM within 300–2700 Hz, with
// its peaks limited, and with its header and a count of its frames spread over its whole length.
// docs/spec/audio-format.md specifies it, and outlines the receiver.
//
// The samples are sound, and so real. A demodulator takes the imaginary parts for a second
// channel, and listens to the better of the two.
package audio

import (
	"time"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/radio"
)

// Waveform is the waveform at a sample rate.
type Waveform struct{ Rate radio.Hz }

// Its measures, in Hz.
const (
	MinRate = 8000
	MaxRate = 192_000
	Low     = 300
	High    = 2700
	// SNRBandwidth is that of the noise in the SNR of a voice channel.
	SNRBandwidth = 2500
)

// Peak is the envelope's, where full scale is 1. It leaves room for a lossy codec's overshoot.
const Peak = 0.8

// Power is the mean of a burst's sound.
const Power = Peak * Peak / (limiterPeak * limiterPeak) * limiterPower / 2

// bodyRows returns how many OFDM symbols so many values take, after the lead.
func bodyRows(symbols int) int { return max(1, integer.CeilDiv(symbols, dataCells)) }

// Length returns a burst's time, in symbols.
func Length(h *framing.Header) int { return burstSamples(h.Symbols()) * subcarriers / fftSize }

// burstSamples counts at baseRate. Half an OFDM symbol at each end holds the filter's tails.
func burstSamples(symbols int) int { return (leadRows + bodyRows(symbols) + 1) * rowLength }

// Airtime returns how long a burst of so many symbols lasts.
func Airtime(symbols int) time.Duration { return duration(float64(burstSamples(symbols))) }

func duration(samples float64) time.Duration {
	return time.Duration(samples * float64(time.Second/baseRate))
}

// Capacity returns the most symbols that a burst carries in the given time, which may be 0.
func Capacity(airtime time.Duration) int {
	return min(max(int(airtime/duration(rowLength))-leadRows-1, 0)*dataCells, framing.MaxAudioSymbols)
}
