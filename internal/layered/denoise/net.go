// Package denoise improves a received picture with a small convolutional
// network. The network sees the picture and how uncertain each part is. What it
// proposes is transformed, and each coefficient takes as much of the proposal as
// its own uncertainty allows.
package denoise

import (
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/nn"
)

// The network works on squares of 2×2 pixels.
const (
	squareValues = 12 // four pixels of three channels
	inputs       = squareValues + conditions
	outputs      = nn.Lanes // the first squareValues are used
)

// Net is a convolution, residual blocks of two, and a last convolution.
type Net struct {
	nn.Layout
	Width, Blocks int
	Params        []float32

	head, tail nn.Conv
	blocks     [][2]nn.Conv
}

// New returns a network that proposes no change.
func New(width, blocks int) *Net {
	n := &Net{Width: width, Blocks: blocks}
	n.head = n.Conv(inputs, width)
	for range blocks {
		n.blocks = append(n.blocks, [2]nn.Conv{n.Conv(width, width), n.Conv(width, width)})
	}
	n.tail = n.Conv(width, outputs)
	n.Params = make([]float32, n.Size)
	return n
}

// Randomise draws weights to start training from.
func (n *Net) Randomise(rng *rand.Rand) {
	n.head.Randomise(n.Params, 1, rng)
	for _, block := range n.blocks {
		block[0].Randomise(n.Params, 1.4, rng)
		block[1].Randomise(n.Params, 0.3, rng)
	}
}

// pass is the room for one run of the network.
type pass struct {
	input, output nn.Map
	// trunk[i] enters block i, and inner[i] lies within it. Outside training they
	// have one map each, which all blocks share.
	trunk, inner []nn.Map
}

func (n *Net) forward(p *pass) {
	w, h := p.input.Width, p.input.Height
	for _, maps := range [][]nn.Map{p.trunk, p.inner} {
		for i := range maps {
			resize(&maps[i], w, h, n.Width)
		}
	}
	resize(&p.output, w, h, outputs)
	x := &p.trunk[0]
	n.head.Forward(x, &p.input, n.Params)
	for i, block := range n.blocks {
		inner := &p.inner[i%len(p.inner)]
		block[0].Forward(inner, x, n.Params)
		nn.ReLU(inner.Values(), inner.Values())
		if len(p.trunk) > 1 {
			copy(p.trunk[i+1].Values(), x.Values())
			x = &p.trunk[i+1]
		}
		block[1].ForwardAdd(x, inner, n.Params)
	}
	n.tail.Forward(&p.output, x, n.Params)
}

// resize gives a shape to a map that is about to be overwritten.
func resize(m *nn.Map, w, h, channels int) {
	if m.Width != w || m.Height != h {
		m.Reset(w, h, channels)
	}
}
