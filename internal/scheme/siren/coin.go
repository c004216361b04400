package siren

import (
	"context"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/payload"
)

// Coin is the digital baseline of Dupont et al. (2021), which spends the whole
// budget on a SIREN. Of the options it reads Symbols,
// Seed, Layers, Width, Steps and Progress. A Model is a fitted network for the
// sender to start from; the receiver needs none.
type Coin struct{}

// Encode implements codec.Scheme.
func (Coin) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	network, err := fitAlone(ctx, picture, opts)
	if err != nil {
		return nil, err
	}
	return &codec.Encoded{Payload: payload.Payload{Sections: network.Sections}, Summary: network.Summary}, nil
}

// Decode implements codec.Scheme.
func (Coin) Decode(in codec.Input) (*image.RGBA, error) {
	if in.Received == nil {
		return nil, fmt.Errorf("%w: no sections", codec.ErrMalformed)
	}
	return decodeBase(in.Sections, in.Size, true)
}

// Traits implements codec.Described.
func (Coin) Traits() codec.Traits {
	return codec.Traits{Caption: "SIREN only", Settings: []codec.Setting{layersSetting, widthSetting}}
}
