package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/eval/blocksstudy"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
	"github.com/sirencast/sirencast/internal/sys/usage"
)

func (a *app) evalBlocksCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "blocks PICTURES... -o DIR",
		Short: "Measure the four points of the block autoencoder's paper",
		Long: `Train block autoencoders and measure them before quantisation: (1) a decaying
learning rate against a fixed one, (2) dropping hidden units, (3) how alike input
and output weights become, and (4) tied weights. Writes CSV tables, plots and a
picture of the weights.

To measure the scheme over the air, use 'sirencast eval --schemes blocks'.`,
		Example: "  sirencast eval blocks kodak/ --train photos/ -o results/",
		Args:    arguments(1, -1),
	}
	a.outputFlag(cmd, "folder for the results")
	training := cmd.Flags().StringArray("train", nil, "picture or folder to train on; may be repeated (default: the pictures themselves)")
	return a.command(cmd, func(ctx context.Context, args []string) error {
		return a.evalBlocks(ctx, args, *training)
	}, []string{"steps", "seed", "json"})
}

func (a *app) evalBlocks(ctx context.Context, inputs, training []string) error {
	if a.Output == "" || a.Output == "-" {
		return usage.New("say where the results go: -o DIR")
	}
	pictures, err := picture.List(inputs...)
	if err != nil {
		return err
	}
	if len(training) == 0 {
		a.Console.Say("training on the pictures that are measured, as the paper does; --train gives others")
		training = inputs
	}
	pool, err := blocks.LoadPool(ctx, training, a.Console.Progress("reading"))
	if err != nil {
		return err
	}
	findings, err := blocksstudy.Run(ctx, blocksstudy.Plan{
		Pool: pool, Pictures: pictures, Scenes: cmp.Or(a.Settings.Steps, blocks.DefaultScenes), Seed: a.Settings.Seed,
		Folder: a.Output, Progress: a.Console.Progress,
	})
	if err != nil {
		return err
	}
	for _, f := range findings {
		if err := a.Console.Report(f); err != nil {
			return err
		}
	}
	a.Console.Say("tables, plots and weights.png are in " + a.Output)
	return nil
}
