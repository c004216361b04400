// Package rtltcp is the driver of the specs "rtl_tcp" and "rtl_tcp:HOST:PORT": an RTL-SDR behind the
// server of that name. The server acknowledges nothing, so all ranges are checked here.
package rtltcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/radio"
)

// Driver returns the driver.
func Driver() radio.Driver {
	return radio.Driver{Name: "rtl_tcp", Form: "rtl_tcp[:HOST:PORT]", Open: func(address string) (radio.Device, error) {
		address, ok := units.Address(address, "1234")
		if !ok {
			return nil, errors.New("write rtl_tcp, or rtl_tcp:HOST:PORT")
		}
		return server(address), nil
	}}
}

// server is its address.
type server string

const (
	// usualRate is the highest that loses no samples.
	usualRate           = 2.4e6
	usualGain, mostGain = 30, 50 // dB
)

// tuner is the chip in front of the RTL2832U.
type tuner struct {
	name   string
	ranges []radio.Range
}

// tuners are in the order of the server's numbers. A Blog V4 has an R828D, and a converter for HF.
var tuners = []tuner{
	{"tuner", []radio.Range{{Min: 0.5e6, Max: 2200e6}}},
	{"E4000", []radio.Range{{Min: 52e6, Max: 2200e6}}},
	{"FC0012", []radio.Range{{Min: 22e6, Max: 948.6e6}}},
	{"FC0013", []radio.Range{{Min: 22e6, Max: 1100e6}}},
	{"FC2580", []radio.Range{{Min: 146e6, Max: 308e6}, {Min: 438e6, Max: 924e6}}},
	{"R820T", []radio.Range{{Min: 24e6, Max: 1766e6}}},
	{"R828D", []radio.Range{{Min: 0.5e6, Max: 1766e6}}},
}

func (t tuner) check(f radio.Hz) error {
	if slices.ContainsFunc(t.ranges, func(r radio.Range) bool { return r.Holds(float64(f)) }) {
		return nil
	}
	return fmt.Errorf("an RTL-SDR's %s cannot tune to %v: give --freq from %s", t.name, f, radio.Spans(t.ranges))
}

func (server) Capabilities() radio.Capabilities {
	gain := radio.Gain{Name: "tuner", Usage: "the tuner's gain", Range: radio.Range{Max: mostGain}, Default: usualGain}
	return radio.Capabilities{Frequency: tuners[0].ranges[0], Gains: []radio.Gain{gain}, Rate: usualRate}
}

func gainOf(t radio.Tuning) (dB float64, err error) {
	dB = usualGain
	for _, name := range slices.Sorted(maps.Keys(t.Gains)) {
		if name == radio.GainRX || name == "tuner" {
			dB = t.Gains[name]
		} else if !strings.HasPrefix(name, radio.GainTX) {
			return 0, fmt.Errorf("an RTL-SDR has no gain %q; give --rx-gain", name)
		}
	}
	if !(dB >= 0 && dB <= mostGain) {
		return 0, fmt.Errorf("an RTL-SDR has no gain of %g dB; give --rx-gain from 0 to %d", dB, mostGain)
	}
	return dB, nil
}

func (server) Check(t radio.Tuning) error {
	_, badGain := gainOf(t)
	switch {
	case !(t.Rate > 225e3 && t.Rate <= 300e3 || t.Rate > 900e3 && t.Rate <= 3.2e6):
		return fmt.Errorf("an RTL-SDR cannot run at %v: leave --rate out for 2.4M, or give 226k to 300k, or 901k to 3.2M", t.Rate)
	case t.Amp || t.Antenna != "":
		return errors.New("an RTL-SDR has no amplifier to switch, and one antenna port; leave --amp and --antenna out")
	case !(math.Abs(t.PPM) <= 1000):
		return fmt.Errorf("a crystal is not %g ppm off: give --ppm from -1000 to 1000", t.PPM)
	}
	return cmp.Or(tuners[0].check(t.Frequency), badGain)
}

func (server) Transmit(context.Context, radio.Tuning) (radio.Transmitter, error) {
	return nil, errors.New("an RTL-SDR only receives; send with a HackRF, a SoapySDR radio or a sound card")
}
