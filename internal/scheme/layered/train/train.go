// Package train makes the model of the layered and digital schemes from photos:
// first the integer networks of the digital layer, then the denoiser.
package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
	"github.com/sirencast/sirencast/internal/scheme/layered/encoder"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
)

// DefaultSteps made the built-in model.
const DefaultSteps = 64_000

// Config steers a training run.
type Config struct {
	// Steps counts the denoiser's steps; each integer network takes a fifth
	// more. 0 means DefaultSteps.
	Steps int
	// Equal pictures, steps and seeds give equal models on one kind of processor,
	// unless a run was resumed.
	Seed uint64
	// Checkpoint names a file that is rewritten every few seconds. A run that
	// finds it carries on from there. The caller removes it once the model is
	// safe. It may be empty.
	Checkpoint string
	Progress   func(done, total int) // may be nil
}

// Result is a trained model.
type Result struct {
	Model   []byte  // the content of a model file
	ID      uint32  // what codec.Encoded.ModelID will be
	Steps   int     // as in Config
	HeldOut int     // pictures kept out of training: every twelfth
	PSNR    float64 // their mean at 10 dB under the default options, in dB; 0 if there are none
}

const (
	heldOutEvery = 12
	// leastRounds lets the integer networks learn from what they themselves coded.
	leastRounds = 4
)

// trainer is the state of a run.
type trainer struct {
	Config
	photos []*image.RGBA
	round  int // of both stages together

	model     *format.Model
	nets      [perceptrons]*perceptron
	harvests  [8]harvest
	splits    base.SplitCounts
	optimiser nn.Optimiser // the denoiser's
	received  []*denoise.Example
}

// Train learns a model from opaque pictures of any size.
func Train(ctx context.Context, pictures []*image.RGBA, config Config) (*Result, error) {
	if config.Steps == 0 {
		config.Steps = DefaultSteps
	}
	if config.Steps < 0 {
		return nil, fmt.Errorf("cannot train for %d steps; give at least 1", config.Steps)
	}
	if len(pictures) == 0 {
		return nil, errors.New("there is nothing to train on; give some photos")
	}
	var photos, heldOut []*image.RGBA
	for i, p := range pictures {
		switch {
		case p.Rect.Empty():
			return nil, fmt.Errorf("picture %d has no pixels; leave it out", i+1)
		case i%heldOutEvery == heldOutEvery-1:
			heldOut = append(heldOut, p)
		default:
			photos = append(photos, p)
		}
	}
	t := newTrainer(photos, config)
	if err := t.run(ctx); err != nil {
		return nil, err
	}
	psnr, err := t.validate(ctx, heldOut)
	if err != nil {
		return nil, err
	}
	file := t.model.File()
	file.Metadata["steps"], file.Metadata["seed"] = strconv.Itoa(t.Steps), strconv.FormatUint(t.Seed, 10)
	return &Result{Model: file.Bytes(), ID: t.model.ID(), Steps: t.Steps, HeldOut: len(heldOut), PSNR: psnr}, nil
}

func newTrainer(photos []*image.RGBA, config Config) *trainer {
	t := &trainer{Config: config, photos: photos, model: &format.Model{Version: format.Version}}
	rng := t.random(-1)
	for i, loss := range [perceptrons]lossFunc{codingLoss, codingLoss, refiningLoss, refiningLoss} {
		t.nets[i] = newPerceptron(loss, rng)
	}
	t.publishTables()
	t.model.Denoiser = denoise.New(denoiserShape, rng)
	t.optimiser = nn.NewMuonOptimiser(denoiserDecay, nn.Convolutions(t.model.Denoiser.Sequential)...)
	return t
}

// random returns the generator for one job of the current round.
func (t *trainer) random(job int) *rand.Rand {
	return rand.New(rand.NewPCG(t.Seed, uint64(t.round)<<32+uint64(job)))
}

// state is what a checkpoint holds. The pools of examples are made anew.
func (t *trainer) state() (state []*nn.Param) {
	for _, net := range t.nets {
		state = slices.Concat(state, net.Params(), net.optimiser.State())
	}
	splits := &nn.Param{Name: "splits", Shape: []int{len(t.splits)}, Value: t.splits[:]}
	return slices.Concat(state, t.model.Denoiser.Params(), t.optimiser.State(), []*nn.Param{splits})
}

// run takes both stages, each in n rounds.
func (t *trainer) run(ctx context.Context) error {
	n := max((t.Steps+denoiserSteps-1)/denoiserSteps, leastRounds)
	share := float64(t.Steps) / float64(n*denoiserSteps)
	var pixels [][]byte
	for _, photo := range t.photos {
		pixels = append(pixels, photo.Pix)
	}
	loop := nn.Training{
		Kind: "layered", Identity: fmt.Sprintf("%d steps of the denoiser on pictures %s", t.Steps, nn.Checksum(pixels...)),
		Seed: t.Seed, Steps: 2 * n, State: t.state(), Checkpoint: t.Checkpoint, Every: time.Second,
	}
	if t.Progress != nil {
		const slower = 4 // a round of the denoiser against one of the tables
		loop.Progress = func(done, _ int) { t.Progress(min(done, n)+slower*max(done-n, 0), (1+slower)*n) }
	}
	_, err := loop.Run(ctx, func(step nn.Step) error {
		t.publishTables()
		if t.round = step.Index; t.round >= n {
			return t.denoiserRound(ctx, t.round-n, n, share)
		}
		t.tablesRound(t.round, n, share)
		return nil
	})
	t.round = 2 * n
	t.publishTables()
	return cmp.Or(ctx.Err(), err)
}

// schedule is the learning rate, against its peak, after done of total: level
// for the first third, then falling evenly to nothing.
func schedule(done, total int) float64 { return min(1, 1.5*float64(total-done)/float64(total)) }

// validate sends pictures at the symbols a pixel that 768×512 has by default.
func (t *trainer) validate(ctx context.Context, pictures []*image.RGBA) (psnr float64, err error) {
	for i, source := range pictures {
		opts, size := codec.DefaultOptions(), source.Rect.Size()
		opts.MinSNR = encoder.DefaultMinSNR
		opts.Symbols = max(5000, int(float64(opts.Symbols)*float64(size.X*size.Y)/(768*512)))
		encoded, err := encoder.Encode(ctx, t.model, source, opts, encoder.Mode{Hybrid: true, Effort: encoder.DefaultEffort})
		if err != nil {
			return 0, err
		}
		got, err := format.Decode(t.model, analog.Hear(&encoded.Payload, opts.TargetSNR, t.random(i)), size)
		if err != nil {
			return 0, err
		}
		const exact = 100 // dB, in place of infinity
		psnr += min(quality.PSNR(source, got), exact) / float64(len(pictures))
	}
	return psnr, nil
}
