package train

import (
	"bytes"
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/dev/onnxtest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func photos(t *testing.T) []*image.RGBA { return []*image.RGBA{testenv.Photo(t)} }

// fineTuning is a run from the built-in model against a small network.
func fineTuning(t *testing.T, network []byte, alpha float64, steps int) Config {
	t.Helper()
	return Config{
		Loop: nn.Training{Steps: steps, Seed: 1}, Alpha: &alpha,
		Start: must(autoencoder.Load(nil))(t), Recogniser: must(recognise.Parse(network))(t),
	}
}

func TestSurpriseIsTheLogisticsMass(t *testing.T) {
	const h = 1e-5
	for _, logScale := range []float64{0.5, 2, 5} {
		for _, value := range []float64{-1.3, 0.1, 0.6} {
			below := func(x float64) float64 { return 1 / (1 + math.Exp(-x/autoencoder.LeastScale/math.Exp(logScale))) }
			at := func(value, logScale float64) float64 { nats, _, _ := surprise(value, logScale); return nats }
			nats, byValue, byScale := surprise(value, logScale)
			got := []float64{nats, byValue, byScale}
			want := []float64{
				-math.Log(below(value+0.5) - below(value-0.5)),
				(at(value+h, logScale) - at(value-h, logScale)) / (2 * h), (at(value, logScale+h) - at(value, logScale-h)) / (2 * h),
			}
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
				t.Errorf("at %g and %g: got %v, want %v", value, logScale, got, want)
			}
		}
	}
}

// After the rounding the loss is smooth, and its gradient must be exact.
func TestGradientOfTheWholeLoss(t *testing.T) {
	tr := must(newTrainer(photos(t), fineTuning(t, onnxtest.Segmenter(32), 0, 1)))(t)
	tr.batch, tr.grids = 1, tr.grids[:1] // at level 0, whose weight is 1
	tr.examples.Resize(1, 32, 32, 3)
	draw(tr.examples.Data, tr.size, tr.pictures[0], closeUp, rand.New(rand.NewPCG(1, 2)))
	// Keep clear of the scale's bounds, past which a gradient is let through on purpose.
	scales := tr.net.Dense[2]
	for i := range scales.Weight.Value {
		scales.Weight.Value[i] /= 4
	}
	for i := range scales.Bias.Value {
		scales.Bias.Value[i] = autoencoder.MaxLogScale / 2
	}
	tr.gradients(nil)
	var checked []*nn.Param
	for _, p := range []*nn.Param{tr.net.Stages[2].Bias, tr.net.Dense[1].Bias, tr.net.Means.Bias} {
		checked = append(checked, &nn.Param{Name: p.Name, Value: p.Value, Grad: slices.Clone(p.Grad)})
	}
	for _, p := range checked {
		nntest.Compare(t, p, func() float64 {
			loss := tr.gradients(nil)
			return loss.rate + tr.lambda*loss.task + tr.distortion*loss.distortion
		})
	}
}

func TestCountedBitsAreTheCodersBits(t *testing.T) {
	cfg := Config{Start: must(autoencoder.Load(nil))(t), Batch: 1}
	tr := must(newTrainer(photos(t), cfg))(t)
	tr.grids[0].Level = 200
	draw(tr.examples.Resize(1, tr.size.Y, tr.size.X, 3).Data, tr.size, tr.pictures[0], closeUp, rand.New(rand.NewPCG(1, 2)))
	counted, coded := tr.gradients(nil).rate*float64(tr.size.X*tr.size.Y), 0.0
	for _, bits := range cfg.Start.Bits(tr.grids[0]) {
		coded += bits
	}
	if math.Abs(coded/counted-1) > 0.01 {
		t.Errorf("training counts %.0f bits, and the coder spends %.0f", counted, coded)
	}
}

func TestAuxiliaryErrorReachesOnlyTheEncoder(t *testing.T) {
	gradients := func(alpha float64) (encoder, rest []float32) {
		tr := must(newTrainer(photos(t), fineTuning(t, onnxtest.Detector(32), alpha, 1)))(t)
		rng := rand.New(rand.NewPCG(1, 2))
		draw(tr.examples.Resize(2, 32, 32, 3).Data, tr.size, tr.pictures[0], scene, rng)
		if alpha > 0 { // its last layer starts at zero, which passes nothing back
			last := tr.auxiliary.Layers[len(tr.auxiliary.Layers)-1]
			last.Params()[0].Randomise(0.1, rand.New(rand.NewPCG(3, 4)))
		}
		tr.gradients(rng)
		for _, p := range slices.Concat(tr.net.Synthesis.Params(), tr.net.Scales.Params()) {
			rest = append(rest, p.Grad...)
		}
		return tr.net.Stages[0].Weight.Grad, rest
	}
	plainEncoder, plainRest := gradients(0)
	encoder, rest := gradients(0.5)
	if slices.Equal(encoder, plainEncoder) || !slices.Equal(rest, plainRest) {
		t.Errorf("the encoder is untouched: %v; the rest is: %v", slices.Equal(encoder, plainEncoder), slices.Equal(rest, plainRest))
	}
}

func TestResumedRunEndsAsAnUnbrokenOne(t *testing.T) {
	cfg := fineTuning(t, onnxtest.Detector(32), 0.5, 4)
	whole := must(Run(t.Context(), photos(t), cfg))(t)
	ctx, cancel := context.WithCancel(t.Context())
	cfg.Loop.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
	cfg.Loop.Progress = func(done, _ int) {
		if done == 2 {
			cancel()
		}
	}
	if _, err := Run(ctx, photos(t), cfg); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if resumed := must(Run(t.Context(), photos(t), cfg))(t); resumed.Resumed != 2 || !bytes.Equal(resumed.File, whole.File) {
		t.Errorf("resumed at step %d; the same model: %v", resumed.Resumed, bytes.Equal(resumed.File, whole.File))
	}
}

func TestTrainingImprovesOnTheLinearCode(t *testing.T) {
	photo := testenv.Photo(t)
	psnr := func(file []byte) float64 {
		m := must(autoencoder.Load(file))(t)
		coded := must(m.Encode(t.Context(), photo, 4000, nil))(t)
		return quality.PSNR(photo, must(m.Decode(coded.Data, len(coded.Data), photo.Rect.Size()))(t))
	}
	cfg := Config{Loop: nn.Training{Steps: 40, Seed: 1}, Batch: 1}
	before := psnr(autoencoder.Marshal(must(newTrainer(photos(t), cfg))(t).net, autoencoder.Purpose{}))
	after := psnr(must(Run(t.Context(), photos(t), cfg))(t).File)
	t.Logf("%.2f dB, then %.2f", before, after)
	if before < 22 || after < before+0.1 {
		t.Errorf("%.2f dB at the start, and %.2f after training", before, after)
	}
}

func TestOnePixelIsEnoughToTrainOn(t *testing.T) {
	r := must(Run(t.Context(), []*image.RGBA{image.NewRGBA(image.Rect(0, 0, 1, 1))}, Config{Loop: nn.Training{Steps: 2}, Batch: 1}))(t)
	must(autoencoder.Load(r.File))(t)
}
