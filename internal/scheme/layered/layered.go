// Package layered is the scheme that gives the best pictures: an entropy-coded
// transform layer under an LDPC code, with its quantisation error sent as analog
// values. docs/schemes/layered.md describes it.
//
// Package encoder makes the sender's choices, format is what both ends agree on, and
// train makes the model. They rest on tiling (the transform), base (the digital
// layer) and denoise (the receiver's last step).
package layered

import (
	"context"
	_ "embed" // for the model
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/store"
	"github.com/sirencast/sirencast/internal/scheme/layered/encoder"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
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

//go:embed model/layered.safetensors
var builtIn []byte

var models = store.New("layered", format.ParseModel, builtIn)

func encode(ctx context.Context, picture *image.RGBA, opts codec.Options, hybrid bool) (*codec.Encoded, error) {
	m, id, err := models.Load(opts.Model)
	if err != nil {
		return nil, err
	}
	encoded, err := encoder.Encode(ctx, m, picture, opts, hybrid)
	if err != nil {
		return nil, err
	}
	encoded.ModelID = id
	return encoded, nil
}

func decode(in codec.Input) (*image.RGBA, error) {
	m, err := models.Find(in.ModelID, in.Model)
	if err != nil {
		return nil, err
	}
	return format.Decode(m, in.Received, in.Size)
}

// Traits implements codec.Described.
func (Scheme) Traits() codec.Traits {
	return codec.Traits{Caption: "coded base + analog", Matched: true}
}

// Traits implements codec.Described.
func (Digital) Traits() codec.Traits {
	return codec.Traits{Caption: "coded base only", Matched: true}
}
