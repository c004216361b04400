package station

import (
	"context"
	"errors"
	"fmt"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/phy/spectrum"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// input is a stream of samples, and the recording or the radio behind it.
type input struct {
	*link.Input
	name      string
	meter     *spectrum.Meter
	recording *iqfile.Reader
	radio     radio.Receiver

	knownDropped  int
	knownOverruns int64
}

func newInput(name string, samples radio.Reader, cfg modem.Config) *input {
	in := &input{Input: link.NewInput(samples), name: name, meter: spectrum.NewMeter(cfg.Rate)}
	in.Modem, in.Reader = cfg, metered{samples, in.meter}
	return in
}

// metered shows a meter the samples that are read.
type metered struct {
	radio.Reader
	meter *spectrum.Meter
}

func (m metered) Read(dst []complex64) (int, error) {
	n, err := m.Reader.Read(dst)
	m.meter.Add(dst[:n])
	return n, err
}

// Receive listens to recordings, or with none to the radio.
func (st *Station) Receive(ctx context.Context, paths []string) error {
	switch {
	case len(paths) == 0 && st.Settings.Radio == "":
		return usage.New("say where the samples come from: a FILE, - for a pipe, or --radio hackrf --freq FREQUENCY")
	case len(paths) > 0 && st.Settings.Typed("radio"):
		return usage.New("give either recordings or --radio, not both")
	}
	opts, err := st.Options(st.Settings.Scheme)
	if err != nil {
		return err
	}
	recogniser, err := st.recogniser()
	if err != nil {
		return err
	}
	out, err := st.destination()
	if err != nil {
		return err
	}
	inputs, err := st.openInputs(ctx, paths)
	if err != nil {
		return err
	}
	if rx := inputs[0].radio; rx != nil {
		defer rx.Close()
	}
	reporter := newReporter(st.Console, out)
	reporter.inputs, reporter.recogniser = inputs, recogniser
	if st.Settings.UI {
		reporter.view = web.NewLive(inputs[0].name, inputs[0].Modem, inputs[0].meter)
		server, err := st.serve(reporter.view)
		if err != nil {
			return err
		}
		defer server.Close()
	} else if st.Output == "" && !st.Settings.JSON {
		st.Console.Say("nothing is saved without -o")
	}

	var samples []radio.Reader
	for _, in := range inputs {
		samples = append(samples, in.Input)
	}
	err = link.Listen(ctx, link.ListenOptions{
		Options: opts.Options, Count: st.Settings.Count, Duration: st.Settings.Duration,
		Picture: reporter.still, Frames: reporter.group, Heard: reporter.heard, Refused: reporter.refused, Tick: reporter.tick,
	}, samples...)
	if err := errors.Join(err, reporter.close()); err != nil {
		return err
	}
	if ctx.Err() != nil && inputs[0].Pace == codec.Stored {
		return ctx.Err()
	}
	verdict := reporter.verdict()
	if st.Settings.UI && st.Settings.Count == 0 && st.Settings.Duration == 0 && ctx.Err() == nil {
		st.Console.Say("the samples have ended; the page stays until Ctrl-C")
		reporter.view.End()
		<-ctx.Done()
	}
	return verdict
}

// openInputs leaves recordings open until the process ends, since one may still be
// read when the listener has had enough.
func (st *Station) openInputs(ctx context.Context, paths []string) ([]*input, error) {
	if len(paths) == 0 {
		in, err := st.openRadio(ctx)
		return []*input{in}, err
	}
	var inputs []*input
	for _, path := range paths {
		recording, rate, err := st.openRecording(ctx, path, st.Settings.Format)
		if err != nil {
			return nil, err
		}
		cfg, err := st.modemConfig(rate)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", streamName(path), err)
		}
		in := newInput(streamName(path), recording, cfg)
		in.recording, inputs = recording, append(inputs, in)
	}
	return inputs, nil
}
