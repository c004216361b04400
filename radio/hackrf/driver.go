package hackrf

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/radio"
)

// Driver returns the driver of the specs "hackrf" and "hackrf:SERIAL".
func Driver() radio.Driver {
	return radio.Driver{Name: "hackrf", Form: "hackrf[:SERIAL]", Open: openSerial, List: listBoards}
}

var serialForm = regexp.MustCompile(`^[0-9a-f]{0,32}$`)

func openSerial(serial string) (radio.Device, error) {
	if serial = strings.ToLower(serial); !serialForm.MatchString(serial) {
		return nil, errors.New("write hackrf, or hackrf:SERIAL with the end of a serial number that `sirencast devices` lists")
	}
	return device(serial), nil
}

func listBoards(bool) (found []radio.Listing, err error) {
	boards, err := Devices()
	for _, b := range boards {
		found = append(found, radio.Listing{Spec: "hackrf:" + b.Serial, Serial: b.Serial, Name: b.Name, Firmware: b.Firmware, Err: b.Err})
	}
	return found, err
}

// gains are in the order of Config's fields.
var gains = [...]radio.Gain{
	{Name: "tx", Usage: "transmit gain", Transmit: true, Range: radio.Range{Max: 47, Step: 1}},
	{Name: "lna", Usage: "receive gain at the intermediate frequency", Range: radio.Range{Max: 40, Step: 8}, Default: 16},
	{Name: "vga", Usage: "receive gain at baseband", Range: radio.Range{Max: 62, Step: 2}, Default: 16},
}

// device is the end of a serial number.
type device string

func (device) Capabilities() radio.Capabilities {
	return radio.Capabilities{Frequency: radio.Range{Min: float64(minFrequency), Max: float64(maxFrequency)}, Gains: slices.Clone(gains[:]), Rate: 8e6}
}

func (d device) config(t radio.Tuning) Config {
	gain := func(i int) int {
		if dB, ok := t.Gains[gains[i].Name]; ok {
			return int(dB)
		}
		if all, ok := t.Gains[radio.GainRX]; ok && i > 0 { // half of it, in the LNA's steps, and the rest
			lna := min(int(all/2+4)/8*8, int(gains[1].Max))
			return []int{1: lna, 2: int(all-float64(lna)+1) / 2 * 2}[i]
		}
		return int(gains[i].Default)
	}
	return Config{
		Serial: string(d), Frequency: t.Frequency, Rate: t.Rate, Bandwidth: t.Bandwidth, PPM: t.PPM,
		TXGain: gain(0), LNAGain: gain(1), VGAGain: gain(2), Amp: t.Amp, BiasTee: t.BiasTee,
	}
}

func (d device) Check(t radio.Tuning) error {
	for name := range t.Gains {
		if name != radio.GainRX && !slices.ContainsFunc(gains[:], func(g radio.Gain) bool { return g.Name == name }) {
			return fmt.Errorf("a HackRF has no gain %q; it has lna, vga and tx, and --amp", name)
		}
	}
	if t.Antenna != "" {
		return errors.New("a HackRF has one antenna port; leave --antenna out")
	}
	return d.config(t).Validate()
}

func (d device) Receive(ctx context.Context, t radio.Tuning) (radio.Receiver, error) {
	r, err := OpenReceiver(ctx, d.config(t))
	if err != nil {
		return nil, err
	}
	return receiving{r}, nil
}

func (d device) Transmit(ctx context.Context, t radio.Tuning) (radio.Transmitter, error) {
	tx, err := OpenTransmitter(ctx, d.config(t))
	if err != nil {
		return nil, err
	}
	return sending{tx}, nil
}

type receiving struct{ *Receiver }

func (r receiving) String() string { return "HackRF " + r.Serial()[max(0, len(r.Serial())-8):] }

func (r receiving) Counters() radio.Counters {
	s := r.Stats()
	return radio.Counters{Host: s.Overruns, Bus: s.BoardOverruns}
}

func (r receiving) Level() radio.Level {
	s := r.Stats()
	return radio.Level{DBFS: s.Level, Clipped: s.Clipped, Advice: s.Advice()}
}

type sending struct{ *Transmitter }

func (t sending) Counters() radio.Counters {
	s := t.Stats()
	return radio.Counters{Host: s.Underruns, Bus: s.BoardUnderruns}
}
