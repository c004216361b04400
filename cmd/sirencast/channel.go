package main

import (
	"github.com/spf13/cobra"
)

func (a *app) channelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "channel FILE -o FILE",
		Short: "Pass samples through a simulated channel",
		Long: `Pass samples through a simulated channel. A profile sets the impairments, and
each has a flag that overrides it. The same seed gives the same output.

--format applies to whichever of input and output has no telling extension.`,
		Example: `  sirencast channel air.cs8 --snr 10 -o heard.cs8
  sirencast channel air.wav --snr 6 --profile hf-poor -o heard.wav
  sirencast channel air.cs8 --snr 15 --profile hackrf --gap cut:50ms:9ms -o heard.sigmf`,
		Args: arguments(1, 1),
	}
	a.outputFlag(cmd, "recording to write; - for standard output")
	return a.command(cmd, a.Channel, []string{"waveform", "rate", "bandwidth", "format"}, channelSettings)
}
