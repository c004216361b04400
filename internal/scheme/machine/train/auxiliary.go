package train

import (
	"cmp"
	"context"
	"math/rand/v2"
	"time"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

// newAuxiliary returns a light recogniser that reads latents and gives logits.
func newAuxiliary(planes int, rng *rand.Rand) *nn.Sequential {
	const width = 64
	block := func(dilation int) nn.Layer {
		wide := nn.Square(3, 1, dilation)
		wide.DilationX, wide.DilationY = dilation, dilation
		return nn.NewResidual(nn.NewConvolution(width, width, wide, rng), nn.NewReLU(), nn.NewConvolution(width, width, nn.Square(3, 1, 1), nil))
	}
	point := nn.Square(1, 1, 0)
	return nn.NewSequential(
		nn.NewConvolution(autoencoder.Channels, width, point, rng), nn.NewReLU(), block(1), block(3), nn.NewConvolution(width, planes, point, nil),
	)
}

// warmUp trains the auxiliary branch alone, so that it has something to teach when the encoder starts to listen.
func (t *trainer) warmUp(ctx context.Context, loop nn.Training, rng *rand.Rand) error {
	const most, rising = 1500, 50 // steps
	began := time.Now()
	for i := range min(cmp.Or(loop.Steps, most), most) {
		if ctx.Err() != nil || loop.Limit > 0 && time.Since(began) > loop.Limit/5 {
			break
		}
		t.warmStep(rng, min(1, float64(i+1)/rising))
	}
	return ctx.Err()
}

func (t *trainer) warmStep(rng *rand.Rand, pace float64) {
	t.drawExamples(rng)
	logits := t.auxiliary.Forward(t.round(t.net.Analysis.Forward(&t.examples, nn.Infer)), nn.Train)
	t.dLogits.ResizeLike(logits)
	for n := range t.batch {
		own := nn.Tensor{N: 1, H: logits.H, W: logits.W, C: logits.C, Data: logits.Image(n)}
		t.recogniser.Task.CompareLogits(t.dLogits.Image(n), &own, t.recogniser.Forward(t.examples.Image(n)), float32(t.alpha))
	}
	t.auxiliary.Backward(&t.dLogits, nn.ToParams)
	branch := t.groups[len(t.groups)-1]
	branch.Step(branch.rate * pace)
}
