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
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/internal/scheme/face/landmark"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
)

// pan moves over the cat's eye.
func pan(t *testing.T, n int) (frames []*image.RGBA) {
	photo := testenv.Photo(t)
	for i := range n {
		frames = append(frames, testenv.Crop(photo, image.Rect(130, 70, 210, 150).Add(image.Pt(i%5, i/5))))
	}
	return frames
}

func TestItBeatsBicubicOnAnUnseenFrame(t *testing.T) {
	frames := pan(t, 17)
	for grey, least := range map[bool]float64{false: 0.5, true: 6} {
		trainer := New(Config{TrainingSet: generator.TrainingSet{Side: 80, Grey: grey}, Seed: 1})
		score := func() float64 {
			small := plane.NewShrinker(image.Pt(80, 80)).Scale(plane.From(frames[16]))
			for i := 0; grey && i < len(small.Data); i += 3 {
				clear(small.Data[i+1 : i+3])
			}
			return quality.PSNR(frames[16], plane.Pictures(trainer.generator.Enlarge(small, 0.3), image.Pt(80, 80))[0])
		}
		bicubic := score()
		_, err := trainer.Run(t.Context(), frames[:16], nn.Training{Steps: 200}, nil)
		testenv.Check(t, err)
		if got := score(); !(got >= bicubic+least) {
			t.Errorf("grey %v: %.2f dB, and bicubic %.2f", grey, got, bicubic)
		}
	}
}

func TestAResumedRunEndsAsAnUnbrokenOne(t *testing.T) {
	frames, cfg := pan(t, 4), Config{TrainingSet: generator.TrainingSet{Side: 80}, Seed: 3}
	whole, resumed := New(cfg), New(cfg)
	_, err := whole.Run(t.Context(), frames, nn.Training{Steps: 10}, nil)
	testenv.Check(t, err)

	loop := nn.Training{Steps: 10, Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	if _, err := New(cfg).Run(ctx, frames, loop, func(s nn.Step) error {
		if s.Index == 4 {
			stop()
		}
		return nil
	}); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if _, err := New(cfg).Run(t.Context(), frames[1:], loop, nil); err == nil {
		t.Error("it resumed on other frames")
	}
	outcome, err := resumed.Run(t.Context(), frames, loop, nil)
	testenv.Check(t, err)
	if outcome.Resumed != 5 || !bytes.Equal(whole.Model(), resumed.Model()) {
		t.Errorf("another model after %+v", outcome)
	}
}

func TestAdversarialGradient(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	c, generated, truth := newCritic(rng), nntest.Random(rng, 1, 50, 50, 3), nntest.Random(rng, 1, 50, 50, 3)
	const weight = 100 // lifts the gradient well above the comparison's floor
	judge := func(gradient *nn.Tensor) float64 {
		return weight * c.judge(gradient, generated, truth, weight, rand.New(rand.NewPCG(2, 2)))
	}
	gradient, spare := nn.NewTensor(1, 50, 50, 3), nn.NewTensor(1, 50, 50, 3)
	judge(gradient)
	nntest.Compare(t, &nn.Param{Name: "detail", Value: generated.Data, Grad: gradient.Data}, func() float64 { return judge(spare) })
}

func TestTheCriticLearnsToTellBlurFromDetail(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	c, blank := newCritic(rng), nn.NewTensor(1, 48, 48, 3)
	var loss float64
	for range 100 {
		loss = c.judge(nn.NewTensor(1, 48, 48, 3), blank, nntest.Random(rng, 1, 48, 48, 3), 1, rng)
		c.learn()
	}
	if believed := 1 - math.Exp(loss); believed > 0.25 {
		t.Errorf("it takes a blank for true with probability %.2f", believed)
	}
}

func TestPixelGradient(t *testing.T) {
	rng, trainer := rand.New(rand.NewPCG(1, 1)), New(Config{TrainingSet: generator.TrainingSet{Side: 80}})
	bicubic, detail := nn.NewTensor(1, 80, 80, 3), nntest.Random(rng, 1, 80, 80, 3)
	trainer.pixelLoss(bicubic, detail)
	for i := range trainer.gradient.Data {
		trainer.gradient.Data[i] *= 80 * 80
	}
	nntest.Compare(t, &nn.Param{Name: "detail", Value: detail.Data, Grad: trainer.gradient.Data}, func() (sum float64) {
		trainer.generator.Join(trainer.whole, bicubic, detail)
		for i, v := range trainer.whole.Data { // the original is zero
			sum += 0.9 * []float64{0.2, 0.4, 0.4}[i%3] * math.Abs(float64(v))
		}
		return sum
	})
}

// picky finds a face only in the pictures that it accepts.
type picky func(*image.RGBA) bool

func (p picky) Find(m *image.RGBA) (image.Rectangle, bool) { return image.Rect(10, 10, 70, 70), p(m) }

func TestTheLossFallsBackWhileNoFaceIsFound(t *testing.T) {
	net, err := landmark.Load(testenv.Data(t, "landmarks"))
	testenv.Check(t, err)
	frames := pan(t, 2)
	run := func(cfg Config) *Trainer {
		cfg.Side = 80
		trainer := New(cfg)
		_, err := trainer.Run(t.Context(), frames, nn.Training{Steps: landmarkEvery + 1}, nil)
		testenv.Check(t, err)
		return trainer
	}
	fallback := run(Config{}).Model()
	inOriginals := run(Config{Landmarks: net, Finder: picky(func(m *image.RGBA) bool { return slices.Contains(frames, m) })})
	if inOriginals.LandmarkSteps() != 0 || !bytes.Equal(inOriginals.Model(), fallback) {
		t.Error("the term was used with no face in the generated frames")
	}
	inAll := run(Config{Landmarks: net, Finder: picky(func(*image.RGBA) bool { return true })})
	if inAll.LandmarkSteps() != 2 || bytes.Equal(inAll.Model(), fallback) {
		t.Error("the term was not used")
	}
}

func TestLongFootageIsThinnedEvenly(t *testing.T) {
	var f Footage
	for i := range 3 * MaxFrames {
		f.Add(&image.RGBA{Stride: i})
	}
	for i, m := range f.Frames {
		if m.Stride != 4*i || len(f.Frames) != 3*MaxFrames/4 {
			t.Fatalf("frame %d of %d is number %d", i, len(f.Frames), m.Stride)
		}
	}
}
