package autoencoder

import (
	_ "embed" // for the built-in model
	"fmt"
	"image"
	"math"
	"strconv"
	"sync"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/store"
)

const (
	modelKind    = "machine"
	modelVersion = 1
)

// Purpose is what a model was last trained for.
type Purpose struct {
	Task  string      // empty for distortion alone
	Alpha float64     // the weight of the auxiliary loss
	View  image.Point // the size at which the recogniser sees a picture; zero for any
	Steps int
}

// Model is the content of a model file. It is safe for concurrent use.
type Model struct {
	Purpose
	ID uint32

	weights       []*nn.Param
	means, scales intnet.Net
	networks      sync.Pool
}

// Marshal returns a model file. Each tensor is 16-bit integers times one unit.
func Marshal(n *Network, p Purpose) []byte {
	f := modelfile.New(modelKind, modelVersion)
	f.Metadata["task"], f.Metadata["alpha"] = p.Task, strconv.FormatFloat(p.Alpha, 'g', -1, 64)
	f.Metadata["width"], f.Metadata["height"] = strconv.Itoa(p.View.X), strconv.Itoa(p.View.Y)
	f.Metadata["steps"] = strconv.Itoa(p.Steps)
	nn.PutParams(f, n.Params())
	return f.Bytes()
}

//go:embed model/machine.safetensors
var builtInFile []byte

// Models holds the built-in model, and those of users.
var Models = store.New(modelKind, func(file []byte) (*Model, uint32, error) {
	m, err := parse(file)
	if err != nil {
		return nil, 0, err
	}
	return m, m.ID, nil
}, builtInFile)

// Load reads a model file, or returns the built-in model for nil.
func Load(file []byte) (*Model, error) {
	m, _, err := Models.Load(file)
	return m, err
}

func parse(file []byte) (*Model, error) {
	f, err := modelfile.Parse(file, modelKind, modelVersion)
	if err != nil {
		return nil, err
	}
	purpose, err := readPurpose(f)
	if err != nil {
		return nil, err
	}
	n := NewNetwork(nil)
	m := &Model{Purpose: purpose, ID: f.ID(), weights: n.Params()}
	if err := nn.GetParams(f, m.weights); err != nil {
		return nil, err
	}
	n.Mask()
	m.means, m.scales = intnet.Quantise(n.Means), intnet.Quantise(n.Dense[:]...)
	m.networks.Put(n)
	return m, nil
}

func readPurpose(f *modelfile.File) (p Purpose, err error) {
	p.Task = f.Metadata["task"]
	if p.Alpha, err = strconv.ParseFloat(f.Metadata["alpha"], 64); err != nil {
		return p, fmt.Errorf("%w: its alpha is not a number", modelfile.ErrDamaged)
	}
	if p.View.X, err = f.Int("width", 0, codec.MaxSide); err != nil {
		return p, err
	}
	if p.View.Y, err = f.Int("height", 0, codec.MaxSide); err != nil {
		return p, err
	}
	p.Steps, err = f.Int("steps", 0, math.MaxInt32)
	return p, err
}

// Network returns a copy of the model that can be trained.
func (m *Model) Network() *Network {
	n := NewNetwork(nil)
	nn.CopyParams(n.Params(), m.weights)
	return n
}

// borrow returns a network that nobody else is using, for m.networks to get back.
func (m *Model) borrow() *Network {
	if n, ok := m.networks.Get().(*Network); ok {
		return n
	}
	return m.Network()
}
