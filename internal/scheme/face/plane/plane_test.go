package plane

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/image/draw"

	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

func TestConversionIsExact(t *testing.T) {
	photo := testenv.Photo(t)
	if got := Pictures(From(photo), photo.Rect.Size())[0]; !slices.Equal(got.Pix, photo.Pix) {
		t.Errorf("got %.1f dB", quality.PSNR(photo, got))
	}
}

func TestScalersAgreeWithXImage(t *testing.T) {
	full := testenv.Crop(testenv.Photo(t), image.Rect(100, 60, 260, 180))
	small := testenv.Crop(full, image.Rect(40, 40, 80, 70))
	for _, c := range []struct {
		from, to *image.RGBA
		*Scaler
	}{{full, small, NewShrinker(full.Rect.Size())}, {small, full, NewEnlarger(small.Rect.Size())}} {
		size := c.to.Rect.Size()
		want, frame := image.NewRGBA(c.to.Rect), nn.NewTensor(1, c.from.Rect.Dy(), c.from.Rect.Dx(), 3)
		draw.CatmullRom.Scale(want, want.Rect, c.from, c.from.Rect, draw.Src, nil)
		Fill(frame, c.from, image.Point{})
		if psnr := quality.PSNR(want, Pictures(c.Scale(frame), size)[0]); psnr < 48 {
			t.Errorf("to %v: %.1f dB", size, psnr)
		}
	}
}

func TestTheGradientIsTheAdjoint(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	s := NewScaler(image.Pt(13, 9), image.Rect(-2, 1, 9, 12), image.Pt(7, 16))
	x, dy, dx := nntest.Random(rng, 1, 9, 13, 3), nntest.Random(rng, 1, 16, 7, 3), nn.NewTensor(1, 9, 13, 3)
	s.AddGradient(dx, dy)
	dot := func(a, b *nn.Tensor) (sum float64) {
		for i, v := range a.Data {
			sum += float64(v * b.Data[i])
		}
		return sum
	}
	if a, b := dot(s.Scale(x), dy), dot(x, dx); math.Abs(a-b) > 1e-3 {
		t.Errorf("got %g and %g", a, b)
	}
}
