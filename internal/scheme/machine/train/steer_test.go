package train

import (
	"image"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

// At fine levels a step moves the length least, so the search has most trouble to fit.
func TestSteeringFitsAndGainsAtEveryRate(t *testing.T) {
	m, r := must(autoencoder.Load(nil))(t), must(recognise.Load(testenv.Data(t, "models", "fastestdet", "FastestDet.onnx")))(t)
	photo := picture.Resize(testenv.Photo(t), image.Pt(600, 400))
	want := r.Look(photo)
	want.Data = slices.Clone(want.Data)
	loss := func(c *autoencoder.Coded) float64 {
		seen := recognise.Levels(nil, picture.Resize(must(m.Decode(c.Data, len(c.Data), photo.Rect.Size()))(t), r.View))
		return r.Compare(make([]float32, len(seen)), seen, want, 1)
	}
	for _, bytes := range []int{1000, 9000} {
		plain, steered := must(m.Encode(t.Context(), photo, bytes, nil))(t), must(Steer(t.Context(), m, r, photo, bytes, SteeringSteps))(t)
		if before, after := loss(plain), loss(steered); len(steered.Data) > bytes || after > before/4 {
			t.Errorf("%d of %d bytes give a loss of %.3g, where it was %.3g", len(steered.Data), bytes, after, before)
		}
	}
}
