package dct3d

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
	"github.com/sirencast/sirencast/payload"
)

func received(data []byte, damaged ...payload.Span) *payload.Received {
	return &payload.Received{Sections: []payload.ReceivedSection{{Data: data, Damaged: damaged}}}
}

func rms(a, b *nn.Tensor) float64 {
	var energy float64
	for i, v := range a.Data {
		energy += float64((v - b.Data[i]) * (v - b.Data[i]))
	}
	return math.Sqrt(energy / float64(len(a.Data)))
}

func TestStreamsComeBackExactly(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 90).Draw(t, "width"), rapid.IntRange(1, 90).Draw(t, "height"))
		frames, grey := rapid.IntRange(1, 8).Draw(t, "frames"), rapid.Bool().Draw(t, "grey")
		small := plane.Padded(size).Div(plane.Factor)
		x := nntest.Random(rand.New(rand.NewPCG(1, 1)), frames, small.Y, small.X, 3)
		for i := range x.Data {
			x.Data[i] *= 40
		}
		q := Transform(x, grey).Quantise(Step(rapid.IntRange(0, int(Coarsest)).Draw(t, "step")))
		q.Small, q.Grey = true, grey
		in := received(q.Bytes())
		h, known, err := ReadHeader(in)
		if err != nil || !known || h != q.Header || !slices.Equal(Read(in, h, size, frames).indices, q.indices) {
			t.Fatalf("got %+v, %v, %v for %+v, or other indices", h, known, err, q.Header)
		}
	})
}

func pan(t *testing.T) *nn.Tensor {
	var frames []*image.RGBA
	for i := range 5 {
		frames = append(frames, testenv.Crop(testenv.Photo(t), image.Rect(140+i, 80, 220+i, 160)))
	}
	return plane.From(frames...)
}

func TestTheHeaderTellsTheError(t *testing.T) {
	x := pan(t)
	for _, step := range []Step{Finest, 16, 32} {
		q := Transform(x, false).Quantise(step)
		if got := rms(x, q.Frames()); got > 0.35*step.Levels() || math.Abs(got-float64(q.Noise.Levels())) > 0.04 {
			t.Errorf("step %g: the error is %.3f, and the header says %.3f", step.Levels(), got, q.Noise.Levels())
		}
	}
}

func TestLaterDamageCostsLess(t *testing.T) {
	x := pan(t)
	q := Transform(x, false).Quantise(8)
	data, last := q.Bytes(), 20.0
	for _, start := range []int{len(data) / 10, len(data) / 2, len(data) - 100} {
		spoilt := slices.Concat(data[:start], slices.Repeat([]byte{0xa5}, len(data)-start))
		got := rms(x, Read(received(spoilt, payload.Span{Start: start, End: len(data)}), q.Header, image.Pt(80, 80), 5).Frames())
		if got >= last {
			t.Errorf("damage from byte %d gives an error of %.2f, after %.2f", start, got, last)
		}
		last = got
	}
}
