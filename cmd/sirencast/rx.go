package main

import (
	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/codec"
)

func (a *app) rxCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rx FILE... -o OUT.png",
		Short: "Receive pictures or a video from recordings, a pipe or a radio",
		Long: `Receive pictures or a video from recordings, a pipe or a radio. The scheme, the
size and the SNR come from the samples. Repeats of a picture are combined, also
across several recordings.

Further pictures go beside OUT.png as OUT-2.png and so on, and -o DIR/ numbers
them all. Video goes to an .mp4, .mkv or .y4m file, or with -o - to a player.`,
		Example: `  sirencast rx heard.cs8 -o out.png
  sirencast rx voice-memo.m4a -o out.png
  sirencast rx --radio audio -o gallery/ --ui
  sirencast rx --radio rtl_tcp --freq 915M -o gallery/
  sirencast rx --radio hackrf --freq 915M -o gallery/ --ui
  rtl_sdr -f 915M -s 2.4M - | sirencast rx - --format cu8 --rate 2.4M -o gallery/`,
	}
	a.outputFlag(cmd, "picture or video to write, DIR/ for every one, or - for standard output")
	return a.command(cmd, a.Receive,
		[]string{"count", "duration", "model", "waveform", "rate", "bandwidth", "offset", "format", "pipe-format", "json", "ui", "listen", "rx-gain", "rx-stages", "lna-gain", "vga-gain"},
		schemeSettings(codec.Listening), []string{"steps"}, radioSettings)
}
