// Package modem turns payloads into OFDM bursts and finds them again in a
// stream of samples. It frames, protects, synchronises, equalises and measures
// the SNR, and knows nothing of pictures. docs/spec/air-format.md specifies the
// waveform.
package modem

import (
	"fmt"
	"math"

	"github.com/sirencast/sirencast/internal/phy/ofdm"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

// Config places the signal in a stream of samples.
type Config struct {
	Rate      radio.Hz // of the samples
	Bandwidth radio.Hz // of the signal; also its symbols a second
	Offset    radio.Hz // of the signal's centre from 0 Hz in the samples
}

// DefaultConfig returns 1 MHz at the centre of 8 Msps.
func DefaultConfig() Config { return Config{Rate: 8e6, Bandwidth: 1e6} }

const maxRate = 200e6

// Validate reports a signal that the samples cannot hold.
func (c Config) Validate() error {
	rate, bandwidth, offset := float64(c.Rate), float64(c.Bandwidth), math.Abs(float64(c.Offset))
	need := ofdm.MinRateRatio*bandwidth + 2*offset
	switch {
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
	return ofdm.Waveform{Rate: c.Rate, Bandwidth: c.Bandwidth, Offset: c.Offset}
}
