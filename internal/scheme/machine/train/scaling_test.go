package train

import (
	"image"
	"math"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/recognise"
)

func TestScalingIsResizeTwiceAndHasAnAdjoint(t *testing.T) {
	for _, sizes := range [][3]image.Point{{{48, 32}, {301, 97}, {60, 70}}, {{60, 70}, {60, 70}, {60, 70}}, {{1, 3}, {1, 9}, {20, 20}}} {
		small := picture.Resize(testenv.Photo(t), sizes[0])
		x, want := recognise.Levels(nil, small), recognise.Levels(nil, picture.Resize(picture.Resize(small, sizes[1]), sizes[2]))
		s := newScaling(sizes[0], sizes[1], sizes[2])
		var forth, back float64
		for i, v := range s.apply(x) {
			if forth += float64(v * want[i]); math.Abs(float64(min(max(v, -0.5), 0.5)-want[i])) > 3.0/255 {
				t.Fatalf("%v: value %d is %g, not %g", sizes, i, v, want[i])
			}
		}
		for i, v := range s.adjoint().apply(want) {
			back += float64(v * x[i])
		}
		testenv.Near(t, "the adjoint's inner product", back/forth, 1, 1e-5)
	}
}
