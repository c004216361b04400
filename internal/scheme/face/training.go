package face

import (
	"context"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/face/crop"
	"github.com/sirencast/sirencast/internal/scheme/face/landmark"
	"github.com/sirencast/sirencast/internal/scheme/face/train"
)

// Training implements scheme.Trainable.
func (Scheme) Training() scheme.Training {
	return scheme.Training{
		Inputs: "INPUT...",
		Short:  "Train the generator that enlarges one speaker's small frames",
		Long: `Train the generator that enlarges one speaker's small frames, on videos, pictures,
folders of them, or a minute of "camera". An interrupted run resumes from
MODEL.checkpoint. docs/schemes/face.md says where to get the detector and the landmarks.`,
		Example:  "  sirencast train face me.mp4 --face-detector yunet.onnx --face-landmarks landmarks/ -o me.safetensors",
		Settings: []string{"face-detector", "face-landmarks", "size", "grey", "duration"},
		Run:      trainModel,
	}
}

type report struct {
	Frames        int     `json:"frames"`
	Steps         int     `json:"steps"`
	LandmarkSteps int     `json:"landmark_steps"`
	Seconds       float64 `json:"seconds"`
}

func (f report) String() string {
	return fmt.Sprintf("%d steps on %d frames in %.1f s, %d of them with the landmark term", f.Steps, f.Frames, f.Seconds, f.LandmarkSteps)
}

func trainModel(ctx context.Context, job scheme.Job) ([]byte, fmt.Stringer, error) {
	job.Model = nil
	cropper, err := Cropper(job.Options)
	if err != nil {
		return nil, nil, err
	}
	trainer, frames, err := NewTrainer(ctx, job, cropper)
	if err != nil {
		return nil, nil, err
	}
	outcome, err := trainer.Run(ctx, frames, job.Loop, nil)
	if err != nil {
		return nil, nil, err
	}
	if outcome.Resumed > 0 {
		job.Say(fmt.Sprintf("resumed after step %d", outcome.Resumed))
	}
	return trainer.Model(), report{len(frames), outcome.Steps, trainer.LandmarkSteps(), outcome.Elapsed.Seconds()}, nil
}

// TrainingConfig returns what the options say of training, with a detector of its own.
func TrainingConfig(opts codec.Options) (cfg train.Config, err error) {
	cfg.Seed, cfg.Grey = opts.Seed, opts.Grey
	landmarks := opts.Settings.Text(landmarksSetting)
	if cfg.Finder, err = loadFinder(opts.Settings); err == nil && landmarks != "" {
		cfg.Landmarks, err = landmark.Load(landmarks)
	}
	return cfg, err
}

// NewTrainer returns a trainer for a job, and the crops that it is to learn from.
func NewTrainer(ctx context.Context, job scheme.Job, cropper crop.Cropper) (*train.Trainer, []*image.RGBA, error) {
	cfg, err := TrainingConfig(job.Options)
	if err != nil {
		return nil, nil, err
	}
	if cfg.Side, cfg.Followed = cropper.Side, cropper.Finder != nil; !cfg.UsesLandmarks() {
		job.Say("the landmark term needs --face-detector and --face-landmarks; using the fallback loss, 0.1·adversarial + 0.9·pixel")
	}
	frames, err := train.Gather(ctx, job.Inputs, cropper, job.Bar("reading"), job.Say)
	return train.New(cfg), frames, err
}
