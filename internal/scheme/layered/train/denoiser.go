package train

import (
	"cmp"
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
	"github.com/sirencast/sirencast/internal/scheme/layered/encoder"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// The denoiser learns from parts of pictures that went through the real encoder and
// decoder, one a step. Each round replaces some of a pool of them.
const (
	denoiserRate  = 1e-3
	denoiserDecay = 0.05
	gradientLimit = 0.3 // keeps one odd picture from steering a step

	denoiserSteps = 500 // in a round
	freshPictures = 32  // in a round
	poolExamples  = 1000
)

var (
	denoiserShape = denoise.Shape{Width: 64, Blocks: 6, Informed: true}
	pictureSize   = image.Pt(256, 256)
	exampleSize   = image.Pt(128, 128)
)

// denoiserRound runs round i of n, at a share of its full size.
func (t *trainer) denoiserRound(ctx context.Context, i, n int, share float64) error {
	fresh := make([][]*denoise.Example, int(math.Ceil(share*freshPictures)))
	if len(t.received) == 0 {
		fresh = make([][]*denoise.Example, 4*len(fresh))
	}
	failures := make([]error, len(fresh))
	parallel.For(len(fresh), func(_, j int) { fresh[j], failures[j] = t.transmit(ctx, t.random(j)) })
	if err := cmp.Or(ctx.Err(), errors.Join(failures...)); err != nil {
		return err
	}
	t.received = slices.Concat(append(fresh, t.received)...)
	t.received = slices.Clone(t.received[:min(len(t.received), poolExamples)])

	net, rng := t.model.Denoiser, t.random(len(fresh))
	steps := int(math.Ceil(share * denoiserSteps))
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		net.Learn(t.received[rng.IntN(len(t.received))])
		nn.ClipGradients(net.Params(), gradientLimit)
		t.optimiser.Step(denoiserRate * schedule(i*steps+step, n*steps))
	}
	return ctx.Err()
}

// transmit sends a picture under random settings to a listener who gets its base.
func (t *trainer) transmit(ctx context.Context, rng *rand.Rand) ([]*denoise.Example, error) {
	source := Sample(t.photos, pictureSize, rng)
	opts := codec.Options{Symbols: int(logUniform(0.1, 0.8, rng) * float64(len(source.Pix)/4)), MinSNR: 20*rng.Float64()*math.Sqrt(rng.Float64()) - 3}
	opts.TargetSNR = opts.MinSNR
	snr, mode := opts.MinSNR, encoder.Mode{Hybrid: rng.IntN(4) > 0, Effort: 1}
	if rng.IntN(9) < 5 {
		opts.MinSNR, opts.TargetSNR, mode.Hybrid = max(20*rng.Float64()-17, -6), 10, true
		snr = opts.MinSNR + (25-opts.MinSNR)*rng.Float64()*math.Sqrt(rng.Float64())
	}
	for ; ; opts.Symbols *= 2 {
		encoded, err := encoder.Encode(ctx, t.model, source, opts, mode)
		if err != nil {
			return nil, err
		}
		belief, coding, err := format.Believe(t.model, analog.Hear(&encoded.Payload, snr, rng), pictureSize)
		if err != nil {
			return nil, err
		}
		if coding.Shrink == 1 {
			truth := tiling.FromRGBA(source)
			truth.Project(coding.Turns.Apply(colour.Identity))
			return denoise.Examples(belief, denoiserShape, truth, exampleSize, logUniform(0.7, 1.4, rng)), nil
		}
	}
}
