package train

import (
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// critic is the DCGAN discriminator. It sees one window of each frame's detail,
// true and generated in one batch, and gives a logit for each part of it.
type critic struct {
	net       *nn.Sequential
	optimiser nn.Optimiser

	windows, dLogits nn.Tensor
}

const (
	windowSide = 48
	criticRate = 2e-4
)

func newCritic(rng *rand.Rand) *critic {
	const slope = 0.2
	halve := nn.Square(4, 2, 1)
	net := nn.NewSequential(
		nn.NewConvolution(3, 16, halve, rng), nn.NewLeakyReLU(slope),
		nn.NewConvolution(16, 32, halve, rng), nn.NewBatchNorm(32), nn.NewLeakyReLU(slope),
		nn.NewConvolution(32, 32, halve, rng), nn.NewBatchNorm(32), nn.NewLeakyReLU(slope),
		nn.NewConvolution(32, 1, nn.Square(3, 1, 0), rng),
	)
	return &critic{net: net, optimiser: nn.NewAdamOptimiser(net.Params(), 0.5, 0.999)}
}

// judge adds weight times the gradient of the generator's loss, the mean of
// log(1 − D(generated)), to gradient. It returns that loss, and leaves the
// gradient of its own for learn.
func (c *critic) judge(gradient, generated, truth *nn.Tensor, weight float32, rng *rand.Rand) (loss float64) {
	top, left := rng.IntN(truth.H-windowSide+1), rng.IntN(truth.W-windowSide+1)
	row := func(t *nn.Tensor, n, y int) []float32 { return t.Image(n)[3*((top+y)*t.W+left):][:3*windowSide] }
	own := func(t *nn.Tensor, n, y int) []float32 { return t.Image(n)[3*y*windowSide:][:3*windowSide] }
	c.windows.Resize(2*truth.N, windowSide, windowSide, 3)
	for n := range truth.N {
		for y := range windowSide {
			copy(own(&c.windows, n, y), row(generated, n, y))
			copy(own(&c.windows, truth.N+n, y), row(truth, n, y))
		}
	}
	logits := c.net.Forward(&c.windows, nn.Train)
	d, half := c.dLogits.ResizeLike(logits).Data, len(logits.Data)/2

	for i, z := range logits.Data {
		d[i] = (sigmoid(z) - float32(i/half)) / float32(half)
	}
	c.net.Backward(&c.dLogits, nn.ToParams)

	clear(d)
	for i, z := range logits.Data[:half] {
		loss -= softplus(z) / float64(half)
		d[i] = -weight * sigmoid(z) / float32(half)
	}
	dx := c.net.Backward(&c.dLogits, nn.ToInput)
	for n := range truth.N {
		for y := range windowSide {
			nn.Add(row(gradient, n, y), own(dx, n, y))
		}
	}
	return loss
}

func (c *critic) learn() { c.optimiser.Step(criticRate) }

// sigmoid stops short of the tails, where gradients would turn subnormal and slow.
func sigmoid(z float32) float32 { return float32(1 / (1 + math.Exp(-float64(max(z, -20))))) }

// softplus is log(1 + eᶻ), which is −log(1 − sigmoid z).
func softplus(z float32) float64 {
	return float64(max(z, 0)) + math.Log1p(math.Exp(-math.Abs(float64(z))))
}
