package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
	"github.com/sirencast/sirencast/internal/scheme/machine/train"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

func (a *app) trainMachineCommand() *cobra.Command {
	return a.trainer(&cobra.Command{
		Use:   "machine PICTURES... -o MODEL",
		Short: "Train a learned codec, for a recognition model if one is given",
		Long: `Train the codec of the machine scheme on pictures or folders of them. One model
covers all rates, and the pictures need no labels.

With --recogniser, the built-in codec (or --model) learns to keep that network's
answers. Without it, a new codec (or --model) learns to keep the pixels. An
interrupted run resumes from MODEL.checkpoint.`,
		Example: `  sirencast train machine photos/ --recogniser FastestDet.onnx -o mine.safetensors
  sirencast tx photo.png --scheme machine --model mine.safetensors -o out.cs8`,
		Args: arguments(1, -1),
	}, a.trainMachine, "recogniser", "alpha", "model", "batch", "duration")
}

type machineTraining struct {
	Model        string  `json:"model_id"`
	Task         string  `json:"task"`
	Alpha        float64 `json:"alpha"`
	BitsPerPixel float64 `json:"bpp"`
	PSNR         float64 `json:"psnr_db"`
	TaskLoss     float64 `json:"task_loss"`
	Steps        int     `json:"steps"`
	Resumed      int     `json:"resumed_steps"`
	Seconds      float64 `json:"seconds"`
}

func (t machineTraining) String() string {
	text := fmt.Sprintf("model %s: %.2f bits a pixel and %.1f dB over all levels", t.Model, t.BitsPerPixel, t.PSNR)
	if t.Task != "" {
		text += fmt.Sprintf(", %s loss %.4f with α = %g", t.Task, t.TaskLoss, t.Alpha)
	}
	text += fmt.Sprintf(", after %d steps in %.0f s", t.Steps, t.Seconds)
	if t.Resumed > 0 {
		text += fmt.Sprintf(", resumed at step %d", t.Resumed)
	}
	return text
}

func (a *app) machineConfig() (cfg train.Config, err error) {
	s := a.settings
	if s.Batch > train.MaxBatch {
		return cfg, usage(fmt.Errorf("--batch %d is over this scheme's limit of %d pictures", s.Batch, train.MaxBatch))
	}
	if a.typed("alpha") && s.Recogniser == "" {
		return cfg, usageText("--alpha weighs a part of a recogniser's loss; give --recogniser FILE.onnx too")
	}
	cfg = train.Config{Loop: a.training(), Batch: s.Batch}
	if s.Given("alpha") {
		cfg.Alpha = &s.Alpha
	}
	if cfg.Recogniser, err = a.recogniser(); err != nil {
		return cfg, err
	}
	switch {
	case s.Model != "":
		cfg.Start, err = autoencoder.LoadFile(s.Model)
	case cfg.Recogniser != nil:
		cfg.Start, err = autoencoder.Load(nil)
	}
	return cfg, err
}

func (a *app) trainMachine(ctx context.Context, inputs []string) error {
	cfg, err := a.machineConfig()
	if err != nil {
		return err
	}
	pictures, err := train.LoadPictures(ctx, inputs)
	if err != nil {
		return err
	}
	r, err := train.Run(ctx, pictures, cfg)
	if err != nil {
		return trainingError(err)
	}
	model, err := autoencoder.Load(r.File)
	if err != nil {
		return err
	}
	if err := atomicfile.Write(a.output, r.File); err != nil {
		return err
	}
	if err := cfg.Loop.Discard(); err != nil {
		return err
	}
	return a.console.Report(machineTraining{
		fmt.Sprintf("%08x", model.ID), model.Task, model.Alpha, round(r.BitsPerPixel, 4), round(r.PSNR, 2), round(r.TaskLoss, 5),
		r.Steps, r.Resumed, round(r.Elapsed.Seconds(), 1),
	})
}
