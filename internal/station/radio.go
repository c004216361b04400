package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sirencast/sirencast/internal/sys/console"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/devices"
)

// radioThreads are kept free for a driver's callbacks and for the modem.
const radioThreads = 2

// device returns the radio that the settings name, and how to set it and the modem.
func (st *Station) device() (radio.Device, radio.Tuning, modem.Config, error) {
	tuning := st.Settings.Tuning()
	cfg := modem.Config{Rate: tuning.Rate, Bandwidth: tuning.Bandwidth}
	device, err := devices.Open(st.Settings.Radio)
	if err == nil && st.Settings.Freq == 0 {
		err = errors.New("a radio needs a frequency, and there is no default: give --freq, such as --freq 915M")
	}
	if err == nil {
		err = cmp.Or(cfg.Validate(), device.Check(tuning))
	}
	parallel.Spare(radioThreads)
	return device, tuning, cfg, usage.Wrap(err)
}

func (st *Station) transmitToRadio(ctx context.Context, work func(radio.Writer, modem.Config) (time.Duration, error)) error {
	device, tuning, cfg, err := st.device()
	if err != nil {
		return err
	}
	tx, err := guarded(func() (radio.Transmitter, error) { return device.Transmit(ctx, tuning) })
	if err != nil {
		return err
	}
	defer tx.Close()
	airtime, err := work(&watchedTransmitter{Transmitter: tx, console: st.Console}, cfg)
	if err != nil {
		return err
	}
	interrupted := ctx.Err() != nil // and work took that as its proper end
	if err := tx.Close(); err != nil && (!interrupted || !errors.Is(err, context.Canceled)) {
		return err
	}
	st.Console.Say(fmt.Sprintf("%.1f s sent at %v, gain %d dB; %d underruns; the transmitter is off",
		airtime.Seconds(), tuning.Frequency, st.Settings.TXGain, tx.Counters().Total()))
	return nil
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
	in := newInput(fmt.Sprintf("%v at %v", rx, tuning.Frequency), rx, cfg)
	in.radio, in.tuned, in.trust = rx, st.Settings.Offset, onlyInRate
	st.Console.Say("listening to " + in.name)
	return in, nil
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
	return fmt.Sprintf("%s  %s, firmware %s", d.Spec, d.Name, d.Firmware)
}

// Devices lists the radios that are plugged in.
func (st *Station) Devices(context.Context, []string) error {
	found, err := devices.List()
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
