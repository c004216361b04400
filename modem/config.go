// Package modem turns payloads into OFDM bursts and finds them again in a
// stream of samples. It frames, protects, synchronises, equalises and measures
// the SNR, and knows nothing of pictures. docs/spec/air-format.md and audio-format.md
// specify the waveforms.
package modem

import (
	"fmt"
	"math"

	"github.com/sirencast/sirencast/internal/phy/audio"
	"github.com/sirencast/sirencast/internal/phy/ofdm"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

// Config places the signal in a stream of samples.
type Config struct {
	Rate      radio.Hz // of the samples
	Bandwidth radio.Hz // of the signal; also its symbols a second
	Offset    radio.Hz // of the signal's centre from 0 Hz in the samples
	Waveform  Waveform // with Audio, only Rate counts
}

// Waveform is a way to put symbols on the air.
type Waveform int

// The waveforms.
const (
	// Wide is for software-defined radios. Its samples are I/Q.
	Wide Waveform = iota
	// Audio is for voice radios and loudspeakers, and carries still pictures. Its samples are
	// sound: a receiver takes the real parts for one channel and the imaginary parts for another,
	// and a transmitter leaves the latter 0. Its SNRs are in AudioBandwidth.
	Audio
)

// AudioBandwidth is that of the noise in the SNR of a voice channel.
const AudioBandwidth radio.Hz = audio.SNRBandwidth

// String returns the name that the command line has for it.
func (w Waveform) String() string {
	if w == Audio {
		return "audio"
	}
	return "wide"
}

// SymbolSNR returns the Es/N0, in dB, that a payload meets at one of the waveform's SNRs.
func (w Waveform) SymbolSNR(snr float64) float64 {
	if w == Audio {
		return audio.SymbolSNR(snr)
	}
	return snr
}

// AudioConfig returns the audio waveform at a sample rate from 8 to 192 kHz.
func AudioConfig(rate radio.Hz) Config {
	return Config{Rate: rate, Bandwidth: AudioBandwidth, Waveform: Audio}
}

// DefaultConfig returns 1 MHz at the centre of 8 Msps.
func DefaultConfig() Config { return Config{Rate: 8e6, Bandwidth: 1e6} }

const maxRate = 200e6

// Validate reports a signal that the samples cannot hold.
func (c Config) Validate() error {
	rate, bandwidth, offset := float64(c.Rate), float64(c.Bandwidth), math.Abs(float64(c.Offset))
	need := ofdm.MinRateRatio*bandwidth + 2*offset
	switch {
	case c.Waveform == Audio && rate >= audio.MinRate && rate <= audio.MaxRate:
		return nil
	case c.Waveform == Audio:
		return fmt.Errorf("a sample rate of %v is outside the audio waveform's %v to %v", c.Rate, radio.Hz(audio.MinRate), radio.Hz(audio.MaxRate))
	case c.Waveform != Wide:
		return fmt.Errorf("there is no waveform %d", c.Waveform)
	case !(bandwidth >= ofdm.MinBandwidth && bandwidth <= ofdm.MaxBandwidth):
		return fmt.Errorf("a bandwidth of %v is outside %v to %v", c.Bandwidth, radio.Hz(ofdm.MinBandwidth), radio.Hz(ofdm.MaxBandwidth))
	case !(rate <= maxRate):
		return fmt.Errorf("a sample rate of %v is above the limit of %v", c.Rate, radio.Hz(maxRate))
	case rate+0.5 >= need:
		return nil
	case offset == 0:
		return fmt.Errorf("a sample rate of %v cannot hold a signal %v wide: it takes %v or more", c.Rate, c.Bandwidth, radio.Hz(need))
	default:
		return fmt.Errorf("a sample rate of %v cannot hold a signal %v wide at an offset of %v: it takes %v or more", c.Rate, c.Bandwidth, c.Offset, radio.Hz(need))
	}
}

// NativeRate is the sample rate at which a signal of the given bandwidth needs
// no resampling, which makes it the fastest to simulate.
func NativeRate(bandwidth radio.Hz) radio.Hz { return ofdm.NativeRate(bandwidth) }

func (c Config) waveform() waveform.Waveform {
	if c.Waveform == Audio {
		return audio.Waveform{Rate: c.Rate}
	}
	return ofdm.Waveform{Rate: c.Rate, Bandwidth: c.Bandwidth, Offset: c.Offset}
}
