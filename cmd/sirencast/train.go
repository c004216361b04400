package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
)

func (a *app) trainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "train SCHEME INPUT... -o MODEL",
		Short: "Train a scheme's model",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return errors.New("say which scheme to train") },
	}
	for _, name := range link.Schemes() {
		s, _ := link.Lookup(name)
		if trainable, ok := s.(scheme.Trainable); ok {
			cmd.AddCommand(a.trainSchemeCommand(name, trainable.Training()))
		}
	}
	return cmd
}

func (a *app) trainSchemeCommand(name string, t scheme.Training) *cobra.Command {
	cmd := &cobra.Command{Use: name + " " + t.Inputs + " -o MODEL", Short: t.Short, Long: t.Long, Example: t.Example, Args: arguments(1, 1)}
	if strings.HasSuffix(t.Inputs, "...") {
		cmd.Args = arguments(1, -1)
	}
	a.outputFlag(cmd, "model file to write")
	return a.command(cmd, func(ctx context.Context, inputs []string) error {
		if a.Output == "" || a.Output == "-" {
			return usage.New("say where the model goes: -o FILE")
		}
		job, err := a.job(name, inputs)
		if err != nil {
			return err
		}
		report, err := t.Save(ctx, job, a.Output)
		if err != nil {
			return err
		}
		return a.Console.Report(report)
	}, t.Settings, []string{"steps", "seed", "json"})
}

// job returns what the settings say of training the named scheme.
func (a *app) job(name string, inputs []string) (scheme.Job, error) {
	s := a.Settings
	opts, err := a.Options(name)
	loop := nn.Training{Steps: s.Steps, Limit: s.Duration, Seed: s.Seed, Progress: a.Console.Progress("training")}
	return scheme.Job{Options: opts.Options, Inputs: inputs, Loop: loop, Bar: a.Console.Progress, Typed: s.Typed}, err
}
