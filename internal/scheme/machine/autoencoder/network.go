// Package autoencoder is a small learned picture codec that can be trained for a
// recognition model in place of a viewer. docs/schemes/machine.md describes it.
package autoencoder

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// The shape of the codec.
const (
	Block    = 8         // pixels a side in the first stage
	Middle   = 64        // values that stage keeps of a block
	Cell     = 2 * Block // pixels a side for one vector of latents
	Channels = 128       // latents in a cell

	reach = 6 // cells; how far either transform looks to each side
)

// Network is the codec in floating point, as it is trained. Each transform is
// two linear stages, which start as principal components, with branches around
// them that start at zero. It serves one goroutine.
type Network struct {
	// Analysis takes RGB from −½ to ½, and Synthesis gives it.
	Analysis, Synthesis *nn.Sequential
	// Stages are the linear parts, from the pixels to the latents and back.
	Stages [4]*nn.Convolution
	// Branches are the other convolutions of the transforms.
	Branches []*nn.Convolution
	// Gain is, for each channel, a and then b in ln(gain) = a + b·level/MaxLevel.
	Gain *nn.Param
	Prior
}

// NewNetwork returns a network whose stages are zero. With a nil rng all of it is.
func NewNetwork(rng *rand.Rand) *Network {
	const narrow = 32
	blocks, cells := nn.Square(Block, Block, 0), nn.Square(2, 2, 0)
	n := &Network{Gain: nn.NewParam("gain", 2, Channels), Prior: newPrior(rng), Stages: [4]*nn.Convolution{
		nn.NewConvolution(3, Middle, blocks, nil), nn.NewConvolution(Middle, Channels, cells, nil),
		nn.NewTransposed(Channels, Middle, cells, nil), nn.NewTransposed(Middle, 3, blocks, nil),
	}}
	conv := func(in, out, size int, rng *rand.Rand) nn.Layer {
		c := nn.NewConvolution(in, out, nn.Square(size, 1, size/2), rng)
		n.Branches = append(n.Branches, c)
		return c
	}
	residual := func(channels int) nn.Layer {
		return nn.NewResidual(conv(channels, Middle, 3, rng), nn.NewReLU(), conv(Middle, channels, 3, nil))
	}
	gated := func() nn.Layer {
		return &gate{body: nn.NewSequential(
			conv(Channels, narrow, 3, rng), nn.NewReLU(), conv(narrow, narrow, 3, rng), nn.NewReLU(), conv(narrow, Channels, 1, nil), nn.NewTanh(),
		)}
	}
	n.Analysis = nn.NewSequential(n.Stages[0], residual(Middle), n.Stages[1], residual(Channels), gated())
	n.Synthesis = nn.NewSequential(gated(), residual(Channels), n.Stages[2], residual(Middle), residual(Middle), n.Stages[3])
	return n
}

// Params lists all that a model file holds.
func (n *Network) Params() []*nn.Param {
	return slices.Concat(n.Analysis.Params(), n.Synthesis.Params(), []*nn.Param{n.Gain}, n.Means.Params(), n.Scales.Params())
}

// Gains returns what each channel is multiplied by before rounding.
func (n *Network) Gains(level Level) (gains [Channels]float32) {
	const limit = 20 // keeps a damaged model's gains finite
	for c := range gains {
		logGain := n.Gain.Value[c] + n.Gain.Value[Channels+c]*level.Share()
		gains[c] = float32(math.Exp(float64(min(max(logGain, -limit), limit))))
	}
	return gains
}

// Level chooses the rate: 0 is the coarsest.
type Level uint8

// MaxLevel is the finest level.
const MaxLevel Level = math.MaxUint8

// Share returns the level on a scale from 0 to 1.
func (l Level) Share() float32 { return float32(l) / float32(MaxLevel) }

// gate is the layer x·(1 + body(x)). It lets the encoder silence a region, which
// sums alone could do only by cancelling it.
type gate struct {
	body         nn.Layer
	x, opening   *nn.Tensor
	y, dx, dBody nn.Tensor
}

func (g *gate) Forward(x *nn.Tensor, mode nn.Mode) *nn.Tensor {
	g.x, g.opening = x, g.body.Forward(x, mode)
	y, opening := g.y.ResizeLike(x).Data, g.opening.Data
	for i, v := range x.Data {
		y[i] = v * (1 + opening[i])
	}
	return &g.y
}

func (g *gate) Backward(dy *nn.Tensor, want nn.Want) *nn.Tensor {
	dx, dBody, x, opening := g.dx.ResizeLike(dy).Data, g.dBody.ResizeLike(dy).Data, g.x.Data, g.opening.Data
	for i, d := range dy.Data {
		dx[i], dBody[i] = d*(1+opening[i]), d*x[i]
	}
	nn.Add(dx, g.body.Backward(&g.dBody, want|nn.ToInput).Data)
	return &g.dx
}

func (g *gate) Params() []*nn.Param { return g.body.Params() }
