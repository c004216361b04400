// Package jpeg is the paper's digital baseline: a baseline JPEG scan with
// optimised Huffman tables, sent as BPSK under the convolutional code.
package jpeg

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/jpeg"
)

// Scheme sends the best JPEG quality that fits the budget, of a scaled-down
// picture if none does. Of the options it reads only Symbols.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return jpeg.Scheme{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return jpeg.Scheme{}.Decode(in) }
