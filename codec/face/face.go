// Package face sends a speaker in few symbols: frames shrunk four times each way
// and compressed, which a generator trained on that speaker enlarges again.
// docs/schemes/face.md specifies the payload.
package face

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/face"
)

// Scheme sends pictures of up to 512 pixels a side, and does best on face crops of
// the size that its model was trained on. With neither a Model nor Learned it
// sends them at full size, for the listener to train on. Of the options it also
// reads Symbols, MinSNR, Grey and Analog.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return face.Scheme{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return face.Scheme{}.Decode(in) }

// EncodeGroup implements codec.VideoScheme.
func (Scheme) EncodeGroup(ctx context.Context, frames []*image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return face.Scheme{}.EncodeGroup(ctx, frames, opts)
}

// DecodeGroup implements codec.VideoScheme.
func (Scheme) DecodeGroup(in codec.Input, frames int) ([]*image.RGBA, error) {
	return face.Scheme{}.DecodeGroup(in, frames)
}
