// Package train trains the machine scheme's codec: on distortion, or on the loss
// of a frozen recogniser with an auxiliary branch beside it.
package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

// The loss is R + λ·(…), with R in bits a pixel and D the mean squared error of
// values from 0 to 1. These are λ at level 0; it rises evenly in its logarithm.
const (
	distortionLambda = 45.0
	lambdaRange      = 50.0 // from level 0 to the finest
)

// recipe is what depends on the task.
type recipe struct {
	lambda     float64 // of the task's loss
	distortion float64 // λ of D
	alpha      float64 // the usual weight of the auxiliary loss
	rate       float64 // of learning
	steps      int
	batch      int
}

var recipes = map[recognise.Task]recipe{
	"":                     {distortion: distortionLambda, rate: 1.5e-3, steps: 20_000, batch: 4},
	recognise.Detection:    {lambda: 0.55, alpha: 0.5, rate: 2e-4, steps: 6000, batch: 2},
	recognise.Segmentation: {lambda: 0.4, distortion: distortionLambda / 8, alpha: 0.1, rate: 2e-4, steps: 6000, batch: 2},
}

// MaxBatch is the most examples in a step.
const MaxBatch = 64

// Config describes a run.
type Config struct {
	// Loop gives the length, seed, checkpoint and progress. With neither steps nor
	// a limit, the task's usual number of steps is taken.
	Loop       nn.Training
	Batch      int                   // 0 chooses
	Start      *autoencoder.Model    // nil starts from a linear code
	Recogniser *recognise.Recogniser // nil trains on distortion alone
	Alpha      *float64              // nil for the task's usual weight
}

// Result is a trained model, with means over about its last hundred steps and all levels.
type Result struct {
	nn.Outcome
	File                    []byte
	BitsPerPixel, PSNR      float64
	TaskLoss, AuxiliaryLoss float64
}

// Run trains a model. The caller discards cfg.Loop's checkpoint once the file is safe.
func Run(ctx context.Context, pictures []*image.RGBA, cfg Config) (*Result, error) {
	t, err := newTrainer(pictures, cfg)
	if err != nil {
		return nil, err
	}
	loop := cfg.Loop
	if loop.Steps == 0 && loop.Limit == 0 {
		loop.Steps = t.steps
	}
	loop.Kind, loop.Identity, loop.State = "machine", t.identity(cfg), append(t.params(), t.running)
	for _, g := range t.groups {
		loop.State = append(loop.State, g.State()...)
	}
	outcome, err := loop.Run(ctx, func(s nn.Step) error {
		if s.Index == 0 && t.auxiliary != nil {
			if err := t.warmUp(ctx, loop, s.Rand); err != nil {
				return err
			}
		}
		return t.step(s)
	})
	if err != nil {
		return nil, err
	}
	purpose := autoencoder.Purpose{Steps: outcome.Steps}
	if r := t.recogniser; r != nil {
		purpose.Task, purpose.Alpha, purpose.View = string(r.Task), t.alpha, r.View
	}
	mean := t.running.Value
	return &Result{
		outcome, autoencoder.Marshal(t.net, purpose),
		float64(mean[0]), -10 * math.Log10(max(float64(mean[1]), 1e-10)), float64(mean[2]), float64(mean[3]),
	}, nil
}

func newTrainer(pictures []*image.RGBA, cfg Config) (t *trainer, err error) {
	const cropSide = 192
	if len(pictures) == 0 {
		return nil, errors.New("there are no pictures to train on")
	}
	if cfg.Batch > MaxBatch {
		return nil, fmt.Errorf("a batch of %d pictures is over the limit of %d", cfg.Batch, MaxBatch)
	}
	t = &trainer{
		recipe: recipes[""], pictures: pictures, recogniser: cfg.Recogniser,
		size: image.Pt(cropSide, cropSide), frame: closeUp, running: nn.NewStatistic("running", 4),
	}
	if r := cfg.Recogniser; r != nil {
		if r.View.X%autoencoder.Cell != 0 || r.View.Y%autoencoder.Cell != 0 {
			return nil, fmt.Errorf("the recogniser takes %d×%d, and training needs multiples of %d; export it at such a size", r.View.X, r.View.Y, autoencoder.Cell)
		}
		t.recipe, t.size, t.frame = recipes[r.Task], r.View, scene
		if cfg.Alpha != nil {
			t.alpha = *cfg.Alpha
		}
	}
	t.batch = cmp.Or(cfg.Batch, t.batch)

	rng := rand.New(rand.NewPCG(cfg.Loop.Seed, 1))
	if cfg.Start != nil {
		t.net = cfg.Start.Network()
	} else if t.net, err = linearCodec(pictures, rng); err != nil {
		return nil, err
	}
	for range t.batch {
		t.grids = append(t.grids, autoencoder.NewGrid(t.size.X/autoencoder.Cell, t.size.Y/autoencoder.Cell))
	}
	t.addGroups(rng)
	return t, nil
}

func (t *trainer) addGroups(rng *rand.Rand) {
	const gainRate, priorRate, auxiliaryRate = 3e-3, 1e-3, 2e-3
	const stageShare = 0.3 // of the branches' rate; the decoder's stages have smaller weights still
	n := t.net
	encoding := n.Analysis.Params()
	split := slices.IndexFunc(n.Branches, func(c *nn.Convolution) bool { return !slices.Contains(encoding, c.Weight) })
	t.groups = []group{
		{muon(n.Branches[:split]...), t.rate, true},
		{adam(n.Stages[0].Params(), n.Stages[1].Params()), t.rate * stageShare, true},
		{adam([]*nn.Param{n.Gain}), gainRate, true},
		{muon(n.Branches[split:]...), t.rate, false},
		{adam(n.Stages[2].Params(), n.Stages[3].Params()), t.rate * stageShare / 4, false},
		{muon(n.Dense[:]...), 2 * priorRate, false},
		{adam(n.Means.Params()), priorRate, false},
	}
	if t.alpha > 0 {
		t.auxiliary = newAuxiliary(t.recogniser.Planes, rng)
		t.groups = append(t.groups, group{muon(nn.Convolutions(t.auxiliary)...), auxiliaryRate, true})
	}
}

func (t *trainer) params() []*nn.Param {
	if t.auxiliary == nil {
		return t.net.Params()
	}
	return append(t.net.Params(), t.auxiliary.Params()...)
}

func (t *trainer) identity(cfg Config) string {
	var pixels [][]byte
	for _, m := range t.pictures {
		pixels = append(pixels, m.Pix)
	}
	text := fmt.Sprintf("pictures %s, batch %d", nn.Checksum(pixels...), t.batch)
	if cfg.Start != nil {
		text += fmt.Sprintf(", start %08x", cfg.Start.ID)
	}
	if t.recogniser != nil {
		text += fmt.Sprintf(", recogniser %s, alpha %g", t.recogniser.Checksum, t.alpha)
	}
	return text
}
