// Package denoise improves a received picture with a small convolutional
// network. The network sees the picture and how uncertain each part is. What it
// proposes is transformed, and each coefficient takes as much of the proposal as
// its own uncertainty allows.
package denoise

import (
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// The network works on squares of 2×2 pixels.
const (
	squareValues = 12 // four pixels of three channels
	inputs       = squareValues + conditions
	outputs      = nn.Lanes // the first squareValues are used
)

// Net is a convolution, residual blocks of two, and a last convolution.
type Net struct {
	*nn.Sequential
	Width, Blocks int
}

// New returns a network that proposes no change. With a nil rng all its weights
// are zero.
func New(width, blocks int, rng *rand.Rand) *Net {
	same := nn.Square(3, 1, 1)
	layers := []nn.Layer{nn.NewConvolution(inputs, width, same, rng).Scale(0.7)}
	for range blocks {
		layers = append(layers, nn.NewResidual(nn.NewConvolution(width, width, same, rng), nn.NewReLU(), nn.NewConvolution(width, width, same, rng).Scale(0.2)))
	}
	return &Net{nn.NewSequential(append(layers, nn.NewConvolution(width, outputs, same, nil))...), width, blocks}
}
