// Package train fits a generator to one speaker, under the three losses of Ando's
// "深層学習を用いた映像伝送トラフィック削減技術の実験と考察" (2021): adversarial,
// pixel, and the distance between facial landmarks.
package train

import (
	"context"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/crop"
	"github.com/sirencast/sirencast/internal/scheme/face/dct3d"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/internal/scheme/face/landmark"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
)

// Config says what to train.
type Config struct {
	generator.TrainingSet
	Seed uint64
	// The landmark term needs both of these. Without it the loss is the fallback.
	Finder    crop.Finder
	Landmarks *landmark.Network
}

// UsesLandmarks reports whether the loss has its third term.
func (c Config) UsesLandmarks() bool { return c.Finder != nil && c.Landmarks != nil }

const (
	defaultSteps = 20_000
	peakRate     = 1e-3

	// The loss is (1−alpha)·adversarial + alpha·pixel, in 8-bit levels. On each
	// landmarkEvery-th step, if a face is found, faceWeight·landmarks, in pixels, is added.
	alpha         = 0.9
	faceWeight    = 0.2
	landmarkEvery = 8
)

// pixelShares weigh Y, Cb and Cr. Errors of colour are small, and WPSNR, a mean of
// ratios, is ruled by them.
var pixelShares = [3]float32{0.2, 0.4, 0.4}

// Trainer holds the two networks. It serves one goroutine.
type Trainer struct {
	Config
	generator *generator.Generator
	optimiser nn.Optimiser
	critic    *critic
	tally     *nn.Param // the steps that had the landmark term

	shrinker *plane.Scaler
	marks    map[*image.RGBA]*marks

	original, missed, gradient, whole, dWhole *nn.Tensor
}

// marks are where a training frame's face is. They are nil if it has none.
type marks struct {
	box    image.Rectangle
	points *landmark.Points
}

// New returns a trainer whose generator is so far bicubic interpolation.
func New(cfg Config) *Trainer {
	rng := rand.New(rand.NewPCG(cfg.Seed, 0))
	g := generator.New(cfg.TrainingSet, rng)
	frame := func() *nn.Tensor { return nn.NewTensor(1, cfg.Side, cfg.Side, 3) }
	return &Trainer{
		Config: cfg, generator: g, optimiser: nn.NewAdamOptimiser(g.Net.Params(), 0.9, 0.995),
		critic: newCritic(rng), tally: nn.NewStatistic("landmark-steps", 1),
		shrinker: plane.NewShrinker(image.Pt(cfg.Side, cfg.Side)), marks: map[*image.RGBA]*marks{},
		original: frame(), missed: frame(), gradient: frame(), whole: frame(), dWhole: frame(),
	}
}

// Model returns the model file of the generator as it stands.
func (t *Trainer) Model() []byte { return t.generator.Bytes() }

// LandmarkSteps counts the steps that had all three terms.
func (t *Trainer) LandmarkSteps() int { return int(t.tally.Value[0]) }

// Run completes loop with what is the trainer's, and runs it on the frames. after,
// unless it is nil, is told of each step's end.
func (t *Trainer) Run(ctx context.Context, frames []*image.RGBA, loop nn.Training, after func(nn.Step) error) (nn.Outcome, error) {
	pixels := make([][]byte, len(frames))
	for i, frame := range frames {
		pixels[i] = frame.Pix
	}
	if loop.Steps == 0 && loop.Limit == 0 {
		loop.Steps = defaultSteps
	}
	loop.Kind, loop.Seed = generator.Kind, t.Seed
	loop.Identity = fmt.Sprintf("side %d, grey %t, landmarks %t, frames %s", t.Side, t.Grey, t.UsesLandmarks(), nn.Checksum(pixels...))
	loop.State = slices.Concat(t.generator.Net.Params(), t.optimiser.State(), t.critic.net.Params(), t.critic.optimiser.State(), []*nn.Param{t.tally})
	return loop.Run(ctx, func(s nn.Step) error {
		if t.Step(frames, s); after == nil {
			return nil
		}
		return after(s)
	})
}

