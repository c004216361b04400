package main

import (
	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/codec"
)

func (a *app) txCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tx PICTURE... -o FILE",
		Short: "Send pictures or a video to a file, a pipe or a radio",
		Long: `Send pictures or a video to a file, a pipe or a radio.

Several pictures, or a folder of them, go round as a carousel with --repeat.
A video is a file, Y4M on standard input (-), or "camera". For video the default
scheme is hybrid, which carries the sound too, and --symbols is for each frame:
by default, what the bandwidth carries in real time.`,
		Example: `  sirencast tx photo.png -o air.cs8
  sirencast tx photo.png --waveform audio -o air.wav
  sirencast tx photo.png --radio audio --ptt rigctld --callsign N0CALL
  sirencast tx holiday/ --repeat 0 --radio hackrf --freq 915M --callsign N0CALL
  sirencast tx clip.mp4 --size 352x288 -o - | sirencast rx - -o - --pipe-format mkv | ffplay -`,
		Args: arguments(1, -1),
	}
	a.outputFlag(cmd, "recording to write; - for standard output")
	return a.command(cmd, a.Send, encodingSettings,
		[]string{"fps", "latency", "no-sound", "microphone", "repeat", "duration", "callsign", "rate", "bandwidth", "offset", "format", "json", "tx-gain", "tx-stages"},
		schemeSettings(codec.Sending), radioSettings, keyingSettings)
}
