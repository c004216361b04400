// Package format is all of the layered payload that both ends must agree on, and
// its decoder. docs/spec/layered.md specifies it. What a sender is free to choose
// is in package encoder.
package format

import (
	"fmt"
	"strconv"

	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
)

// Model is all that has been learned.
type Model struct {
	Version  int // of the payloads that it codes
	Tables   base.Tables
	Denoiser *denoise.Net
}

const (
	modelKind = "layered"
	// Version is the newest format, of payloads and of model files.
	Version = 2

	// Limits on a model file, which bound the time that a picture takes.
	maxLayers         = 6
	maxLayerWidth     = 256
	maxDenoiserWidth  = 96
	maxDenoiserBlocks = 16
)

// nets names the integer networks.
func (m *Model) nets() map[string]*intnet.Net {
	t := &m.Tables
	return map[string]*intnet.Net{
		"coding.luma": &t.Coding[0], "coding.colour": &t.Coding[1],
		"refining.luma": &t.Refining[0], "refining.colour": &t.Refining[1],
	}
}

// shared returns a file of what both ends must have alike.
func (m *Model) shared() *modelfile.File {
	f := modelfile.New(modelKind, m.Version)
	for name, net := range m.nets() {
		for i, l := range *net {
			modelfile.Put(f, fmt.Sprintf("%s.%d.weights", name, i), l.Weights, l.In/2, l.Out, 2)
			modelfile.Put(f, fmt.Sprintf("%s.%d.bias", name, i), l.Bias)
		}
	}
	modelfile.Put(f, "splits", m.Tables.Splits[:])
	return f
}

// ID is that of a model of version 2.
func (m *Model) ID() uint32 { return m.shared().ID() }

// File returns the model as a model file.
func (m *Model) File() *modelfile.File {
	f := m.shared()
	var denoiser []float32
	for _, p := range m.Denoiser.Params() {
		denoiser = append(denoiser, p.Value...)
	}
	modelfile.Put(f, "denoiser", denoiser)
	f.Metadata["denoiser_width"] = strconv.Itoa(m.Denoiser.Width)
	f.Metadata["denoiser_blocks"] = strconv.Itoa(m.Denoiser.Blocks)
	return f
}

// ParseModel reads a model file, and returns the model and its ID. From version 2 on
// the denoiser has no part in that, so a better one needs no new sender.
func ParseModel(data []byte) (*Model, uint32, error) {
	f, err := modelfile.Parse(data, modelKind, Version)
	if err != nil {
		return nil, 0, err
	}
	m := &Model{Version: f.Version}
	for name, net := range m.nets() {
		if *net, err = parseNet(f, name); err != nil {
			return nil, 0, err
		}
	}
	splits, err := modelfile.Get[int16](f, "splits", base.SplitContexts)
	if err != nil {
		return nil, 0, err
	}
	copy(m.Tables.Splits[:], splits)
	if m.Denoiser, err = parseDenoiser(f); err != nil {
		return nil, 0, err
	}
	if m.Version == 1 {
		return m, f.ID(), nil
	}
	return m, m.ID(), nil
}

func parseNet(f *modelfile.File, name string) (intnet.Net, error) {
	var net intnet.Net
	width := base.Features
	for i := range maxLayers {
		layer := fmt.Sprintf("%s.%d", name, i)
		shape, ok := f.Shape(layer + ".bias")
		if !ok {
			break
		}
		if len(shape) != 1 || shape[0] < 1 || shape[0] > maxLayerWidth || shape[0]%nn.Lanes != 0 {
			return nil, fmt.Errorf("%w: the width of %s is not a multiple of %d up to %d", modelfile.ErrDamaged, layer, nn.Lanes, maxLayerWidth)
		}
		l := intnet.Layer{In: width, Out: shape[0]}
		var err error
		if l.Bias, err = modelfile.Get[int32](f, layer+".bias"); err != nil {
			return nil, err
		}
		if l.Weights, err = modelfile.Get[int16](f, layer+".weights", l.In/2, l.Out, 2); err != nil {
			return nil, err
		}
		net, width = append(net, l), l.Out
	}
	if width != base.Outputs {
		return nil, fmt.Errorf("%w: %s does not end in %d outputs within %d layers", modelfile.ErrDamaged, name, base.Outputs, maxLayers)
	}
	return net, nil
}

func parseDenoiser(f *modelfile.File) (*denoise.Net, error) {
	width, err := f.Int("denoiser_width", 1, maxDenoiserWidth)
	if err != nil {
		return nil, err
	}
	blocks, err := f.Int("denoiser_blocks", 0, maxDenoiserBlocks)
	if err != nil {
		return nil, err
	}
	net, size := denoise.New(denoise.Shape{Width: width, Blocks: blocks, Informed: f.Version > 1}, nil), 0
	for _, p := range net.Params() {
		size += len(p.Value)
	}
	values, err := modelfile.Get[float32](f, "denoiser", size)
	for _, p := range net.Params() {
		values = values[copy(p.Value, values):]
	}
	return net, err
}
