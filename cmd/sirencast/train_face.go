package main

import (
	"context"
	"fmt"
	"image"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/scheme/face/crop"
	"github.com/sirencast/sirencast/internal/scheme/face/train"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

var faceTrainingSettings = []string{"face-detector", "face-landmarks", "size", "grey", "duration"}

func (a *app) trainFaceCommand() *cobra.Command {
	return a.trainer(&cobra.Command{
		Use:   "face INPUT... -o MODEL",
		Short: "Train the generator that enlarges one speaker's small frames",
		Long: `Train the generator that enlarges one speaker's small frames, on videos, pictures,
folders of them, or a minute of "camera". An interrupted run resumes from
MODEL.checkpoint. docs/face.md says where to get the detector and the landmarks.`,
		Example: "  sirencast train face me.mp4 --face-detector yunet.onnx --face-landmarks landmarks/ -o me.safetensors",
		Args:    arguments(1, -1),
	}, a.trainFace, faceTrainingSettings...)
}

type faceFit struct {
	Frames        int     `json:"frames"`
	Steps         int     `json:"steps"`
	LandmarkSteps int     `json:"landmark_steps"`
	Seconds       float64 `json:"seconds"`
}

func (f faceFit) String() string {
	return fmt.Sprintf("%d steps on %d frames in %.1f s, %d of them with the landmark term", f.Steps, f.Frames, f.Seconds, f.LandmarkSteps)
}

func (a *app) trainFace(ctx context.Context, inputs []string) error {
	cropper, err := a.faceCropper(nil)
	if err != nil {
		return err
	}
	trainer, frames, err := a.prepareFaceTraining(ctx, inputs, cropper)
	if err != nil {
		return err
	}
	loop := a.training()
	outcome, err := trainer.Run(ctx, frames, loop, nil)
	if err != nil {
		return trainingError(err)
	}
	if outcome.Resumed > 0 {
		a.console.Say(fmt.Sprintf("resumed after step %d", outcome.Resumed))
	}
	if err := atomicfile.Write(a.output, trainer.Model()); err != nil {
		return err
	}
	if err := loop.Discard(); err != nil {
		return err
	}
	return a.console.Report(faceFit{len(frames), outcome.Steps, trainer.LandmarkSteps(), outcome.Elapsed.Seconds()})
}

func (a *app) prepareFaceTraining(ctx context.Context, inputs []string, cropper crop.Cropper) (*train.Trainer, []*image.RGBA, error) {
	cfg, err := a.faceTraining()
	if err != nil {
		return nil, nil, err
	}
	if cfg.Side, cfg.Followed = cropper.Side, cropper.Finder != nil; !cfg.UsesLandmarks() {
		a.console.Say("the landmark term needs --face-detector and --face-landmarks; using the fallback loss, 0.1·adversarial + 0.9·pixel")
	}
	frames, err := train.Gather(ctx, inputs, cropper, a.console.Progress("reading"), a.console.Say)
	return train.New(cfg), frames, err
}
