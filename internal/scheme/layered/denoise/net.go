// Package denoise improves a received picture with a small convolutional
// network. The network sees the picture and how uncertain each part is. What it
// proposes is transformed, and each coefficient takes as much of the proposal as
// its own uncertainty allows.
package denoise

import (
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// The network works on squares of 2×2 pixels. It sees the estimate and the conditions;
// one that is Informed also sees what the analog layer changed, and how far each
// coefficient stands out of its uncertainty.
const (
	squareValues   = 12 // four pixels of three channels
	plainInputs    = squareValues + conditions
	informedInputs = 3 * nn.Lanes
	outputs        = nn.Lanes // the first squareValues are used
)

// Shape is the size of a network.
type Shape struct {
	Width, Blocks int
	Informed      bool
}

func (s Shape) inputs() int {
	if s.Informed {
		return informedInputs
	}
	return plainInputs
}

// Net is a convolution, residual blocks of two, and a last convolution.
type Net struct {
	*nn.Sequential
	Shape
}

// New returns a network that proposes no change. With a nil rng all its weights
// are zero.
func New(s Shape, rng *rand.Rand) *Net {
	same, width := nn.Square(3, 1, 1), s.Width
	layers := []nn.Layer{nn.NewConvolution(s.inputs(), width, same, rng).Scale(0.7)}
	for range s.Blocks {
		layers = append(layers, nn.NewResidual(nn.NewConvolution(width, width, same, rng), nn.NewReLU(), nn.NewConvolution(width, width, same, rng).Scale(0.2)))
	}
	return &Net{nn.NewSequential(append(layers, nn.NewConvolution(width, outputs, same, nil))...), s}
}
