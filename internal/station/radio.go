package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sirencast/sirencast/config"
	"github.com/sirencast/sirencast/internal/sys/console"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/devices"
)

// radioThreads are kept free for a driver's callbacks and for the modem.
const radioThreads = 2

var spareThreads = sync.OnceFunc(func() { parallel.Spare(radioThreads) })

// device returns the radio that the settings name, and how to set it and the modem.
func (st *Station) device() (radio.Device, radio.Tuning, modem.Config, error) {
	tuning := st.Settings.Tuning()
	cfg := st.Settings.Modem(tuning.Rate)
	cfg.Offset, tuning.Note = 0, st.Console.Say
	device, err := devices.Open(st.Settings.Radio)
	if st.simulated != nil {
		return st.simulated, tuning, cfg, usage.Wrap(cfg.Validate())
	} else if st.Settings.Radio == config.SimulatedRadio {
		err = errors.New("--radio sim is for `sirencast station`; `loopback` sends a picture through the simulator")
	}
	switch sound := err == nil && device.Capabilities().Sound; {
	case err != nil:
	case sound && cfg.Waveform != modem.Audio:
		err = errors.New("a sound card cannot carry the wide waveform; give --waveform audio")
	case !sound && cfg.Waveform == modem.Audio:
		err = errors.New("the audio waveform is for a sound card; give --radio audio, or --waveform wide")
	case !sound && st.Settings.Freq == 0:
		err = errors.New("a radio needs a frequency, and there is no default: give --freq, such as --freq 915M")
	default:
		err = cmp.Or(device.Check(tuning), cfg.Validate())
	}
	spareThreads()
	return device, tuning, cfg, usage.Wrap(err)
}

func (st *Station) transmitToRadio(ctx context.Context, work sending) error {
	device, tuning, cfg, err := st.device()
	if err != nil {
		return err
	}
	open := func() (radio.Transmitter, error) { return device.Transmit(ctx, tuning) }
	tx, err := guarded(func() (radio.Transmitter, error) {
		if cfg.Waveform == modem.Audio {
			return st.openKeyed(open)
		}
		return open()
	})
	if err != nil {
		return err
	}
	defer tx.Close()
	var airtime time.Duration
	out, where := &watchedTransmitter{Transmitter: tx, console: st.Console}, fmt.Sprintf("at %v, gain %d dB", tuning.Frequency, st.Settings.TXGain)
	if keyed, ok := tx.(keyedTransmitter); ok {
		where = fmt.Sprintf("as sound, drive %g dB", st.Settings.Drive)
		airtime, err = st.speak(out, keyed.keyer, cfg, work)
	} else {
		airtime, err = work(out, cfg)
	}
	interrupted := ctx.Err() != nil // and work may have taken that as its proper end
	if closing := tx.Close(); closing != nil && (!interrupted || !errors.Is(closing, context.Canceled)) && !errors.Is(err, closing) {
		if interrupted {
			return closing
		}
		return errors.Join(err, closing)
	}
	if err == nil {
		st.Console.Say(fmt.Sprintf("%.1f s sent %s; %d underruns; the transmitter is off", airtime.Seconds(), where, tx.Counters().Total()))
	}
	return err
}

// watchedTransmitter tells the operator of underruns as they happen.
type watchedTransmitter struct {
	radio.Transmitter
	console *console.Console
	known   radio.Counters
	warned  time.Time
}

func (w *watchedTransmitter) EndBurst() error {
	if underruns := w.Counters(); underruns != w.known && time.Since(w.warned) > warningInterval {
		w.known, w.warned = underruns, time.Now()
		w.console.Say(fmt.Sprintf("%d underruns so far (%d on USB): lower --rate, or close other programs", underruns.Total(), underruns.Bus))
	}
	return w.Transmitter.EndBurst()
}

func (st *Station) openRadio(ctx context.Context) (*input, error) {
	device, tuning, cfg, err := st.device()
	if err != nil {
		return nil, err
	}
	rx, err := guarded(func() (radio.Receiver, error) { return device.Receive(ctx, tuning) })
	if err != nil {
		return nil, err
	}
	name := rx.String()
	if cfg.Waveform == modem.Wide {
		name += " at " + tuning.Frequency.String()
	}
	return st.newRadioInput(name, rx, cfg), nil
}

func (st *Station) newRadioInput(name string, rx radio.Receiver, cfg modem.Config) *input {
	in := newInput(name, rx, cfg)
	in.radio, in.tuned, in.trust = rx, st.Settings.Offset, onlyInRate
	st.Console.Say("listening to " + in.name)
	return in
}

type listing struct {
	Serial   string `json:"serial"`
	Name     string `json:"name"`
	Firmware string `json:"firmware"`
	Error    string `json:"error,omitempty"`
	Spec     string `json:"radio"`
}

func (d listing) String() string {
	if d.Error != "" {
		return fmt.Sprintf("%s  %s", d.Spec, d.Error)
	}
	if d.Firmware == "" {
		return fmt.Sprintf("%s  %s", d.Spec, d.Name)
	}
	return fmt.Sprintf("%s  %s, firmware %s", d.Spec, d.Name, d.Firmware)
}

// Devices lists the radios that are plugged in.
func (st *Station) Devices(network bool) error {
	found, err := devices.List(network)
	for _, device := range found {
		d := listing{Serial: device.Serial, Name: device.Name, Firmware: device.Firmware, Spec: device.Spec}
		if device.Err != nil {
			d.Error = device.Err.Error()
		}
		if err := st.Console.Report(d); err != nil {
			return err
		}
	}
	return err
}
