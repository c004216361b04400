// Package siren is the scheme of Kuwabara, Osako, Fujihashi, Koike-Akino and
// Watanabe: a small sine network fitted to the picture goes as protected bits,
// and what it misses goes as analog values. docs/schemes/siren.md specifies the payload.
package siren

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/siren"
)

// Scheme sends a SIREN and its analog residual. Of the options it reads Symbols,
// Seed, the two SNRs, Layers, Width, Steps and Progress. A Model is a fitted
// network for the sender to start from; the receiver needs none.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return siren.Scheme{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return siren.Scheme{}.Decode(in) }
