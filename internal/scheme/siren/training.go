package siren

import (
	"context"
	"fmt"
	"time"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
)

// Training implements scheme.Trainable.
func (Scheme) Training() scheme.Training {
	return scheme.Training{
		Inputs:   "PICTURE",
		Short:    "Fit a SIREN to one picture",
		Example:  "  sirencast train siren photo.png --layers 5 --width 30 -o photo.safetensors",
		Settings: []string{"layers", "width", "batch", "size"},
		Run:      train,
	}
}

type report struct {
	PSNR    quality.Decibels `json:"psnr_db"`
	Steps   int              `json:"steps"`
	Batch   int              `json:"batch"`
	Seconds float64          `json:"seconds"`
}

func (f report) String() string {
	return fmt.Sprintf("PSNR %.2f dB after %d steps of %d pixels in %.2f s (%.1f M pixels/s)",
		f.PSNR, f.Steps, f.Batch, f.Seconds, float64(f.Steps)*float64(f.Batch)/f.Seconds/1e6)
}

func train(ctx context.Context, job scheme.Job) ([]byte, fmt.Stringer, error) {
	m, note, err := picture.Fit{Size: job.Size, Symbols: job.Symbols}.Load(job.Inputs[0])
	if err != nil {
		return nil, nil, err
	}
	if note != "" {
		job.Say(note)
	}
	cfg := sirennet.Config{
		Layers: job.Layers, Width: job.Width, Steps: job.Steps, Batch: job.Settings.Int(scheme.Batch), Seed: job.Seed,
		Progress: job.Bar("fitting"),
	}.WithDefaults()
	start := time.Now()
	network, err := sirennet.Fit(ctx, m, cfg)
	if err != nil {
		return nil, nil, err
	}
	seconds := time.Since(start).Seconds()
	return network.Marshal(), report{quality.Decibels(quality.PSNR(m, network.Render())), cfg.Steps, cfg.Batch, seconds}, nil
}
