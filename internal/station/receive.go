package station

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/phy/ofdm"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// Receive listens to recordings, or with none to the radio.
func (st *Station) Receive(ctx context.Context, paths []string) error {
	switch {
	case len(paths) == 0 && st.Settings.Radio == "":
		return usage.New("say where the samples come from: a FILE, - for a pipe, --radio audio, or --radio hackrf --freq FREQUENCY")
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
	out.live = true
	limitMemory()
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

	err = st.listen(ctx, opts.Options, reporter)
	if err == nil && !reporter.anyHeard {
		err = st.tryAgain(ctx, opts.Options, reporter, paths)
	}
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

// limitMemory has garbage collected sooner near what the largest picture needs, unless the
// user has set a limit.
func limitMemory() {
	const limit = 440 << 20
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit)
	}
}

func (st *Station) listen(ctx context.Context, opts codec.Options, r *reporter) error {
	var samples []radio.Reader
	for _, in := range r.inputs {
		samples = append(samples, in.Input)
	}
	return link.Listen(ctx, link.ListenOptions{
		Options: opts, Count: st.Settings.Count, Duration: st.Settings.Duration,
		Picture: r.still, Preview: r.preview, Frames: r.group, Heard: r.heard, Refused: r.refused, Tick: r.tick,
	}, samples...)
}

// tryAgain reads files once more under the settings that their signals call for, and
// says so if that works.
func (st *Station) tryAgain(ctx context.Context, opts codec.Options, r *reporter, paths []string) error {
	first := r.inputs
	var again []*input
	var notes []string
	for i, in := range first {
		if in.Pace != codec.Stored || paths[i] == "-" || in.formatAdvice() != "" || ctx.Err() != nil {
			continue
		}
		cfg, ok := in.better()
		if !ok {
			continue
		}
		recording, err := st.openRecording(ctx, paths[i], st.Settings.Format)
		if err != nil {
			return err
		}
		notes = append(notes, fmt.Sprintf("%s: found nothing at first; it works with %s", in.name, flags(in.Modem, cfg, 0)))
		again = append(again, newRecordingInput(in.name, recording, cfg))
	}
	if len(again) == 0 {
		return nil
	}
	r.inputs = again
	err := st.listen(ctx, opts, r)
	for i, in := range again {
		if in.Heard() > 0 {
			r.warn(notes[i], time.Hour, notes[i])
		}
	}
	return err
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
		recording, err := st.openRecording(ctx, path, st.Settings.Format)
		if err != nil {
			return nil, err
		}
		cfg, err := st.with(recording.waveform).modemConfig(recording.rate)
		if narrow := (modem.Config{Rate: cfg.Rate, Bandwidth: ofdm.MinBandwidth, Offset: cfg.Offset}); err != nil && cfg.Waveform == modem.Wide && !st.Settings.Given("bandwidth") && recording.stored && narrow.Validate() == nil {
			cfg, err = narrow, nil // the default cannot be meant, and a file can be read again
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", streamName(path), err)
		}
		in := newRecordingInput(streamName(path), recording, cfg)
		if inputs = append(inputs, in); recording.Info().Rate != 0 || st.Settings.Given("rate") {
			in.trust = inRate
		}
	}
	return inputs, nil
}
