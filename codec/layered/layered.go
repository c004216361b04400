// Package layered is the scheme that gives the best pictures: an entropy-coded
// transform layer under an LDPC code, with its quantisation error sent as analog
// values. docs/layered.md describes it.
package layered

import (
	"context"
	_ "embed" // for the model
	"fmt"
	"image"
	"sync"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/layered"
)

// Scheme sends a digital base that decodes from Options.MinSNR up, an analog
// residual that improves on it with every dB, and a sturdier preview and an
// analog thumbnail for those who miss the base. It shares out symbols and power
// for Options.TargetSNR. The zero value is ready for use.
type Scheme struct{}

// Digital sends the base alone, as fine as Options.MinSNR allows. Below that SNR
// the picture is lost, and above it the picture gets no better. The zero value
// is ready for use.
type Digital struct{}

var _, _ codec.Scheme = Scheme{}, Digital{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return encode(ctx, picture, opts, true)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return decode(in) }

// Encode implements codec.Scheme.
func (Digital) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return encode(ctx, picture, opts, false)
}

// Decode implements codec.Scheme.
func (Digital) Decode(in codec.Input) (*image.RGBA, error) { return decode(in) }

func encode(ctx context.Context, picture *image.RGBA, opts codec.Options, hybrid bool) (*codec.Encoded, error) {
	m, err := load(opts.Model)
	if err != nil {
		return nil, err
	}
	encoded, err := layered.Encode(ctx, m.Model, picture, opts, hybrid)
	if err != nil {
		return nil, err
	}
	encoded.ModelID = m.id
	return encoded, nil
}

func decode(in codec.Input) (*image.RGBA, error) {
	m, err := load(nil)
	// A listener who holds a model for some other sender still hears the built-in one.
	if err == nil && in.ModelID != m.id {
		m, err = load(in.Model)
	}
	if err != nil {
		return nil, err
	}
	if in.ModelID != m.id {
		return nil, fmt.Errorf("%w: the picture was sent with layered model %08x, and this is %08x; get the sender's model file", codec.ErrModel, in.ModelID, m.id)
	}
	return layered.Decode(m.Model, in.Received, in.Size)
}

type model struct {
	*layered.Model
	id uint32
}

//go:embed model/layered.safetensors
var builtInFile []byte

var builtIn = sync.OnceValues(func() (model, error) { return parse(builtInFile) })

// load reads a model file, or returns the built-in model for none.
func load(file []byte) (model, error) {
	if file == nil {
		return builtIn()
	}
	return parse(file)
}

func parse(file []byte) (model, error) {
	m, id, err := layered.ParseModel(file)
	if err != nil {
		return model{}, fmt.Errorf("%w: %w", codec.ErrModel, err)
	}
	return model{m, id}, nil
}
