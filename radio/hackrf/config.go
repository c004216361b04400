// Package hackrf sends and receives through HackRF boards, using the system's
// libhackrf. The library is loaded when it is first needed, so a program that
// imports this package also runs without it.
//
// Callers see the signal at 0 Hz at the sample rate of their choice. The board
// is tuned to one side of it, so that the sender's leaked carrier and the
// receiver's DC offset both fall outside.
package hackrf

import (
	"fmt"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// Config chooses a board and sets it up. Frequency, Rate and Bandwidth must be
// set; the other zero values are the lowest gains, with everything off.
type Config struct {
	Serial    string   // or its last digits; "" for the first free board
	Frequency radio.Hz // of the signal's centre
	Rate      radio.Hz // of the caller's samples; the board may run at another
	Bandwidth radio.Hz // of the signal
	PPM       float64  // how fast this board's crystal runs, to be corrected for
	Filter    radio.Hz // width of the baseband filter; 0 chooses one

	TXGain  int  // dB, 0 to 47
	LNAGain int  // dB, 0 to 40 in steps of 8
	VGAGain int  // dB, 0 to 62 in steps of 2
	Amp     bool // the RF amplifier: about 11 dB more, in either direction
	BiasTee bool // 3.3 V on the antenna port
}

const (
	minFrequency, maxFrequency radio.Hz = 1e6, 6e9
	maxPPM                              = 1000
	// crystalMargin is how far apart two boards can be: 40 ppm of 6 GHz.
	crystalMargin radio.Hz = 250e3
	// clearance lies between the board's tuning and the signal's nearer edge.
	clearance = 2 * crystalMargin
	// usableShare is the part of its sample rate that the board passes cleanly.
	usableShare = 0.75
)

var (
	// boardRates divide the board's clock evenly. Under 8 Msps its filters let
	// aliases through.
	boardRates   = []radio.Hz{8e6, 10e6, 12.5e6, 16e6, 20e6}
	filterWidths = []radio.Hz{1.75e6, 2.5e6, 3.5e6, 5e6, 5.5e6, 6e6, 7e6, 8e6, 9e6, 10e6, 12e6, 14e6, 15e6, 20e6, 24e6, 28e6}
)

// Validate reports the first value that a board cannot take.
func (c Config) Validate() error {
	_, err := c.plan()
	return err
}

// tuning is how a board is set for a Config, before the crystal is corrected for.
type tuning struct {
	offset       radio.Hz // of the signal from the board's own frequency
	rate, filter radio.Hz
}

func (c Config) plan() (tuning, error) {
	fastest := slices.Max(boardRates)
	widest := fastest*usableShare/2 - clearance - crystalMargin
	switch {
	case c.Frequency == 0:
		return tuning{}, fmt.Errorf("a radio needs a frequency: give --freq, from %v to %v", minFrequency, maxFrequency)
	case !(c.Frequency >= minFrequency && c.Frequency <= maxFrequency):
		return tuning{}, fmt.Errorf("a HackRF cannot tune to %v: give --freq from %v to %v, such as 915M", c.Frequency, minFrequency, maxFrequency)
	case !(c.Bandwidth >= 10e3 && c.Bandwidth <= min(widest, c.Frequency)):
		return tuning{}, fmt.Errorf("a HackRF at %v cannot carry a bandwidth of %v: give --bandwidth from 10 kHz to %v", c.Frequency, c.Bandwidth, min(widest, c.Frequency))
	case !(c.Rate > 1.05*c.Bandwidth && c.Rate <= 10*fastest):
		return tuning{}, fmt.Errorf("a sample rate of %v does not suit a bandwidth of %v: give --rate from %v to %v", c.Rate, c.Bandwidth, c.Bandwidth*11/10, 10*fastest)
	case !(math.Abs(c.PPM) <= maxPPM):
		return tuning{}, fmt.Errorf("a crystal is not %g ppm off: give --ppm from -%d to %[2]d", c.PPM, maxPPM)
	}
	if err := c.checkGains(); err != nil {
		return tuning{}, err
	}

	t := tuning{offset: c.Bandwidth/2 + clearance, rate: c.Rate, filter: c.Filter}
	span := 2 * (c.Bandwidth + clearance + crystalMargin) // the filter is centred on the board's frequency
	if c.Frequency-t.offset < minFrequency {
		t.offset = -t.offset
	}
	if slowest := atLeast(boardRates, span/usableShare); t.rate < slowest || t.rate > fastest {
		t.rate = slowest
	}
	switch {
	case c.Filter == 0:
		const spare = 1.2 // keeps the signal off the filter's shoulder
		t.filter = atLeast(filterWidths, min(span*spare, t.rate*usableShare))
	case c.Filter < span || !slices.Contains(filterWidths, c.Filter):
		return tuning{}, fmt.Errorf("a baseband filter of %v does not suit this signal: the nearest that does is %v", c.Filter, atLeast(filterWidths, max(span, c.Filter)))
	}
	return t, nil
}

// atLeast returns the first of the ascending choices that reaches v, or the last.
func atLeast(choices []radio.Hz, v radio.Hz) radio.Hz {
	i, _ := slices.BinarySearch(choices, v)
	return choices[min(i, len(choices)-1)]
}

// checkGains refuses what the library would silently round down.
func (c Config) checkGains() error {
	for i, value := range [...]int{c.TXGain, c.LNAGain, c.VGAGain} {
		top, step := int(gains[i].Max), int(gains[i].Step)
		if nearest := (min(max(value, 0), top) + step/2) / step * step; nearest != value {
			return fmt.Errorf("--%s-gain %d is not a gain that a HackRF has (0 to %d dB in steps of %d); the nearest is %d", gains[i].Name, value, top, step, nearest)
		}
	}
	return nil
}

// resampler returns nil when the rates are the same.
func (c Config) resampler(from, to radio.Hz) *dsp.Resampler {
	if from == to {
		return nil
	}
	lower := min(from, to)
	pass := max(c.Bandwidth/2, min(c.Bandwidth/2+crystalMargin, 0.46*lower))
	return dsp.NewResampler(float64(from), float64(to), float64(pass), float64(lower-pass))
}
