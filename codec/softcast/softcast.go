// Package softcast is the analog scheme with no digital base: a picture's DCT
// coefficients go on the air as amplitudes, so that quality follows the SNR.
// docs/spec/analog.md and docs/spec/video-coding.md specify the payloads.
package softcast

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/softcast"
)

// Scheme sends pictures and video as power-allocated DCT coefficients. Of the
// options it reads only Symbols.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return softcast.Scheme{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return softcast.Scheme{}.Decode(in) }

// EncodeGroup implements codec.VideoScheme.
func (Scheme) EncodeGroup(ctx context.Context, frames []*image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return softcast.Scheme{}.EncodeGroup(ctx, frames, opts)
}

// DecodeGroup implements codec.VideoScheme.
func (Scheme) DecodeGroup(in codec.Input, frames int) ([]*image.RGBA, error) {
	return softcast.Scheme{}.DecodeGroup(in, frames)
}
