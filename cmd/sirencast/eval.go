package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sirencast/sirencast/config"
	"github.com/sirencast/sirencast/internal/eval"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
)

func (a *app) evalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "eval PICTURES... -o DIR",
		Short: "Measure the schemes on pictures or folders: tables, plots and a report",
		Long: `Measure the schemes on pictures or folders of them, through the modem, and write
CSV tables, plots and an HTML report. An interrupted run resumes where it stopped.

Lists are parted by commas; FIRST:LAST and FIRST:LAST:STEP stand for runs.`,
		Example: `  sirencast eval photos/ -o results/
  sirencast eval photos/ -o results/ --sweeps snr --schemes layered,jpeg --snr 0:25:5`,
		Args: arguments(1, -1),
	}
	a.outputFlag(cmd, "folder for the results")
	plan := eval.DefaultPlan()
	plan.AddFlags(cmd.Flags())
	journal := cmd.Flags().String("journal", "", "keep finished trials in `FILE`, which runs may share (default DIR/journal.jsonl)")
	impairments := slices.DeleteFunc(config.Impairments(), func(name string) bool { return strings.HasPrefix(name, "interference") || name == "sir" })
	a.command(cmd, func(ctx context.Context, args []string) error {
		if err := a.completePlan(&plan, cmd.Flags()); err != nil {
			return err
		}
		return a.eval(ctx, plan, args, *journal)
	}, slices.DeleteFunc(slices.Clone(encodingSettings), func(name string) bool { return name == "scheme" }),
		[]string{"rate", "bandwidth", "json", "profile"}, impairments)
	cmd.AddCommand(a.evalBlocksCommand(), a.evalFaceCommand(), a.evalMachineCommand())
	cmd.Flags().Lookup("rate").DefValue = "4/3 of the bandwidth, which is the fastest"
	return cmd
}

// completePlan gives plan what comes from the settings.
func (a *app) completePlan(plan *eval.Plan, flags *pflag.FlagSet) (err error) {
	s := a.Settings
	// A scheme in the settings file is for sending, and must not narrow a comparison.
	if flags.Changed("scheme") && !flags.Changed("schemes") {
		if err := flags.Set("schemes", s.Scheme); err != nil {
			return usage.Wrap(err)
		}
	}
	rate := s.SimulationRate()
	if s.Waveform == modem.Audio {
		plan.SuitAudio(flags)
	}
	plan.Size, plan.Profile, plan.OwnMinSNR = s.Size, s.Profile, !s.Given("min-snr")
	plan.Channel = func(seed uint64) (channel.Config, error) {
		seeded := *s
		seeded.Seed = seed
		return seeded.Channel(rate)
	}
	_, badChannel := plan.Channel(s.Seed)
	plan.Options.Options, err = s.Options()
	plan.Options.Waveform = s.Waveform
	cfg := s.Modem(rate)
	cfg.Offset = 0
	return cmp.Or(usage.Wrap(cfg.Validate()), badChannel, err)
}

func (a *app) eval(ctx context.Context, plan eval.Plan, inputs []string, journal string) error {
	if a.Output == "" || a.Output == "-" {
		return usage.New("say where the results go: -o DIR")
	}
	results, err := eval.Run(ctx, plan, inputs, eval.Output{
		Folder: a.Output, Journal: journal, Progress: a.Console.Progress("measuring"), Note: a.Console.Say,
	})
	switch {
	case errors.Is(err, eval.ErrNothing):
		return usage.Wrap(err)
	case errors.Is(err, context.Canceled):
		return errors.New("interrupted; run the same command to go on from here")
	case err != nil:
		return err
	}
	if err := a.printEvaluation(results); err != nil {
		return err
	}
	const mostShown = 3
	problems := results.Problems()
	for _, problem := range problems[:min(len(problems), mostShown)] {
		a.Console.Say("not measured: " + problem)
	}
	if len(problems) > mostShown {
		a.Console.Say(fmt.Sprintf("not measured: %d more, which the report lists", len(problems)-mostShown))
	}
	a.Console.Say(fmt.Sprintf("%d trials run, %d taken from the journal; see %s", results.Measured, results.Reused, filepath.Join(a.Output, eval.ReportName)))
	return nil
}

func (a *app) printEvaluation(results *eval.Results) error {
	if !a.Settings.JSON {
		return a.Console.Print(results.Table()...)
	}
	for _, mean := range results.Summary() {
		if err := a.Console.Report(mean); err != nil {
			return err
		}
	}
	return nil
}
