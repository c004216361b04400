package layered_test

import (
	"errors"
	"image"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/synthetic"
)

func TestAnySettingsMakeASoundPayload(t *testing.T) {
	testenv.SeedRapid(t)
	kinds := []func(image.Point, *rand.Rand) *image.RGBA{synthetic.Screenshot, synthetic.Shapes, synthetic.Noise}
	rapid.Check(t, func(r *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(r, "seed"), 0))
		size := image.Pt(rapid.IntRange(1, 80).Draw(r, "width"), rapid.IntRange(1, 80).Draw(r, "height"))
		picture := kinds[rng.IntN(len(kinds))](size, rng)
		opts := options(int(300*math.Exp2(8*rng.Float64())), 38*rng.Float64()-8, 38*rng.Float64()-8)
		e, err := schemes[rapid.SampledFrom(slices.Sorted(maps.Keys(schemes))).Draw(r, "scheme")].Encode(t.Context(), picture, opts)
		if errors.Is(err, codec.ErrBudget) && opts.Symbols < 5000 {
			return
		}
		if err != nil {
			r.Fatalf("%+v: %v", opts, err)
		}
		base := e.Sections[0]
		power, under := math.Pow(10, (opts.MinSNR+float64(base.Boost)/8)/10), base.Share.Ratio()
		spare := 10*math.Log10(power*(1-under)/(1+power*under)) - base.Protection.Threshold(len(base.Data))
		if e.Symbols() > opts.Symbols || math.Abs(e.Power()-1) > 1e-6 || spare < map[int]float64{1: 0.19, 2: 0.07}[e.Version] && opts.MinSNR > -4 {
			r.Fatalf("%+v, %s: %d symbols of power %.7f, %.2f dB above the threshold", opts, e.Summary, e.Symbols(), e.Power(), spare)
		}
		decode(t, e, intact(&e.Payload), size)
	})
}
