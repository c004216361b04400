// Package softcast is the analog scheme with no digital base: a picture's DCT
// coefficients go on the air as amplitudes, so that quality follows the SNR.
// docs/spec/analog.md and docs/spec/video-coding.md specify the payloads.
package softcast

import (
	"context"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/restore"
	"github.com/sirencast/sirencast/payload"
)

// Scheme sends pictures and video as power-allocated DCT coefficients. Of the
// options it reads only Symbols.
type Scheme struct{}

var _ codec.VideoScheme = Scheme{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p, err := analog.Encode(picture, nil, opts.Symbols)
	if err != nil {
		return nil, err
	}
	return encoded(p), nil
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	settings := in.Settings // a later use of in would keep its values in memory
	e, err := analog.Decode(in.Received, nil, in.Size)
	if err != nil {
		return nil, err
	}
	return restore.Picture(e, settings), nil
}

// EncodeGroup implements codec.VideoScheme.
func (Scheme) EncodeGroup(ctx context.Context, frames []*image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p, err := analog.EncodeGroup(frames, min(opts.Symbols, payload.MaxSymbols+1)*len(frames))
	if err != nil {
		return nil, err
	}
	return encoded(p), nil
}

// DecodeGroup implements codec.VideoScheme.
func (Scheme) DecodeGroup(in codec.Input, frames int) ([]*image.RGBA, error) {
	return analog.DecodeGroup(in.Received, in.Size, frames)
}

func encoded(p payload.Payload) *codec.Encoded {
	summary := fmt.Sprintf("%d analog values, %d bytes of variances", len(p.Analog), len(p.Sections[0].Data))
	return &codec.Encoded{Payload: p, Summary: summary}
}

// Traits implements codec.Described.
func (Scheme) Traits() codec.Traits {
	return codec.Traits{Caption: "analog only", Settings: []codec.Setting{scheme.Plain}}
}
