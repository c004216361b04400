package blocks

import (
	"context"
	_ "embed" // for the model
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/store"
	"github.com/sirencast/sirencast/internal/scheme"
)

// Scheme sends the hidden values quantised, for listeners from Options.MinSNR up,
// or with Options.Analog as amplitudes. It drops hidden units to fit the budget.
// With Options.SendModel the decoder's weights go first, and the listener needs
// no model. The zero value is ready for use.
type Scheme struct{}

var _ codec.Scheme = Scheme{}

//go:embed model/blocks.safetensors
var builtIn []byte

var models = store.New(modelKind, ParseModel, builtIn)

var (
	sendModelSetting = codec.Setting{
		Name: "send-model", Default: "false", Stages: codec.Encoding,
		Usage: "send the weights of the blocks decoder first, so that listeners need no model",
	}
	hiddenSetting = codec.Setting{
		Name: "hidden", Default: "16", Kind: codec.Whole, Min: 1, Max: MaxHidden,
		Usage: "hidden units of a block autoencoder; the paper has 8 or 16",
	}
	tiedSetting = codec.Setting{Name: "tied", Default: "false", Usage: "give a block autoencoder the same input and output weights"}
)

// Traits implements codec.Described.
func (Scheme) Traits() codec.Traits {
	return codec.Traits{Settings: []codec.Setting{scheme.Analog, sendModelSetting, hiddenSetting, tiedSetting}}
}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	m, id, err := models.Load(opts.Model)
	if err != nil {
		return nil, err
	}
	encoded, err := Encode(ctx, m, picture, opts)
	if err == nil && !opts.SendModel {
		encoded.ModelID = id
	}
	return encoded, err
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	if in.ModelID == 0 { // the weights are in the payload
		return Decode(nil, in.Received, in.Size)
	}
	m, err := models.Find(in.ModelID, in.Model)
	if err != nil {
		return nil, err
	}
	return Decode(m, in.Received, in.Size)
}
