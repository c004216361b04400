// Package siren is the scheme of Kuwabara, Osako, Fujihashi, Koike-Akino and
// Watanabe: a small sine network fitted to the picture goes as protected bits,
// and what it misses goes as analog values. docs/schemes/siren.md specifies the payload.
package siren

import (
	"context"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/restore"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/payload"
)

// Scheme sends a SIREN and its analog residual. Of the options it reads Symbols,
// Seed, the two SNRs, Layers, Width, Steps and Progress. A Model is a fitted
// network for the sender to start from; the receiver needs none.
type Scheme struct{}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	if opts.Version >= 2 && !opts.Settings.Bool(scheme.Plain) {
		if encoded, err := encodeGuided(ctx, picture, opts); encoded != nil || err != nil {
			return encoded, err
		}
	}
	network, err := fitUnderResidual(ctx, picture, opts)
	if err != nil {
		return nil, err
	}
	p, err := analog.Encode(picture, network.Picture, opts.Symbols, network.Sections...)
	if err != nil {
		return nil, err
	}
	summary := fmt.Sprintf("%s in %d symbols, %d analog values", network.Summary, network.Symbols(), len(p.Analog))
	return &codec.Encoded{Payload: p, Summary: summary}, nil
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	settings := in.Settings // a later use of in would keep its values in memory
	e, err := Estimate(in.Received, in.Size)
	if err != nil {
		return nil, err
	}
	return restore.Picture(e, settings), nil
}

// Estimate is Decode up to the denoiser.
func Estimate(in *payload.Received, size image.Point) (*analog.Estimate, error) {
	switch {
	case in == nil || len(in.Sections) == 0:
		return nil, fmt.Errorf("%w: no sections", codec.ErrMalformed)
	case len(in.Sections) == 1:
		return estimateGuided(in, size)
	}
	// The first section holds the residual's variances.
	picture, err := decodeBase(in.Sections[1:], size, false)
	if err != nil {
		return nil, err
	}
	return analog.Decode(in, picture, size)
}

var (
	layersSetting = codec.Setting{
		Name: "layers", Kind: codec.Whole, Max: sirennet.MaxLayers, Stages: codec.Encoding,
		Usage: "sine layers of a SIREN (default: chosen for the budget)",
	}
	widthSetting = codec.Setting{
		Name: "width", Kind: codec.Whole, Max: sirennet.MaxWidth, Stages: codec.Encoding, Usage: "units in each sine layer (default 28)",
	}
)

// Traits implements codec.Described.
func (Scheme) Traits() codec.Traits {
	return codec.Traits{Caption: "SIREN base + analog", Reach: 4, Settings: []codec.Setting{layersSetting, widthSetting, scheme.Batch, scheme.Plain}}
}

// Oracle returns the paper's ideal receiver, λ = r², on the base that Encode sends
// under the same options.
func (Scheme) Oracle(ctx context.Context, picture *image.RGBA, opts codec.Options) (*analog.Oracle, error) {
	network, err := fitUnderResidual(ctx, picture, opts)
	if err != nil {
		return nil, err
	}
	return analog.NewOracle(picture, network.Picture, network.Symbols(), opts.Symbols)
}
