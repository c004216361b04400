package main

import (
	"github.com/spf13/cobra"
)

func (a *app) compareCommand() *cobra.Command {
	return a.command(&cobra.Command{
		Use:     "compare A B",
		Short:   "Measure PSNR, WPSNR and SSIM between two pictures",
		Example: "  sirencast compare photo.png out.png --json",
		Args:    arguments(2, 2),
	}, a.Compare, []string{"json"})
}
