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
	"fmt"
	"image"
	"strconv"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/store"
	"github.com/sirencast/sirencast/internal/scheme/layered/encoder"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
)

// Scheme sends a digital base that decodes from Options.MinSNR up, an analog
// residual that improves on it with every dB, and an analog thumbnail for those who
// miss the base. It shares out symbols and power between the listeners at MinSNR and
// at Options.TargetSNR. From Options.Version 2 on, the residual also lies under the
// base. The zero value is ready for use.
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

// Each version of the payload has a model of its own.
var (
	//go:embed model/v1.safetensors
	builtInV1 []byte
	//go:embed model/v2.safetensors
	builtInV2 []byte

	models = store.New("layered", format.ParseModel, builtInV2, builtInV1)
)

var effortSetting = codec.Setting{
	Name: "effort", Default: strconv.Itoa(encoder.DefaultEffort), Kind: codec.Whole, Max: encoder.MaxEffort, Stages: codec.Encoding,
	Usage: "how long layered and digital search for a better base, 0 to 5",
}

func encode(ctx context.Context, picture *image.RGBA, opts codec.Options, hybrid bool) (*codec.Encoded, error) {
	if opts.Model == nil && opts.Version < 2 {
		opts.Model = builtInV1
	}
	m, id, err := models.Load(opts.Model)
	if err != nil {
		return nil, err
	}
	if opts.Version != 0 && opts.Version < m.Version {
		return nil, fmt.Errorf("%w: it is for version %d, and cannot send version %d", codec.ErrModel, m.Version, opts.Version)
	}
	encoded, err := encoder.Encode(ctx, m, picture, opts, encoder.Mode{Hybrid: hybrid, Effort: opts.Settings.Int(effortSetting)})
	if err != nil {
		return nil, err
	}
	encoded.ModelID, encoded.Version = id, m.Version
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
	reach := codec.DefaultOptions().MinSNR - encoder.DefaultMinSNR
	return codec.Traits{Caption: "coded base + analog", Matched: true, Reach: reach, Settings: []codec.Setting{effortSetting}}
}

// Traits implements codec.Described.
func (Digital) Traits() codec.Traits {
	return codec.Traits{Caption: "coded base only", Matched: true, Settings: []codec.Setting{effortSetting}}
}
