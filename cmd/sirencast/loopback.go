package main

import (
	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/codec"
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
	return a.command(cmd, a.Loopback, encodingSettings, []string{"rate", "bandwidth", "callsign", "repeat", "json", "fps", "latency", "no-sound", "pipe-format", "duration"},
		schemeSettings(codec.Sending|codec.Listening), channelSettings)
}
