package main

import (
	"context"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/internal/listen"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme/face/call"
	"github.com/sirencast/sirencast/internal/scheme/face/crop"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/internal/scheme/face/landmark"
	"github.com/sirencast/sirencast/internal/scheme/face/train"
)

// faceSettings are for the commands that send faces.
var faceSettings = []string{"face-detector", "grey", "switch-after"}

// faceSide returns the side of the crops that --size asks for, or else usual.
func (a *app) faceSide(usual int) (int, error) {
	size := a.settings.Size
	side := max(size.X, size.Y)
	if side == 0 {
		return usual, nil
	}
	if shorter := min(size.X, size.Y); !generator.ValidSide(side) || shorter != 0 && shorter != side {
		return 0, usageText("face sends crops of --size 160x160 or 80x80")
	}
	return side, nil
}

// faceCropper returns the cropper for a model, which may be nil, and the settings.
func (a *app) faceCropper(model []byte) (c crop.Cropper, err error) {
	input := generator.TrainingSet{Side: 160}
	if model != nil {
		g, _, err := generator.Parse(model)
		if err != nil {
			return c, fmt.Errorf("%s: %w", a.settings.Model, err)
		}
		input = g.TrainingSet
	}
	if c.Side, err = a.faceSide(input.Side); err != nil {
		return c, err
	}
	if model != nil && c.Side != input.Side {
		return c, usage(fmt.Errorf("%[1]s was trained on crops of %[2]d×%[2]d; leave out --size", a.settings.Model, input.Side))
	}
	switch c.Finder, err = a.faceFinder(); {
	case err != nil:
	case c.Finder == nil && input.Followed:
		a.console.Say("the model was trained on crops that follow the face; without --face-detector it gets the middle of the picture, and does worse")
	case c.Finder == nil:
		a.console.Say("without --face-detector, the square in the middle of the picture is taken for the face")
	case model != nil && !input.Followed:
		a.console.Say("the model was trained on the middle of the picture, so --face-detector is not used")
		c.Finder = nil
	}
	return c, err
}

func (a *app) faceFinder() (crop.Finder, error) {
	if a.settings.FaceDetector == "" {
		return nil, nil
	}
	detector, err := crop.LoadDetector(a.settings.FaceDetector)
	if err != nil {
		return nil, err
	}
	return detector, nil
}

// faceTraining returns what the settings say of training, with a detector of its own.
func (a *app) faceTraining() (cfg train.Config, err error) {
	cfg.Seed, cfg.Grey = a.settings.Seed, a.settings.Grey
	if cfg.Finder, err = a.faceFinder(); err == nil && a.settings.FaceLandmarks != "" {
		cfg.Landmarks, err = landmark.Load(a.settings.FaceLandmarks)
	}
	return cfg, err
}

// loadFace reads a picture and crops it to its face.
func (a *app) loadFace(path string, model []byte) (m *image.RGBA, err error) {
	if model == nil {
		return nil, usageText("face needs --model to send a picture; make one from a video of the person with 'sirencast train face'")
	}
	cropper, err := a.faceCropper(model)
	if err != nil {
		return nil, err
	}
	if stream := a.streams[path]; stream != nil {
		m, _, err = picture.Fit{}.Read(stream, streamName(path))
	} else {
		m, err = picture.Load(path)
	}
	if err != nil {
		return nil, err
	}
	m, hasFace := cropper.Crop(m)
	if !hasFace {
		return nil, fmt.Errorf("%w in %s; choose another --scheme", crop.ErrNoFace, streamName(path))
	}
	return m, nil
}

// feedFaces crops a feed to its speaker, and without a model makes it a call.
func (a *app) feedFaces(f *feed) error {
	cropper, err := a.faceCropper(f.Options.Model)
	if err != nil {
		return err
	}
	f.size, f.Read = image.Pt(cropper.Side, cropper.Side), cropper.Follow(f.Read)
	if f.Options.Model == nil {
		a.console.Say("without --model, the call starts with full-size frames for the listener to train on")
		f.call = &call.Sender{After: a.settings.SwitchAfter, Note: a.console.Say}
		f.Prepare = f.call.Prepare
	}
	return nil
}

// watchFeedback lets the listener's signal switch a call to small frames.
func (a *app) watchFeedback(ctx context.Context, f *feed) {
	if f.call == nil || a.settings.Feedback == "" {
		return
	}
	if !a.settings.Given("switch-after") {
		f.call.After = 0
	}
	call.Watch(ctx, a.settings.Feedback, func(err error) {
		if err != nil {
			a.console.Say("the listener's signal cannot be heard: " + err.Error())
			return
		}
		f.call.Signal()
	})
}

func (a *app) noteUnswitched(f *feed) {
	if f.call != nil && !f.call.Switched() {
		a.console.Say("the video ended before the switch to small frames; see --switch-after, --repeat and the listener's --steps")
	}
}

// tellFeedback signals to the sender, if there is a way to.
func (a *app) tellFeedback() {
	if a.settings.Feedback == "" {
		return
	}
	go func() {
		if err := call.Tell(a.settings.Feedback); err != nil {
			a.console.Say(err.Error())
		}
	}()
}

func (a *app) callListener(model []byte, pace listen.Pace, ready func()) (*call.Listener, error) {
	cfg, err := a.faceTraining()
	return &call.Listener{
		Model: model, Learn: a.settings.Learn, Config: cfg, Steps: a.settings.Steps, Pace: pace, Ready: ready, Note: a.console.Say,
	}, err
}
