package main

import (
	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/station"
)

func (a *app) demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [PICTURE]",
		Short: "Show six schemes side by side; needs no file and no radio",
		Example: `  sirencast demo
  sirencast demo photo.jpg --symbols 50k -o sheet.png
  sirencast demo --ui`,
		Args: arguments(0, 1),
	}
	a.outputFlag(cmd, "contact sheet to write (default "+station.DemoSheet+")")
	return a.command(cmd, a.Demo, []string{"ui", "listen", "symbols", "waveform", "airtime", "size", "min-snr", "target-snr", "steps", "profile", "seed", "json"})
}
