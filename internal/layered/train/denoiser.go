package train

import (
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/layered"
	"github.com/sirencast/sirencast/internal/layered/denoise"
	"github.com/sirencast/sirencast/internal/layered/lapped"
	"github.com/sirencast/sirencast/internal/nn"
	"github.com/sirencast/sirencast/internal/parallel"
	"github.com/sirencast/sirencast/payload"
)

// The denoiser learns from small pictures that went through the real encoder
// and decoder. Each round replaces some of a pool of them.
const (
	denoiserWidth  = 32
	denoiserBlocks = 6
	denoiserRate   = 2.5e-3
	denoiserDecay  = 0.05

	denoiserSteps = 500 // in a round
	batchPictures = 4
	freshPictures = 200 // in a round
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
	var learners [batchPictures]*denoise.Learner
	for j := range learners {
		learners[j] = denoise.NewLearner(net)
	}
	steps := int(math.Ceil(share * denoiserSteps))
	var gain float64
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		var batch [batchPictures]*denoise.Example
		for j := range batch {
			batch[j] = t.received[rng.IntN(len(t.received))]
		}
		var left [batchPictures]float64
		parallel.For(batchPictures, func(_, j int) {
			clear(learners[j].Gradient)
			left[j] = learners[j].Learn(batch[j])
			limitNorm(learners[j].Gradient)
		})
		for _, l := range learners[1:] {
			nn.Add(learners[0].Gradient, l.Gradient)
		}
		for _, l := range left {
			gain -= 10 * math.Log10(l) / float64(steps*batchPictures)
		}
		t.optimiser.Step(net.Params, learners[0].Gradient, denoiserRate*schedule(i*steps+step, n*steps), denoiserDecay)
	}
	Log(i, gain, Norm)
	return ctx.Err()
}

var Log = func(int, float64, float64) {}
var Norm float64

// limitNorm keeps one odd picture from steering a step.
func limitNorm(gradient []float32) {
	const limit = 0.3
	var energy float64
	for _, g := range gradient {
		energy += float64(g * g)
	}
	Norm += 0.01 * (math.Log(math.Sqrt(energy)+1e-9) - Norm)
	if energy > limit*limit {
		by := float32(limit / math.Sqrt(energy))
		for i := range gradient {
			gradient[i] *= by
		}
	}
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
	encoded, err := layered.Encode(ctx, t.model, source, opts, rng.IntN(8) > 0)
	if err != nil {
		return nil, err
	}
	belief, err := layered.Believe(t.model, hear(&encoded.Payload, snr, rng), denoiserSize)
	if err != nil {
		return nil, err
	}
	return denoise.NewExample(belief, lapped.FromRGBA(source), logUniform(0.6, 1.6, rng)), nil
}

// hear adds noise to a payload's analog values, and leaves its bytes intact.
func hear(p *payload.Payload, snr float64, rng *rand.Rand) *payload.Received {
	received := &payload.Received{Sections: []payload.ReceivedSection{{Data: p.Sections[0].Data}}}
	deviation := math.Pow(10, -snr/20)
	for _, v := range p.Analog {
		received.Analog = append(received.Analog, v+float32(deviation*rng.NormFloat64()))
		received.Noise = append(received.Noise, float32(deviation*deviation))
	}
	return received
}
