// Package blocks is the block autoencoder of Kazayama, Katayama and Morishima: a
// network of one hidden layer that squeezes each 8×8 block of each colour plane
// into a few values. docs/schemes/blocks.md specifies its payloads and model files.
package blocks

import (
	"fmt"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

const (
	// Side is the width and height of a block.
	Side = 8
	// Pixels is how many values a block has.
	Pixels = Side * Side
	// MaxHidden is the most hidden units that a model may have.
	MaxHidden = 32

	// inputUnit is the grey levels that make an input of 1. It keeps tanh near its
	// straight part, where the network does best.
	inputUnit = 4096

	modelKind    = "blocks"
	modelVersion = 1
	maxWeight    = 1000
)

// Model turns a block x, in grey levels from mid-grey, into the values
// z = inputUnit·tanh(x·Encoder/inputUnit)·Mix, and those into the block z·Decoder.
type Model struct {
	Encoder nn.Matrix // Pixels×hidden
	Mix     nn.Matrix // hidden×hidden
	Decoder nn.Matrix // hidden×Pixels
}

// Hidden returns the number of hidden units.
func (m *Model) Hidden() int { return m.Decoder.Rows }

// Marshal returns the model's file.
func (m *Model) Marshal() []byte {
	f := modelfile.New(modelKind, modelVersion)
	for name, w := range m.tensors() {
		modelfile.Put(f, name, w.Data, w.Rows, w.Cols)
	}
	return f.Bytes()
}

func (m *Model) tensors() map[string]nn.Matrix {
	return map[string]nn.Matrix{"encoder": m.Encoder, "mix": m.Mix, "decoder": m.Decoder}
}

func newModel(hidden int) *Model {
	return &Model{nn.NewMatrix(Pixels, hidden), nn.NewMatrix(hidden, hidden), nn.NewMatrix(hidden, Pixels)}
}

// ParseModel reads a model file, and returns the ID by which a header names it.
func ParseModel(data []byte) (*Model, uint32, error) {
	f, err := modelfile.Parse(data, modelKind, modelVersion)
	if err != nil {
		return nil, 0, err
	}
	shape, _ := f.Shape("decoder")
	if len(shape) != 2 || shape[0] < 1 || shape[0] > MaxHidden {
		return nil, 0, fmt.Errorf("%w: it has no decoder of 1 to %d hidden units", modelfile.ErrDamaged, MaxHidden)
	}
	m := newModel(shape[0])
	for name, w := range m.tensors() {
		values, err := modelfile.Get[float32](f, name, w.Rows, w.Cols)
		if err != nil {
			return nil, 0, err
		}
		if max(slices.Max(values), -slices.Min(values)) > maxWeight {
			return nil, 0, fmt.Errorf("%w: its %s has a weight beyond ±%d", modelfile.ErrDamaged, name, maxWeight)
		}
		copy(w.Data, values)
	}
	return m, f.ID(), nil
}
