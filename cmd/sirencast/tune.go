package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/sys/ptt"
)

func (a *app) tuneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tune",
		Short: "Send a steady tone to a voice radio, for setting the drive",
		Long: `Send a tone of 1500 Hz that is as high as a picture's peaks, for 5 s or for
--duration. Raise --drive, or the volume, until the radio gives its power and its
ALC is just about to act.`,
		Example: "  sirencast tune --radio audio:USB --ptt rigctld --drive -12",
		Args:    arguments(0, 0),
	}
	a.outputFlag(cmd, "WAV file to write, in place of playing")
	a.command(cmd, a.Tune, []string{"radio", "duration", "callsign", "rate"}, keyingSettings)
	rate := cmd.Flags().Lookup("rate")
	cmd.Flags().Lookup("radio").Usage, rate.Usage, rate.DefValue = "sound card: audio[:DEVICE]", "samples a second", "48k"
	return cmd
}

// guardCommand is run by a sirencast that has keyed a radio, and by nobody else.
func guardCommand() *cobra.Command {
	return &cobra.Command{
		Use: ptt.GuardCommand + " ADDRESS", Hidden: true, Args: arguments(1, 1),
		RunE: func(_ *cobra.Command, args []string) error { return ptt.Guard(args[0], os.Stdin) },
	}
}
