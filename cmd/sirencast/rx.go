package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/listen"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/radio/hackrf"
	"github.com/sirencast/sirencast/radio/iqfile"
)

func (a *app) rxCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rx FILE... -o OUT.png",
		Short: "Receive pictures or a video from recordings, a pipe or a radio",
		Long: `Receive pictures or a video from recordings, a pipe or a radio. The scheme, the
size and the SNR come from the samples. Repeats of a picture are combined, also
across several recordings.

Further pictures go beside OUT.png as OUT-2.png and so on, and -o DIR/ numbers
them all. Video goes to a .y4m or .mp4 file, or with -o - to a player.`,
		Example: `  sirencast rx heard.cs8 -o out.png
  sirencast rx --radio hackrf --freq 915M -o gallery/ --ui
  rtl_sdr -f 915M -s 2.4M - | sirencast rx - --format cu8 --rate 2.4M -o gallery/`,
	}
	a.outputFlag(cmd, "picture or video to write, DIR/ for every one, or - for standard output")
	return a.command(cmd, a.rx,
		[]string{"count", "duration", "model", "recogniser", "rate", "bandwidth", "offset", "format", "json", "ui", "listen", "lna-gain", "vga-gain"},
		[]string{"learn", "feedback", "steps", "face-detector", "face-landmarks"}, radioSettings)
}

// input is a station, and the recording or the board behind it.
type input struct {
	*listen.Station
	recording *iqfile.Reader
	board     *hackrf.Receiver

	knownDropped  int
	knownOverruns int64
}

func (a *app) rx(ctx context.Context, paths []string) error {
	switch {
	case len(paths) == 0 && a.settings.Radio == "":
		return usageText("say where the samples come from: a FILE, - for a pipe, or --radio hackrf --freq FREQUENCY")
	case len(paths) > 0 && a.typed("radio"):
		return usageText("give either recordings or --radio, not both")
	}
	opts, err := a.settings.Options()
	if err != nil {
		return err
	}
	recogniser, err := a.recogniser()
	if err != nil {
		return err
	}
	out, err := a.destination()
	if err != nil {
		return err
	}
	inputs, err := a.openInputs(ctx, paths)
	if err != nil {
		return err
	}
	if board := inputs[0].board; board != nil {
		defer board.Close()
	}
	desk := &desk{console: a.console, inputs: inputs, out: out, recogniser: recogniser, warned: map[string]time.Time{}}
	if a.settings.UI {
		desk.view = web.NewLive(inputs[0].Station)
		server, err := a.serve(desk.view)
		if err != nil {
			return err
		}
		defer server.Close()
	} else if a.output == "" && !a.settings.JSON {
		a.console.Say("nothing is saved without -o")
	}

	listener := listen.Listener{Handler: desk, Model: opts.Model, Count: a.settings.Count, Duration: a.settings.Duration}
	learner, err := a.callListener(opts.Model, inputs[0].Pace, a.tellFeedback)
	if err != nil {
		return err
	}
	defer learner.Close()
	listener.DecodeGroup = learner.Decoder(ctx)
	var stations []*listen.Station
	for _, in := range inputs {
		stations = append(stations, in.Station)
	}
	if err := errors.Join(listener.Run(ctx, stations), desk.close()); err != nil {
		return err
	}
	if ctx.Err() != nil && inputs[0].Pace == listen.Stored {
		return ctx.Err()
	}
	verdict := desk.verdict()
	if a.settings.UI && a.settings.Count == 0 && a.settings.Duration == 0 && ctx.Err() == nil {
		a.console.Say("the samples have ended; the page stays until Ctrl-C")
		desk.view.End()
		<-ctx.Done()
	}
	return verdict
}

// openInputs leaves recordings open until the process ends, since a station may
// still be reading one when the listener has had enough.
func (a *app) openInputs(ctx context.Context, paths []string) ([]*input, error) {
	if len(paths) == 0 {
		in, err := a.openRadio(ctx)
		return []*input{in}, err
	}
	var inputs []*input
	for _, path := range paths {
		recording, rate, err := a.openRecording(ctx, path, a.settings.Format)
		if err != nil {
			return nil, err
		}
		cfg, err := a.modemConfig(rate)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", streamName(path), err)
		}
		pace := listen.Stored
		if recording.Len() < 0 {
			pace = listen.Piped
		}
		station, err := listen.NewStation(streamName(path), recording, cfg, pace)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, &input{Station: station, recording: recording})
	}
	return inputs, nil
}
