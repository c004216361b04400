package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

func (a *app) trainSirenCommand() *cobra.Command {
	return a.trainer(&cobra.Command{
		Use:     "siren PICTURE -o MODEL",
		Short:   "Fit a SIREN to one picture",
		Example: "  sirencast train siren photo.png --layers 5 --width 30 -o photo.safetensors",
		Args:    arguments(1, 1),
	}, a.trainSiren, "layers", "width", "batch", "size")
}

type sirenFit struct {
	PSNR    decibels `json:"psnr_db"`
	Steps   int      `json:"steps"`
	Batch   int      `json:"batch"`
	Seconds float64  `json:"seconds"`
}

func (f sirenFit) String() string {
	return fmt.Sprintf("PSNR %.2f dB after %d steps of %d pixels in %.2f s (%.1f M pixels/s)",
		f.PSNR, f.Steps, f.Batch, f.Seconds, float64(f.Steps)*float64(f.Batch)/f.Seconds/1e6)
}

func (a *app) trainSiren(ctx context.Context, paths []string) error {
	m, err := a.loadPicture(paths[0])
	if err != nil {
		return err
	}
	s := a.settings
	cfg := sirennet.Config{
		Layers: s.Layers, Width: s.Width, Steps: s.Steps, Batch: s.Batch, Seed: s.Seed,
		Progress: a.console.Progress("fitting"),
	}.WithDefaults()
	start := time.Now()
	network, err := sirennet.Fit(ctx, m, cfg)
	if err != nil {
		return err
	}
	seconds := time.Since(start).Seconds()
	if err := atomicfile.Write(a.output, network.Marshal()); err != nil {
		return err
	}
	return a.console.Report(sirenFit{decibels(quality.PSNR(m, network.Render())), cfg.Steps, cfg.Batch, seconds})
}
