package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/send"
	"github.com/sirencast/sirencast/link"
)

func (a *app) txCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tx PICTURE... -o FILE",
		Short: "Send pictures or a video to a file, a pipe or a radio",
		Long: `Send pictures or a video to a file, a pipe or a radio.

Several pictures, or a folder of them, go round as a carousel with --repeat.
A video is a file, Y4M on standard input (-), or "camera". For video the default
scheme is softcast, and --symbols is for each frame: by default, what the
bandwidth carries in real time.`,
		Example: `  sirencast tx photo.png -o air.cs8
  sirencast tx holiday/ --repeat 0 --radio hackrf --freq 915M --callsign N0CALL
  sirencast tx clip.mp4 --size 352x288 -o - | sirencast rx - -o - | ffplay -`,
		Args: arguments(1, -1),
	}
	a.outputFlag(cmd, "recording to write; - for standard output")
	return a.command(cmd, a.tx, encodingSettings,
		[]string{"fps", "repeat", "duration", "callsign", "rate", "bandwidth", "offset", "format", "json", "tx-gain"},
		faceSettings, []string{"feedback"}, radioSettings)
}

func (a *app) tx(ctx context.Context, args []string) error {
	if err := a.checkTxOutput(); err != nil {
		return err
	}
	if slices.ContainsFunc(args, a.isVideo) {
		if len(args) > 1 {
			return errVideoInCompany
		}
		return a.txVideo(ctx, args[0])
	}
	if a.settings.Repeat == 0 && a.settings.Duration == 0 && a.outputIsFile() {
		return errEndlessFile
	}
	paths, err := picture.List(args...)
	if err != nil {
		return err
	}
	return a.transmit(ctx, a.settings.Repeat == 0, func(sender *send.Sender) error {
		pictures := make([]*link.Transmission, len(paths))
		for i, path := range paths {
			if _, pictures[i], err = a.encode(ctx, path); err != nil {
				return err
			}
		}
		sender.Sent = func(t *link.Transmission, repeat int) error {
			if repeat > 0 {
				a.console.Status(fmt.Sprintf("round %d, %.0f s on the air", repeat+1, sender.Airtime().Seconds()))
				return nil
			}
			return a.console.Report(newSent(streamName(paths[slices.Index(pictures, t)]), t, a.settings.Bandwidth))
		}
		return sender.Carousel(ctx, pictures, a.settings.Repeat)
	})
}

var (
	errEndlessFile    = usageText("--repeat 0 would fill the disk; give --duration, or send to a pipe or a radio")
	errVideoInCompany = usageText("a video goes by itself: give one, and no pictures beside it")
)

func (a *app) checkTxOutput() error {
	switch {
	case a.output != "" && a.typed("radio"):
		return usageText("give either -o or --radio, not both")
	case a.output == "" && a.settings.Radio == "":
		return usageText("say where the samples go: -o FILE, -o - for a pipe, or --radio hackrf --freq FREQUENCY")
	}
	return nil
}

func (a *app) outputIsFile() bool { return a.output != "" && !isStream(a.output) }

// transmit opens the recording or the radio, runs work, and closes it whatever
// happens. Work that is endless ends well when it is interrupted.
func (a *app) transmit(ctx context.Context, endless bool, work func(*send.Sender) error) error {
	run := a.transmitToRadio
	if a.output != "" {
		run = a.transmitToRecording
	}
	return run(ctx, func(sender *send.Sender) error {
		sender.Limit = a.settings.Duration
		err := work(sender)
		if endless && errors.Is(ctx.Err(), context.Canceled) && sender.Airtime() > 0 {
			return nil
		}
		return err
	})
}

func (a *app) transmitToRecording(_ context.Context, work func(*send.Sender) error) error {
	cfg, err := a.modemConfig(a.settings.Rate)
	if err != nil {
		return err
	}
	out, err := a.createRecording(a.settings.Format, cfg.Rate, a.settings.Freq)
	if err != nil {
		return err
	}
	defer out.Abort()
	sender, err := send.NewSender(out, cfg)
	if err != nil {
		return err
	}
	if err := work(sender); err != nil {
		return err
	}
	return out.Close()
}
