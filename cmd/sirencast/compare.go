package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
)

func (a *app) compareCommand() *cobra.Command {
	return a.command(&cobra.Command{
		Use:     "compare A B",
		Short:   "Measure PSNR, WPSNR and SSIM between two pictures",
		Example: "  sirencast compare photo.png out.png --json",
		Args:    arguments(2, 2),
	}, a.compare, []string{"json"})
}

type comparison struct {
	fidelity
	WPSNR decibels `json:"wpsnr_db"`
}

func (c comparison) String() string {
	return fmt.Sprintf("PSNR %.2f dB, WPSNR %.2f dB, SSIM %.4f", c.PSNR, c.WPSNR, c.SSIM)
}

func (a *app) compare(_ context.Context, paths []string) error {
	first, err := picture.Load(paths[0])
	if err != nil {
		return err
	}
	second, err := picture.Load(paths[1])
	if err != nil {
		return err
	}
	if p, q := first.Rect.Size(), second.Rect.Size(); p != q {
		return fmt.Errorf("%s is %d×%d and %s is %d×%d; only pictures of one size can be compared", paths[0], p.X, p.Y, paths[1], q.X, q.Y)
	}
	return a.console.Report(comparison{measure(first, second), decibels(quality.WPSNR(first, second))})
}
