package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sirencast/sirencast/codec"
)

// mainFlags are the few that matter most to each command that has many.
var mainFlags = map[string]string{
	"demo":     "output ui symbols waveform profile",
	"tx":       "output radio freq callsign waveform airtime symbols scheme repeat",
	"rx":       "output radio freq ui rate json",
	"station":  "output radio freq callsign ptt airtime listen",
	"channel":  "output snr profile seed",
	"loopback": "output snr profile scheme symbols waveform json",
	"eval":     "output schemes sweeps snr symbols profile",
}

type flagGroup struct {
	title string
	names []string
}

// flagGroups are in the order of the help. A flag is shown in the first that has it.
func flagGroups(cmd *cobra.Command) []flagGroup {
	return []flagGroup{
		{"Flags", strings.Fields(mainFlags[cmd.Name()])},
		{"Coding", strings.Fields("scheme symbols airtime size min-snr target-snr effort air-version model steps")},
		{"Video", strings.Fields("fps latency no-sound microphone pipe-format")},
		{"Samples", strings.Fields("waveform rate bandwidth offset format")},
		{"SDR", slices.Concat(radioSettings, strings.Fields("tx-gain tx-stages rx-gain rx-stages lna-gain vga-gain freq-range max-tx-gain"))},
		{"Voice radio", keyingSettings},
		{"Single schemes", schemeSettings(codec.Encoding | codec.Sending | codec.Listening)},
		{"Simulated channel", slices.DeleteFunc(slices.Clone(channelSettings), func(name string) bool { return name == "seed" })},
	}
}

// groupedFlags is a command's flags, under titles if they are many.
func groupedFlags(cmd *cobra.Command) string {
	const few = 14
	left, groups := []string{}, flagGroups(cmd)
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			left = append(left, f.Name)
		}
	})
	if groups = append(groups, flagGroup{"Other flags", slices.Clone(left)}); len(left) <= few {
		groups = []flagGroup{{"Flags", slices.Clone(left)}}
	}
	var text []string
	for _, g := range groups {
		flags := pflag.NewFlagSet(g.title, pflag.ContinueOnError)
		flags.SortFlags = false
		for _, name := range g.names {
			if i := slices.Index(left, name); i >= 0 {
				flags.AddFlag(cmd.LocalFlags().Lookup(name))
				left = slices.Delete(left, i, i+1)
			}
		}
		if flags.HasFlags() {
			text = append(text, g.title+":\n"+strings.TrimRight(flags.FlagUsages(), " \n"))
		}
	}
	return strings.Join(text, "\n\n")
}

func groupHelp(root *cobra.Command) {
	cobra.AddTemplateFunc("groupedFlags", groupedFlags)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), "Flags:\n{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}", "{{groupedFlags .}}", 1))
}
