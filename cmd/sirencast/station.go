package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/codec"
)

func (a *app) stationCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "station --radio RADIO -o DIR",
		Short: "Listen all the time, and send pictures from a page in the browser",
		Long: `Listen all the time, keep what arrives in a folder, and send pictures from a page
in the browser. Only a browser that has opened the printed address can send, and
only within the frequencies and the gain that are given here.

--radio sim needs no hardware: the station hears itself through the simulated channel.`,
		Example: `  sirencast station --radio sim --waveform audio -o gallery/
  sirencast station --radio audio:USB --ptt rigctld --callsign N0CALL -o gallery/
  sirencast station --radio hackrf --freq 434M --freq-range 430M:440M --max-tx-gain 20 -o gallery/`,
		Args: arguments(0, 0),
	}
	a.outputFlag(cmd, "folder of the gallery (default gallery/)")
	a.command(cmd, a.Operate, radioSettings, []string{"callsign", "listen", "viewers", "freq-range", "max-tx-gain", "tx-gain", "tx-stages", "rx-gain", "rx-stages", "lna-gain", "vga-gain", "rate", "bandwidth", "offset", "json"},
		keyingSettings, slices.DeleteFunc(slices.Clone(encodingSettings), func(name string) bool { return name == "size" }), schemeSettings(codec.Listening), channelSettings)
	cmd.Flags().Lookup("radio").Usage += "; or sim"
	return cmd
}
