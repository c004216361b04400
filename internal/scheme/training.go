package scheme

import (
	"context"
	"errors"
	"fmt"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

// Trainable is a scheme whose model 'sirencast train' can make.
type Trainable interface{ Training() Training }

// Training describes a scheme's train command.
type Training struct {
	Inputs               string // the form of its arguments; one that ends in "..." may be repeated
	Short, Long, Example string
	Settings             []string // that it reads, beside steps and seed
	// Run returns the content of the model file, and what to tell the user.
	Run func(ctx context.Context, job Job) (model []byte, report fmt.Stringer, err error)
}

// Job is one run of a training.
type Job struct {
	codec.Options
	Inputs []string
	Loop   nn.Training // its length, seed and checkpoint
	// Bar starts a progress bar for a stage other than the loop.
	Bar func(stage string) func(done, total int)
	// Typed reports whether a setting is from the command line, and so meant for this run.
	Typed func(name string) bool
}

// ModelID formats an ID as reports show it.
func ModelID(id uint32) string { return fmt.Sprintf("%08x", id) }

// Save runs a training and writes its model to path. The checkpoint is beside it
// meanwhile.
func (t Training) Save(ctx context.Context, job Job, path string) (report fmt.Stringer, err error) {
	if err := atomicfile.Check(path); err != nil {
		return nil, err
	}
	job.Loop.Checkpoint = path + ".checkpoint"
	model, report, err := t.Run(ctx, job)
	if errors.Is(err, context.Canceled) && errors.Unwrap(err) != nil {
		// Its words say how to go on, and must not be cut down to "interrupted".
		err = errors.New(err.Error())
	}
	if err != nil {
		return nil, err
	}
	if err := atomicfile.Write(path, model); err != nil {
		return nil, err
	}
	return report, job.Loop.Discard()
}
