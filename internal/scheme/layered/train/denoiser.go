package train

import (
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
	"github.com/sirencast/sirencast/internal/scheme/layered/encoder"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/payload"
)

// The denoiser learns from small pictures that went through the real encoder
// and decoder. Each round replaces some of a pool of them.
const (
	denoiserWidth  = 32
	denoiserBlocks = 5
	denoiserRate   = 2.5e-3
	denoiserDecay  = 0.05
	gradientLimit  = 0.6 // keeps one odd picture from steering a step

	denoiserSteps = 500 // in a round
	batchPictures = 4
	freshPictures = 160 // in a round
	poolPictures  = 1200
)

var denoiserSize = image.Pt(96, 96)

// denoiserRound runs round i of n, at a share of its full size.
func (t *trainer) denoiserRound(ctx context.Context, i, n int, share float64) error {
	fresh := make([]*denoise.Example, int(math.Ceil(share*freshPictures)))
	if len(t.received) == 0 {
		fresh = make([]*denoise.Example, 3*len(fresh))
	}
	failures := make([]error, len(fresh))
	parallel.For(len(fresh), func(_, j int) { fresh[j], failures[j] = t.transmit(ctx, t.random(j)) })
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := errors.Join(failures...); err != nil {
		return err
	}
	t.received = append(fresh, t.received[:min(len(t.received), poolPictures-len(fresh))]...)

	net, rng := t.model.Denoiser, t.random(len(fresh))
	steps := int(math.Ceil(share * denoiserSteps))
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		for range batchPictures {
			net.Learn(t.received[rng.IntN(len(t.received))])
		}
		nn.ClipGradients(net.Params(), gradientLimit)
		t.optimiser.Step(denoiserRate * schedule(i*steps+step, n*steps))
	}
	return ctx.Err()
}

// transmit sends a picture under random settings to a listener who gets its base.
func (t *trainer) transmit(ctx context.Context, rng *rand.Rand) (*denoise.Example, error) {
	source := sample(t.photos, denoiserSize, rng)
	opts := codec.Options{Symbols: int(logUniform(0.12, 0.8, rng) * float64(len(source.Pix)/4)), MinSNR: 20 * rng.Float64() * rng.Float64()}
	opts.TargetSNR = opts.MinSNR
	snr := opts.MinSNR
	if rng.IntN(2) == 0 {
		opts.MinSNR = 6*rng.Float64() - 2
		opts.TargetSNR, snr = opts.MinSNR+9, opts.MinSNR+24*rng.Float64()*math.Sqrt(rng.Float64())
	}
	for hybrid := rng.IntN(8) > 0; ; opts.Symbols *= 2 {
		encoded, err := encoder.Encode(ctx, t.model, source, opts, hybrid)
		if err != nil {
			return nil, err
		}
		belief, err := format.Believe(t.model, hear(&encoded.Payload, snr, rng), denoiserSize)
		if err != nil {
			return nil, err
		}
		if belief.Partition.Size() == denoiserSize { // it was not shrunk to fit
			return denoise.NewExample(belief, tiling.FromRGBA(source), logUniform(0.6, 1.6, rng)), nil
		}
	}
}

// hear adds noise to a payload's analog values, and leaves its bytes intact.
func hear(p *payload.Payload, snr float64, rng *rand.Rand) *payload.Received {
	received := &payload.Received{}
	for _, s := range p.Sections {
		received.Sections = append(received.Sections, payload.ReceivedSection{Data: s.Data})
	}
	deviation := math.Pow(10, -snr/20)
	for _, v := range p.Analog {
		received.Analog = append(received.Analog, v+float32(deviation*rng.NormFloat64()))
		received.Noise = append(received.Noise, float32(deviation*deviation))
	}
	return received
}
