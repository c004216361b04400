package siren

import (
	"context"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/payload"
)

// fitUnderResidual returns the base of the scheme siren: a small network that
// leaves most of the budget to an analog residual.
func fitUnderResidual(ctx context.Context, picture *image.RGBA, opts codec.Options) (*base, error) {
	p := underResidual(opts.TargetSNR)
	b, err := p.fit(ctx, picture, opts)
	if err != nil {
		return nil, err
	}
	// Each section gets the power that it needs, as far as a share of the
	// energy left by the residual's minimum allows.
	spare := float64(opts.Symbols - p.reserve - b.Symbols())
	boost := func(s *payload.Section, snr, share float64) {
		affordable := 10 * math.Log10(1+share*spare/float64(s.Protection.Symbols(len(s.Data))))
		if needed := s.Protection.Threshold(len(s.Data)) - snr; !math.IsNaN(needed) {
			s.Boost = payload.Boost(8 * max(min(needed, affordable, maxBoost), -maxBoost))
		}
	}
	boost(&b.Sections[0], opts.MinSNR-outlineMargin, 0.03)
	boost(&b.Sections[1], opts.MinSNR-weightsMargin, 0.1)
	return b, nil
}

// In dB. The sections hold this far below MinSNR, since the residual is
// worth little without them.
const (
	weightsMargin = 1
	outlineMargin = 3
	maxBoost      = 9
)

// underResidual is the policy of siren for a listener at an SNR in dB. A network
// saves the residual power and costs it bandwidth, so the more noise there is,
// the larger it should be.
func underResidual(snr float64) policy {
	share := 0.1
	if !math.IsNaN(snr) {
		share = min(max(share*math.Exp2((10-snr)/7), 0.04), 0.2)
	}
	return policy{
		reserve: analog.MinSymbols, share: share, maxShare: 0.3, bits: 5, maxBits: 5,
		shape: func(suits func(sirennet.Shape) bool) sirennet.Shape {
			if s := deepest(sirennet.DefaultWidth, suits); s.Layers > 1 {
				return s
			}
			return widest(3, sirennet.DefaultWidth, suits)
		},
		maxPixels: 8e6, maxWork: 6e10,
	}
}

// guiding is the policy of version 2, whose code makes a weight cheaper. Deep, narrow networks did best.
func guiding(snr float64) policy {
	const width, layers = 16, 8
	p := underResidual(snr)
	p.share, p.bits, p.maxBits, p.maxPixels = min(1.6*p.share, 0.25), 6, 6, 12e6
	p.shape = func(suits func(sirennet.Shape) bool) sirennet.Shape {
		switch s := deepest(width, suits); {
		case s.Layers >= layers:
			return widest(layers, 2*width, suits)
		case s.Layers > 2:
			return s
		}
		return widest(3, width, suits)
	}
	return p
}

// alone is the policy of coin. Six layers did best, or nearly, at every budget
// that leaves them a useful width, and wider than 64 they fit too slowly.
var alone = policy{
	share: 1, maxShare: 1, bits: 6, maxBits: sirennet.MaxBits,
	shape: func(suits func(sirennet.Shape) bool) (s sirennet.Shape) {
		for layers := 6; layers > 1 && s.Width < 2*(layers+1); layers-- {
			s = widest(layers, 64, suits)
		}
		// The kernels work on 16 units at a time, and more steps beat a few more units.
		if over := s.Width % 16; over <= s.Width/16 {
			s.Width -= over
		}
		return s
	},
	maxPixels: 40e6, maxWork: 14e10,
}

// fitAlone returns the base of the scheme coin: the best network that the budget
// holds and a few seconds can fit, at mean power 1.
func fitAlone(ctx context.Context, picture *image.RGBA, opts codec.Options) (*base, error) {
	b, err := alone.fit(ctx, picture, opts)
	if err != nil {
		return nil, err
	}
	// The weights give the outline the least power that they can, unless no
	// boost would bring the mean back to 1.
	outline, weights := &b.Sections[0], &b.Sections[1]
	both := payload.Payload{Sections: b.Sections}
	outline.Boost, weights.Boost = 8*maxBoost, -1
	for both.Power() > 1 {
		outline.Boost--
	}
	if both.Power() < 0.997 {
		outline.Boost, weights.Boost = 0, 0
	}
	return b, nil
}
