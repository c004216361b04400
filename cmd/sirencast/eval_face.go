package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/eval/facestudy"
	"github.com/sirencast/sirencast/internal/scheme/face"
	"github.com/sirencast/sirencast/internal/sys/usage"
)

func (a *app) evalFaceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "face INPUT... -o DIR",
		Short: "Measure a face model beside nearest-neighbour and bicubic enlargement",
		Long: `Measure a face model beside nearest-neighbour and bicubic enlargement: WPSNR, SSIM,
bytes a frame and picture strips. Each INPUT, a video or a folder, is one set.

Give the model with --model, or have it made with --train, which also measures
the first set as training goes on, and keeps the model as DIR/model.safetensors.`,
		Example: `  sirencast eval face test/ --model me.safetensors --face-detector yunet.onnx -o results/
  sirencast eval face test/ others/ --train train/ --steps 10k -o results/`,
		Args: arguments(1, -1),
	}
	a.outputFlag(cmd, "folder for the results")
	lessons := cmd.Flags().StringArray("train", nil, "train on `INPUT`, a video or a folder; may be repeated")
	return a.command(cmd, func(ctx context.Context, inputs []string) error { return a.evalFace(ctx, inputs, *lessons) },
		[]string{"model", "symbols", "min-snr", "analog", "snr", "steps", "seed", "json"}, face.Scheme{}.Training().Settings)
}

func (a *app) evalFace(ctx context.Context, inputs, lessons []string) error {
	switch {
	case a.Output == "" || a.Output == "-":
		return usage.New("say where the results go: -o DIR")
	case len(lessons) == 0 && a.Settings.Model == "" || len(lessons) > 0 && a.Settings.Typed("model"):
		return usage.New("give either --model FILE, or --train INPUT to make one")
	}
	job, err := a.job("face", lessons)
	if err != nil {
		return err
	}
	return facestudy.Run(ctx, facestudy.Plan{Job: job, Sets: inputs, SNR: a.Settings.SNR, Folder: a.Output, Report: a.Console.Report})
}