// Step moves both networks once, on one of the frames.
func (t *Trainer) Step(frames []*image.RGBA, s nn.Step) {
	frame, marked := frames[s.Rand.IntN(len(frames))], s.Index%landmarkEvery == 0
	if marked { // left as it is, so that its landmarks are found only once
		plane.Fill(t.original, frame, image.Point{})
	} else {
		t.vary(frame, s.Rand)
	}
	bicubic, detail := t.generator.Predict(t.send(s.Rand))
	t.pixelLoss(bicubic, detail)
	t.critic.judge(t.gradient, detail, t.missed, 1-alpha, s.Rand)
	if marked && t.UsesLandmarks() {
		t.landmarkLoss(frame, bicubic, detail)
	}
	t.generator.Net.Backward(t.gradient, nn.ToParams)

	const warmUp = 50 // steps
	t.optimiser.Step(peakRate * min(float64(s.Index+1)/warmUp, 1, (1-s.Done)/0.8))
	t.critic.learn()
}

// vary sets t.original to the frame, a little moved, and brighter or darker.
func (t *Trainer) vary(frame *image.RGBA, rng *rand.Rand) {
	// Even shifts keep the place of a video's chroma samples.
	plane.Fill(t.original, frame, image.Pt(2*rng.IntN(3)-2, 2*rng.IntN(3)-2))
	gain := float32(math.Exp(0.06 * rng.NormFloat64()))
	for i, v := 0, t.original.Data; i < len(v); i += 3 {
		v[i], v[i+1], v[i+2] = gain*(v[i]+128)-128, gain*v[i+1], gain*v[i+2]
	}
}

// send returns t.original as a receiver would get it, and its RMS error. Half the
// frames get the finest step, and the rest any up to 24 levels.
func (t *Trainer) send(rng *rand.Rand) (*nn.Tensor, float32) {
	const coarsest = 36
	step := dct3d.Finest + dct3d.Step(max(rng.IntN(2*coarsest)-coarsest, 0))
	q := dct3d.Transform(t.shrinker.Scale(t.original), t.Grey).Quantise(step)
	return q.Frames(), q.Noise.Levels()
}

// pixelLoss sets t.missed to the detail that bicubic lacks, and t.gradient to the
// gradient of alpha times the mean absolute error.
func (t *Trainer) pixelLoss(bicubic, detail *nn.Tensor) {
	for c, unit := range t.generator.Units() {
		slope := math.Float32bits(alpha * pixelShares[c] * unit / float32(t.Side*t.Side))
		for i := c; i < len(detail.Data); i += 3 {
			t.missed.Data[i] = (t.original.Data[i] - bicubic.Data[i]) * (1 / unit)
			t.gradient.Data[i] = math.Float32frombits(slope | math.Float32bits(detail.Data[i]-t.missed.Data[i])&(1<<31))
		}
	}
}

// landmarkLoss adds the third term to t.gradient, if a face is found both in the
// frame and in what the generator made of it.
func (t *Trainer) landmarkLoss(frame *image.RGBA, bicubic, detail *nn.Tensor) {
	want, known := t.marks[frame]
	if !known {
		if box, found := t.Finder.Find(frame); found {
			want = &marks{box, t.Landmarks.Find(t.original, box)}
		}
		t.marks[frame] = want
	}
	if want == nil {
		return
	}
	t.generator.Join(t.whole, bicubic, detail)
	if _, found := t.Finder.Find(plane.Pictures(t.whole, frame.Rect.Size())[0]); !found {
		return
	}
	_, gradient := landmark.Distance(t.Landmarks.Find(t.whole, want.box), want.points)
	clear(t.dWhole.Data)
	t.Landmarks.AddGradient(t.dWhole, gradient, faceWeight)
	units := t.generator.Units()
	for i, g := range t.dWhole.Data {
		t.gradient.Data[i] += units[i%3] * g
	}
	t.tally.Value[0]++
}
