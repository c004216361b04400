package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

func (a *app) trainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "train SCHEME INPUT... -o MODEL",
		Short: "Train a scheme's model",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return errors.New("say which scheme to train") },
	}
	cmd.AddCommand(a.trainSirenCommand(), a.trainLayeredCommand(), a.trainBlocksCommand(), a.trainFaceCommand(), a.trainMachineCommand())
	return cmd
}

// trainer makes cmd a command that trains a model, and checks before any work
// that the model can be written.
func (a *app) trainer(cmd *cobra.Command, run func(ctx context.Context, args []string) error, settings ...string) *cobra.Command {
	a.outputFlag(cmd, "model file to write")
	return a.command(cmd, func(ctx context.Context, args []string) error {
		if a.output == "" || a.output == "-" {
			return usageText("say where the model goes: -o FILE")
		}
		if err := atomicfile.Check(a.output); err != nil {
			return err
		}
		return run(ctx, args)
	}, settings, []string{"steps", "seed", "json"})
}
