package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/eval/facestudy"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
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
		[]string{"model", "symbols", "min-snr", "analog", "snr", "steps", "seed", "json"}, faceTrainingSettings)
}

func (a *app) evalFace(ctx context.Context, inputs, lessons []string) error {
	switch {
	case a.output == "" || a.output == "-":
		return usageText("say where the results go: -o DIR")
	case len(lessons) == 0 && a.settings.Model == "" || len(lessons) > 0 && a.typed("model"):
		return usageText("give either --model FILE, or --train INPUT to make one")
	}
	modelPath := filepath.Join(a.output, "model.safetensors")
	if err := os.MkdirAll(a.output, 0o777); err != nil {
		return err
	}
	if err := atomicfile.Check(modelPath); err != nil {
		return err
	}
	cfg, err := a.faceTraining()
	if err != nil {
		return err
	}
	bench := facestudy.Bench{SNR: a.settings.SNR, Finder: cfg.Finder, Landmarks: cfg.Landmarks}
	if bench.Options, err = a.encodingOptions(); err != nil {
		return err
	}
	if len(lessons) > 0 {
		bench.Options.Model = nil
	}
	cropper, err := a.faceCropper(bench.Options.Model)
	if err != nil {
		return err
	}
	sets := make([]facestudy.Set, len(inputs))
	for i, input := range inputs {
		if sets[i], err = facestudy.ReadSet(ctx, input, cropper, a.console.Say); err != nil {
			return err
		}
	}

	var report facestudy.Report
	if len(lessons) > 0 {
		trainer, frames, err := a.prepareFaceTraining(ctx, lessons, cropper)
		if err != nil {
			return err
		}
		loop := a.training()
		loop.Checkpoint = "" // the stages before a resumption would be missing
		if report.Stages, err = facestudy.Learn(ctx, trainer, frames, loop, sets[0]); err != nil {
			return err
		}
		bench.Options.Model = trainer.Model()
		if err := atomicfile.Write(modelPath, bench.Options.Model); err != nil {
			return err
		}
	}
	for _, set := range sets {
		result, err := bench.Measure(ctx, set, a.console.Progress("measuring"))
		if err != nil {
			return err
		}
		if err := a.console.Report(result); err != nil {
			return err
		}
		report.Results = append(report.Results, result)
	}
	report.Rates, err = facestudy.Rates(ctx, bench.Options.Model, sets[0])
	if err = errors.Join(err, report.Write(a.output)); err == nil {
		a.console.Say("tables, plots and strips are in " + a.output)
	}
	return err
}
