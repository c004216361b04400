// Package machine is the scheme for pictures that go to a recognition model: a
// learned codec, which can be trained for that model, under an LDPC code.
// docs/schemes/machine.md describes it.
package machine

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/machine"
)

// Scheme sends the finest latents that fit the budget and decode from
// Options.MinSNR up, of a scaled-down picture if need be. It has no analog part.
// Of the other options it reads Symbols and Model. The zero value is ready for use.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return machine.Scheme{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return machine.Scheme{}.Decode(in) }
