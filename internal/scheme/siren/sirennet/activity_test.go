package sirennet

import (
	"image"
	"math"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func TestIntegersDrawWhatFloatsDo(t *testing.T) {
	photo := testenv.Photo(t)
	size := photo.Rect.Size()
	q, err := FitQuantised(t.Context(), photo, Config{Layers: 6, Width: 16, Steps: 500, Batch: 1024}, 6)
	testenv.Check(t, err)
	network, err := q.Network(size)
	testenv.Check(t, err)
	drawn, tensors, in, out := network.Render(), q.fixedTensors(), make([]int64, 19), make([]int64, 19)
	for i := range 100 {
		at := image.Pt(i*37%size.X, i*53%size.Y)
		c := drawn.RGBAAt(at.X, at.Y)
		got := q.brightness(tensors, int64((2*at.X+1-size.X)*unit/size.X), int64((2*at.Y+1-size.Y)*unit/size.X), in, out)
		testenv.Near(t, "the brightness", float64(got)+3*midGrey, float64(c.R)+float64(c.G)+float64(c.B), 8)
	}
	for k, got := range semitones {
		testenv.Near(t, "a semitone", float64(got), unit*math.Exp2(-float64(k)/12), 0.5)
	}
}
