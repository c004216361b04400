package train

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

type trainer struct {
	recipe
	bottleneck
	pictures   []*image.RGBA
	size       image.Point // of an example
	frame      framing
	recogniser *recognise.Recogniser
	auxiliary  *nn.Sequential // nil if α is 0
	groups     []group
	running    *nn.Param // moving averages of the terms

	examples, shown, dPicture, dLogits nn.Tensor
	wanted                             recognise.Answer
}

// terms are the parts of the loss, as means over a batch.
type terms struct{ rate, distortion, task, auxiliary float64 }

// settled is the share of a run after which the encoder rests, and the entropy
// model learns the rounded latents in place of noisy ones.
const settled = 0.92

func (t *trainer) step(s nn.Step) error {
	const warmUp, memory = 100, 100 // steps
	t.drawExamples(s.Rand)
	noise := s.Rand
	if s.Done >= settled {
		noise = nil
	}
	loss := t.gradients(noise)
	for i, v := range []float64{loss.rate, loss.distortion, loss.task, loss.auxiliary} {
		t.running.Value[i] += (float32(v) - t.running.Value[i]) / float32(min(s.Index+1, memory))
	}

	t.net.Mask()
	nn.ClipGradients(t.net.Params(), 1)
	pace := min(1, float64(s.Index+1)/warmUp) * min(1, 1.5*(1-s.Done))
	for _, g := range t.groups {
		if noise != nil || !g.encoder {
			g.Step(g.rate * pace)
		}
	}
	t.net.Mask()
	return nil
}

// gradients adds the gradient of the loss on t.examples to every parameter, or
// without noise to those after the rounding.
func (t *trainer) gradients(noise *rand.Rand) (loss terms) {
	rounded := t.round(t.net.Analysis.Forward(&t.examples, nn.Train))
	decoded := t.net.Synthesis.Forward(rounded, nn.Train)
	var logits *nn.Tensor
	if t.auxiliary != nil && noise != nil {
		logits = t.auxiliary.Forward(rounded, nn.Train)
		t.dLogits.ResizeLike(logits)
	}

	batch, pixels := float64(t.batch), float64(t.size.X*t.size.Y)
	perBit := make([]float32, t.batch)
	t.dPicture.ResizeLike(decoded)
	for n, grid := range t.grids {
		// The loss is divided by the root of λ's rise, or fine levels would drown coarse ones.
		rise := math.Pow(lambdaRange, float64(grid.Level.Share()))
		perBit[n] = float32(1 / (math.Sqrt(rise) * batch * pixels))
		weight := math.Sqrt(rise) / batch
		d, example := t.dPicture.Image(n), t.examples.Image(n)
		loss.distortion += squaredError(d, decoded.Image(n), example, weight*t.distortion) / batch
		if t.recogniser == nil {
			continue
		}
		loss.task += t.recognise(d, decoded.Image(n), example, weight*t.lambda) / batch
		if logits != nil {
			own := nn.Tensor{N: 1, H: logits.H, W: logits.W, C: logits.C, Data: logits.Image(n)}
			loss.auxiliary += t.recogniser.Task.CompareLogits(t.dLogits.Image(n), &own, t.wanted, float32(weight*t.lambda*t.alpha)) / batch
		}
	}
	loss.rate = t.count(perBit, noise) / (batch * pixels)

	dRounded := t.net.Synthesis.Backward(&t.dPicture, nn.ToBoth)
	if logits != nil {
		nn.Add(dRounded.Data, t.auxiliary.Backward(&t.dLogits, nn.ToBoth).Data)
	}
	if noise != nil {
		t.net.Analysis.Backward(t.backward(dRounded), nn.ToParams)
	}
	return loss
}

// squaredError returns the mean squared error, and sets weight times its gradient.
func squaredError(gradient, got, want []float32, weight float64) float64 {
	var sum float64
	scale := float32(2 * weight / float64(len(got)))
	for i, v := range got {
		miss := v - want[i]
		sum, gradient[i] = sum+float64(miss*miss), scale*miss
	}
	return sum / float64(len(got))
}

// recognise returns the task's loss on a decoded picture as a receiver would show
// it, against the answer to the original, which it leaves in t.wanted. It adds
// weight times the gradient.
func (t *trainer) recognise(gradient, decoded, original []float32, weight float64) float64 {
	answer := t.recogniser.Forward(original)
	answer.Data = append(t.wanted.Data[:0], answer.Data...)
	t.wanted = answer

	shown := t.shown.Resize(1, t.size.Y, t.size.X, 3).Data
	for i, v := range decoded {
		if shown[i] = v; v*v > 0.25 {
			shown[i] = float32(math.Copysign(0.5, float64(v)))
		}
	}
	loss := t.recogniser.Compare(gradient, shown, t.wanted, float32(weight))
	for i, v := range decoded {
		if (v-shown[i])*gradient[i] < 0 { // past black or white, only the way back counts
			gradient[i] = 0
		}
	}
	return loss
}

func (t *trainer) drawExamples(rng *rand.Rand) {
	t.examples.Resize(t.batch, t.size.Y, t.size.X, 3)
	for n, grid := range t.grids {
		draw(t.examples.Image(n), t.size, t.pictures[rng.IntN(len(t.pictures))], t.frame, rng)
		// Each example has its own part of the range of levels.
		grid.Level = autoencoder.Level((n<<8 + rng.IntN(1<<8)) / t.batch)
	}
}
