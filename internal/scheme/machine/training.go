package machine

import (
	"context"
	"fmt"

	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
	"github.com/sirencast/sirencast/internal/scheme/machine/train"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/internal/sys/usage"
)

// Training implements scheme.Trainable.
func (Scheme) Training() scheme.Training {
	return scheme.Training{
		Inputs: "PICTURES...",
		Short:  "Train a learned codec, for a recognition model if one is given",
		Long: `Train the codec of the machine scheme on pictures or folders of them. One model
covers all rates, and the pictures need no labels.

With --recogniser, the built-in codec (or --model) learns to keep that network's
answers. Without it, a new codec (or --model) learns to keep the pixels. An
interrupted run resumes from MODEL.checkpoint.`,
		Example: `  sirencast train machine photos/ --recogniser FastestDet.onnx -o mine.safetensors
  sirencast tx photo.png --scheme machine --model mine.safetensors -o out.cs8`,
		Settings: []string{"recogniser", "alpha", "model", "batch", "duration"},
		Run:      trainModel,
	}
}

type report struct {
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

func (t report) String() string {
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

func trainingConfig(job scheme.Job) (cfg train.Config, err error) {
	cfg = train.Config{Loop: job.Loop, Batch: job.Settings.Int(scheme.Batch)}
	recogniser := job.Settings.Text(recogniserSetting)
	if cfg.Batch > train.MaxBatch {
		return cfg, usage.Wrap(fmt.Errorf("--batch %d is over this scheme's limit of %d pictures", cfg.Batch, train.MaxBatch))
	}
	if job.Typed(alphaSetting.Name) && recogniser == "" {
		return cfg, usage.New("--alpha weighs a part of a recogniser's loss; give --recogniser FILE.onnx too")
	}
	if job.Settings.Given(alphaSetting) {
		cfg.Alpha = new(job.Settings.Number(alphaSetting))
	}
	if recogniser != "" {
		if cfg.Recogniser, err = recognise.Load(recogniser); err != nil {
			return cfg, err
		}
	}
	if job.Model != nil || cfg.Recogniser != nil {
		cfg.Start, err = autoencoder.Load(job.Model)
	}
	return cfg, err
}

func trainModel(ctx context.Context, job scheme.Job) ([]byte, fmt.Stringer, error) {
	cfg, err := trainingConfig(job)
	if err != nil {
		return nil, nil, err
	}
	pictures, err := train.LoadPictures(ctx, job.Inputs)
	if err != nil {
		return nil, nil, err
	}
	r, err := train.Run(ctx, pictures, cfg)
	if err != nil {
		return nil, nil, err
	}
	model, err := autoencoder.Load(r.File)
	if err != nil {
		return nil, nil, err
	}
	return r.File, report{
		scheme.ModelID(model.ID), model.Task, model.Alpha, units.Round(r.BitsPerPixel, 4), units.Round(r.PSNR, 2), units.Round(r.TaskLoss, 5),
		r.Steps, r.Resumed, units.Round(r.Elapsed.Seconds(), 1),
	}, nil
}
