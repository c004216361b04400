package siren

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/payload"
)

// This file has version 2 of the payload. Its one section holds the network and the residual's variances,
// which the network's picture helps to predict. The residual lies under it, and a thumbnail beside it.

const guidedVersion = 2

// arrivalRounds follow the plain fit, and take half as long as it together.
const arrivalRounds = 2

// thumbnailValues returns how many of a payload's analog values, with the section's, are the thumbnail.
func thumbnailValues(all int) int {
	if all < 40_000 {
		return format.LeastThumbnail
	}
	return 128
}

// fitForArrival fits a network to the picture, and then in rounds to what a listener would miss most.
func fitForArrival(ctx context.Context, picture *image.RGBA, opts codec.Options, rounds int) (*sirennet.Quantised, error) {
	config, bits, err := guiding(opts.TargetSNR).plan(picture, opts)
	if err != nil {
		return nil, err
	}
	target, steps := picture, config.Steps
	for round := 0; ; round++ {
		if config.Steps = steps; round > 0 {
			config.Steps = max(steps/(2*rounds), 1)
		}
		if opts.Progress != nil {
			config.Progress = func(done, total int) { opts.Progress(round*total+done, (rounds+1)*total) }
		}
		if round == rounds {
			return sirennet.FitQuantised(ctx, target, config, bits)
		}
		if config.Start, err = sirennet.Fit(ctx, target, config); err != nil {
			return nil, err
		}
		target = analog.Target(picture, config.Start.Render(), 2*opts.Symbols)
	}
}

func baseOf(q *sirennet.Quantised, size image.Point) (analog.Base, error) {
	network, err := q.Network(size)
	if err != nil {
		return analog.Base{}, err
	}
	return analog.Base{Picture: network.Render(), Activity: q.Activity(size, analog.TileSide)}, nil
}

// superpose returns nil if the budget has no room for a residual.
func superpose(picture *image.RGBA, network []byte, base analog.Base, opts codec.Options) *payload.Payload {
	thumbnail := format.MakeThumbnail(tiling.FromRGBA(picture), picture.Rect.Size(), thumbnailValues(2*opts.Symbols))
	p := analog.NewBudget(opts.Symbols, opts.MinSNR).Without(thumbnail).Superpose(network, opts.TargetSNR, func(slots int, noise float64) *analog.Residual {
		return base.Residual(picture, slots, noise)
	})
	if p.Sections[0].Underlay == nil {
		return nil
	}
	p.Analog = append(thumbnail, p.Analog...)
	return &p
}

// encodeGuided returns nil if the budget is too small for this version.
func encodeGuided(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	q, err := fitForArrival(ctx, picture, opts, arrivalRounds)
	if err != nil {
		return nil, err
	}
	base, err := baseOf(q, picture.Rect.Size())
	if err != nil {
		return nil, err
	}
	network := append(describe(guidedVersion, q), q.Codes...)
	p := superpose(picture, network, base, opts)
	if p == nil {
		return nil, nil
	}
	s := p.Sections[0]
	summary := fmt.Sprintf("%s, in %d bytes, and %d of variances under %v", summarise(q), len(network), len(s.Data)-len(network), s.Protection)
	return &codec.Encoded{Payload: *p, Version: 2, Summary: summary}, nil
}

// estimateGuided shows only the thumbnail unless the section is intact.
func estimateGuided(in *payload.Received, size image.Point) (*analog.Estimate, error) {
	section := in.Sections[0]
	n := thumbnailValues(len(section.Underlay) + len(in.Analog))
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	} else if len(in.Analog) < n || len(in.Noise) != len(in.Analog) {
		return nil, fmt.Errorf("%w: it has no thumbnail", codec.ErrMalformed)
	}
	if !section.Intact() {
		return &analog.Estimate{Picture: format.ShowThumbnail(size, size, in.Analog[:n], in.Noise[:n])}, nil
	}
	q, model, err := parseGuided(section.Data, size)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", codec.ErrMalformed, err)
	}
	network, err := q.Network(size)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", codec.ErrMalformed, err)
	}
	values, noise := slices.Concat(section.Underlay, in.Analog[n:]), slices.Concat(section.Noise, in.Noise[n:])
	scheme.MakeRoom(size)
	return analog.EstimateOver(network.Render, size, q.Activity(size, analog.TileSide), model, values, noise)
}

func parseGuided(data []byte, size image.Point) (q *sirennet.Quantised, model []byte, err error) {
	if len(data) < formatBytes || data[0] != guidedVersion {
		return nil, nil, fmt.Errorf("it is not in network format %d; the sender may run a newer version", guidedVersion)
	}
	f, rest := parseFormat(data), data[formatBytes:]
	if err := f.Check(size); err != nil {
		return nil, nil, err
	} else if len(rest) < f.Tensors()+f.Bytes() {
		return nil, nil, fmt.Errorf("%d bytes are too few for a %v network", len(data), f.Shape)
	}
	return &sirennet.Quantised{Format: f, Scales: rest[:f.Tensors()], Codes: rest[f.Tensors():][:f.Bytes()]}, rest[f.Tensors()+f.Bytes():], nil
}
