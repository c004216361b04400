package analog

import (
	"errors"
	"image"
	"math"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/payload"
)

func through(t *testing.T, picture, base *image.RGBA, budget int, others ...payload.Section) float64 {
	t.Helper()
	p, err := Encode(picture, base, budget, others...)
	if err != nil {
		t.Fatal(err)
	}
	if p.Symbols() != budget || math.Abs(p.Power()-1) > 1e-4 || len(p.Sections) != 1+len(others) {
		t.Errorf("%d symbols of power %g, with %d sections", p.Symbols(), p.Power(), len(p.Sections))
	}
	got, err := Decode(ideal.Channel{SNR: 10}.Pass(&p), base, picture.Rect.Size())
	if err != nil {
		t.Fatal(err)
	}
	return quality.PSNR(picture, got.Picture)
}

func TestABaseAndItsSectionAreCounted(t *testing.T) {
	photo := testenv.Photo(t)
	base := testenv.Crop(photo, photo.Rect)
	for i := range base.Pix {
		base.Pix[i] |= 7
	}
	weights := payload.Section{Data: make([]byte, 500), Boost: 16}
	if with, without := through(t, photo, base, 30_000, weights), through(t, photo, nil, 30_000); with < without+5 {
		t.Errorf("%.1f dB over a good base, and %.1f without", with, without)
	}
	if _, err := Encode(photo, base, 10_000, weights); !errors.Is(err, codec.ErrBudget) {
		t.Errorf("a section that takes all the energy: %v", err)
	}
}

func TestOracleGainsAboutThreeDecibels(t *testing.T) {
	photo := testenv.Crop(testenv.Photo(t), image.Rect(100, 50, 356, 250))
	oracle, err := NewOracle(photo, nil, 0, 20_000)
	if err != nil {
		t.Fatal(err)
	}
	if gain := quality.PSNR(photo, oracle.Receive(10, 1)) - through(t, photo, nil, 20_000); gain < 2 || gain > 4.5 {
		t.Errorf("the oracle gains %.1f dB", gain)
	}
}
