package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/config"
	"github.com/sirencast/sirencast/internal/station"
	"github.com/sirencast/sirencast/internal/sys/cpu"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
)

// app is what every command works with.
type app struct {
	station.Station // its Settings are nil until the command line has been accepted
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "sirencast",
		Short: "Send pictures and video over the air without a cliff",
		Long: `sirencast sends a small protected base as bits and the rest of a picture as
analog I/Q amplitudes, so each listener gets the best picture that its SNR allows.

Start with 'sirencast demo', which needs no file and no radio.

Exit status: 0 done, 1 failed, 2 wrong usage, 3 no picture found in the samples.`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	cobra.EnableCommandSorting = false
	root.AddCommand(
		a.demoCommand(), a.txCommand(), a.rxCommand(), a.stationCommand(), a.tuneCommand(), a.channelCommand(), a.loopbackCommand(),
		a.compareCommand(), a.trainCommand(), a.evalCommand(), a.devicesCommand(), a.settingsCommand(), manualCommand(), guardCommand(),
	)
	groupHelp(root)
	return root
}

// version is set by the linker in a packaged release.
var version string

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// Groups of settings that commands register.
var (
	// Every command takes these, so that a script can pass one set to all.
	sharedSettings   = []string{"scheme", "symbols", "waveform", "airtime", "model", "rate", "bandwidth", "format", "callsign", "seed", "json"}
	encodingSettings = append([]string{"scheme", "symbols", "waveform", "airtime", "model", "seed", "min-snr", "target-snr", "air-version", "steps", "size"}, schemeSettings(codec.Encoding)...)
	radioSettings    = []string{"radio", "freq", "antenna", "amp", "bias-tee", "ppm"}
	keyingSettings   = []string{"ptt", "ptt-lead", "ptt-tail", "cw-id", "drive"}
	channelSettings  = append([]string{"snr", "profile", "seed"}, config.Impairments()...)
)

// schemeSettings names the settings that schemes have for any of some stages.
func schemeSettings(stages codec.Stage) (names []string) {
	for _, s := range link.Settings() {
		if s.Stages&stages != 0 {
			names = append(names, s.Name)
		}
	}
	return names
}

// command gives cmd its settings and its work. Shared settings that are not
// among those named are accepted, but left out of its help.
func (a *app) command(cmd *cobra.Command, run func(ctx context.Context, args []string) error, settings ...[]string) *cobra.Command {
	var names []string
	for _, name := range slices.Concat(append(settings, sharedSettings)...) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	config.Register(flags, names...)
	for _, name := range sharedSettings {
		flags.Lookup(name).Hidden = !slices.Contains(slices.Concat(settings...), name)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if a.Settings, err = config.Load(cmd.Flags()); err != nil {
			return err
		}
		if err := cpu.Check(); err != nil {
			return usage.Wrap(err)
		}
		for _, warning := range a.Settings.Warnings {
			a.Console.Say(warning)
		}
		if a.Console.JSON = a.Settings.JSON; a.Output == "-" {
			a.Console.YieldOutput()
		}
		if err = run(cmd.Context(), args); errors.Is(err, codec.ErrModel) && a.Settings.Model != "" {
			err = fmt.Errorf("%w (--model %s)", err, a.Settings.Model)
		}
		return err
	}
	return cmd
}

// outputFlag adds -o to cmd.
func (a *app) outputFlag(cmd *cobra.Command, what string) {
	cmd.Flags().StringVarP(&a.Output, "output", "o", "", what)
}

// arguments accepts from least to most arguments; most may be −1 for any number.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) >= least && (most < 0 || len(args) <= most) {
			return nil
		}
		problem := "an argument is missing"
		if len(args) > least {
			problem = fmt.Sprintf("%q is one argument too many", args[most])
		}
		return fmt.Errorf("%s; the form is: %s", problem, strings.TrimSuffix(cmd.UseLine(), " [flags]"))
	}
}
