package main

import (
	"context"
	"errors"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// training returns the part of a training loop that comes from the command line.
// The command needs the setting "duration".
func (a *app) training() nn.Training {
	return nn.Training{
		Steps: a.settings.Steps, Limit: a.settings.Duration, Seed: a.settings.Seed,
		Checkpoint: a.output + ".checkpoint", Progress: a.console.Progress("training"),
	}
}

// trainingError keeps the words of an interrupted loop, which say how to go on,
// from being cut down to "interrupted".
func trainingError(err error) error {
	if errors.Is(err, context.Canceled) && errors.Unwrap(err) != nil {
		return errors.New(err.Error())
	}
	return err
}
