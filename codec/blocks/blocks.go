// Package blocks is the scheme that sends the hidden values of a small network,
// which codes each 8×8 block of a picture. docs/schemes/blocks.md describes it.
package blocks

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
)

// Scheme sends the hidden values quantised, for listeners from Options.MinSNR up,
// or with Options.Analog as amplitudes. It drops hidden units to fit the budget.
// With Options.SendModel the decoder's weights go first, and the listener needs
// no model. The zero value is ready for use.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return blocks.Scheme{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return blocks.Scheme{}.Decode(in) }
