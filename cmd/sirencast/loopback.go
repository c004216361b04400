package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/listen"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/link"
)

func (a *app) loopbackCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "loopback PICTURE...",
		Short: "Send, impair and receive pictures or a video in one process, through samples",
		Example: `  sirencast loopback photo.png --snr 10 -o out.png
  sirencast loopback photo.png --scheme siren --snr 4 --repeat 4 --profile hackrf --json
  sirencast loopback clip.mp4 --snr 10 -o out.mp4`,
		Args: arguments(1, -1),
	}
	a.outputFlag(cmd, "picture or video to write, or DIR/ for several")
	return a.command(cmd, a.loopback, encodingSettings, []string{"rate", "bandwidth", "callsign", "repeat", "json", "fps", "duration"},
		faceSettings, []string{"face-landmarks"}, channelSettings)
}

type loopbackResult struct {
	received
	cost
	fidelity
}

func (r loopbackResult) String() string {
	return fmt.Sprintf("%v; %v; %d symbols + %d overhead, %.3f s", r.fidelity, r.received, r.Symbols, r.Overhead, r.Airtime)
}

func (a *app) loopback(ctx context.Context, args []string) error {
	if a.settings.Repeat == 0 {
		return usageText("--repeat 0 would never end; give a number of repeats")
	}
	if _, err := a.modemConfig(a.settings.Rate); err != nil {
		return err
	}
	if slices.ContainsFunc(args, a.isVideo) {
		if len(args) > 1 {
			return errVideoInCompany
		}
		return a.loopbackVideo(ctx, args[0])
	}
	paths, err := picture.List(args...)
	if err != nil {
		return err
	}
	out, err := a.destination()
	if err != nil {
		return err
	}
	for _, path := range paths {
		if err := a.loopbackOne(ctx, path, out); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) loopbackOne(ctx context.Context, path string, out *listen.Destination) error {
	air, done, err := a.channelConfig(a.settings.Rate)
	if err != nil {
		return err
	}
	defer done()
	original, t, err := a.encode(ctx, path)
	if err != nil {
		return err
	}
	r, err := t.Loopback(ctx, link.Path{Channel: air, Repeats: a.settings.Repeat})
	if errors.Is(err, link.ErrNotFound) {
		return fmt.Errorf("%w: the channel hid the burst of %s; a header needs an SNR of about −5 dB", err, path)
	} else if err != nil {
		return err
	}
	var kept listen.Picture
	if err := errors.Join(out.Keep(&kept, r.Picture()), out.Settle(r.Picture())); err != nil {
		return err
	}
	return a.console.Report(loopbackResult{newReceived(kept.File, r), newSent(path, t, a.settings.Bandwidth).cost, measure(original, r.Picture())})
}

// destination checks -o as a place for pictures and video.
func (a *app) destination() (*listen.Destination, error) {
	if a.output == "-" && stdoutIsTerminal() {
		return nil, usageText("a picture would garble the terminal; pipe it into a program, or give -o FILE")
	}
	out, err := listen.NewDestination(a.output)
	if errors.Is(err, picture.ErrExtension) {
		return nil, usage(err)
	}
	return out, err
}
