// Package layered is the scheme that gives the best pictures: an entropy-coded
// transform layer under an LDPC code, with its quantisation error sent as analog
// values. docs/schemes/layered.md describes it.
package layered

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/layered"
)

// Scheme sends a digital base that decodes from Options.MinSNR up, an analog
// residual that improves on it with every dB, and an analog thumbnail for those who
// miss the base. It shares out symbols and power between the listeners at MinSNR and
// at Options.TargetSNR. From Options.Version 2 on, the residual also lies under the
// base. The zero value is ready for use.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return layered.Scheme{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) { return layered.Scheme{}.Decode(in) }

// Digital sends the base alone, as fine as Options.MinSNR allows. Below that SNR
// the picture is lost, and above it the picture gets no better. The zero value
// is ready for use.
type Digital struct{}

// Encode implements codec.Scheme.
func (Digital) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return layered.Digital{}.Encode(ctx, picture, opts)
}

// Decode implements codec.Scheme.
func (Digital) Decode(in codec.Input) (*image.RGBA, error) { return layered.Digital{}.Decode(in) }
