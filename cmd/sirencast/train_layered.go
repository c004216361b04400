package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme/layered/train"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

func (a *app) trainLayeredCommand() *cobra.Command {
	return a.trainer(&cobra.Command{
		Use:   "layered INPUT... -o MODEL",
		Short: "Train the model of the layered and digital schemes on pictures, or folders of them",
		Long: "Train the model of the layered and digital schemes on pictures, or folders of them.\n" +
			"An interrupted run carries on from MODEL.checkpoint when the command is repeated.",
		Example: "  sirencast train layered photos/ -o mine.safetensors",
		Args:    arguments(1, -1),
	}, a.trainLayered)
}

type layeredFit struct {
	Model    string   `json:"model_id"`
	Pictures int      `json:"pictures"`
	HeldOut  int      `json:"held_out"`
	PSNR     decibels `json:"psnr_db,omitempty"`
	Steps    int      `json:"steps"`
	Seconds  float64  `json:"seconds"`
}

func (f layeredFit) String() string {
	text := fmt.Sprintf("model %s after %d steps on %d pictures in %.0f s", f.Model, f.Steps, f.Pictures-f.HeldOut, f.Seconds)
	if f.HeldOut > 0 {
		text += fmt.Sprintf("; PSNR %.2f dB at 10 dB on the %d held out", f.PSNR, f.HeldOut)
	}
	return text
}

// trainingSide bounds the pictures that training holds in memory.
const trainingSide = 1024

func (a *app) trainLayered(ctx context.Context, inputs []string) error {
	paths, err := picture.List(inputs...)
	if err != nil {
		return err
	}
	pictures := make([]*image.RGBA, len(paths))
	for i, path := range paths {
		if pictures[i], err = picture.Load(path); err != nil {
			return err
		}
		if size := pictures[i].Rect.Size(); max(size.X, size.Y) > trainingSide {
			pictures[i] = picture.Resize(pictures[i], picture.Within(size, image.Pt(trainingSide, trainingSide)))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	loop, start := a.training(), time.Now()
	result, err := train.Train(ctx, pictures, train.Config{Steps: loop.Steps, Seed: loop.Seed, Checkpoint: loop.Checkpoint, Progress: loop.Progress})
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("interrupted; run the same command to go on from %s", loop.Checkpoint)
	}
	if err != nil {
		return err
	}
	if err := atomicfile.Write(a.output, result.Model); err != nil {
		return err
	}
	if err := os.Remove(loop.Checkpoint); err != nil {
		return err
	}
	return a.console.Report(layeredFit{
		fmt.Sprintf("%08x", result.ID), len(pictures), result.HeldOut, decibels(result.PSNR), result.Steps, time.Since(start).Seconds(),
	})
}
