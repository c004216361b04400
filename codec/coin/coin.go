// Package coin is the digital baseline of Dupont et al. (2021): a sine network
// fitted to the picture is all that is sent. docs/schemes/siren.md specifies the payload.
package coin

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/siren"
)

// Scheme spends the whole budget on a SIREN. Of the options it reads Symbols,
// Seed, Layers, Width, Steps and Progress. A Model is a fitted network for the
// sender to start from; the receiver needs none.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return siren.Coin{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return siren.Coin{}.Decode(in) }
