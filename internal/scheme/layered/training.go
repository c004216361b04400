package layered

import (
	"context"
	"errors"
	"fmt"
	"image"
	"time"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/layered/train"
)

// Training implements scheme.Trainable.
func (Scheme) Training() scheme.Training {
	return scheme.Training{
		Inputs: "INPUT...",
		Short:  "Train the model of the layered and digital schemes on pictures, or folders of them",
		Long: "Train the model of the layered and digital schemes on pictures, or folders of them.\n" +
			"An interrupted run carries on from MODEL.checkpoint when the command is repeated.",
		Example: "  sirencast train layered photos/ -o mine.safetensors",
		Run:     trainModel,
	}
}

type report struct {
	Model    string           `json:"model_id"`
	Pictures int              `json:"pictures"`
	HeldOut  int              `json:"held_out"`
	PSNR     quality.Decibels `json:"psnr_db,omitempty"`
	Steps    int              `json:"steps"`
	Seconds  float64          `json:"seconds"`
}

func (f report) String() string {
	text := fmt.Sprintf("model %s after %d steps on %d pictures in %.0f s", f.Model, f.Steps, f.Pictures-f.HeldOut, f.Seconds)
	if f.HeldOut > 0 {
		text += fmt.Sprintf("; PSNR %.2f dB at 10 dB on the %d held out", f.PSNR, f.HeldOut)
	}
	return text
}

// trainingSide bounds the pictures that training holds in memory.
const trainingSide = 1024

func trainModel(ctx context.Context, job scheme.Job) ([]byte, fmt.Stringer, error) {
	paths, err := picture.List(job.Inputs...)
	if err != nil {
		return nil, nil, err
	}
	pictures := make([]*image.RGBA, len(paths))
	for i, path := range paths {
		if pictures[i], err = picture.Load(path); err != nil {
			return nil, nil, err
		}
		if size := pictures[i].Rect.Size(); max(size.X, size.Y) > trainingSide {
			pictures[i] = picture.Resize(pictures[i], picture.Within(size, image.Pt(trainingSide, trainingSide)))
		}
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
	}
	loop, start := job.Loop, time.Now()
	result, err := train.Train(ctx, pictures, train.Config{Steps: loop.Steps, Seed: loop.Seed, Checkpoint: loop.Checkpoint, Progress: loop.Progress})
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted; run the same command to go on from %s", loop.Checkpoint)
	}
	if err != nil {
		return nil, nil, err
	}
	return result.Model, report{
		scheme.ModelID(result.ID), len(pictures), result.HeldOut, quality.Decibels(result.PSNR), result.Steps, time.Since(start).Seconds(),
	}, nil
}
