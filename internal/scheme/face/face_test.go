package face

import (
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/payload"
)

// model is untrained, and so interpolates.
func model(seed uint64, grey bool) []byte {
	return generator.New(generator.TrainingSet{Side: 80, Grey: grey}, rand.New(rand.NewPCG(seed, 0))).Bytes()
}

func pan(t testing.TB, size image.Point, n int) (frames []*image.RGBA) {
	photo := testenv.Photo(t)
	for i := range n {
		frames = append(frames, testenv.Crop(photo, image.Rectangle{Max: size}.Add(image.Pt(130+i, 70))))
	}
	return frames
}

func encode(t testing.TB, frames []*image.RGBA, opts codec.Options) *codec.Encoded {
	t.Helper()
	e, err := Scheme{}.EncodeGroup(t.Context(), frames, opts)
	if err != nil {
		t.Fatal(err)
	}
	if e.Symbols() > opts.Symbols*len(frames) || math.Abs(e.Power()-1) > 0.02 {
		t.Fatalf("%d symbols of power %.3f", e.Symbols(), e.Power())
	}
	return e
}

// pass returns the PSNR of the last frame, and the symbols a frame.
func pass(t *testing.T, frames []*image.RGBA, opts codec.Options, snr float64) (float64, int) {
	t.Helper()
	e := encode(t, frames, opts)
	in := codec.Input{Received: ideal.Channel{SNR: snr, Seed: 1}.Pass(&e.Payload), Size: frames[0].Rect.Size(), ModelID: e.ModelID, Model: opts.Model}
	got, err := Scheme{}.DecodeGroup(in, len(frames))
	if err != nil {
		t.Fatal(err)
	}
	return quality.PSNR(frames[len(frames)-1], got[len(frames)-1]), e.Symbols() / len(frames)
}

func TestModes(t *testing.T) {
	frames, colour := pan(t, image.Pt(80, 80), 4), model(1, false)
	for name, c := range map[string]struct {
		codec.Options
		snr, least, most float64
		symbols          int
	}{
		"full size":        {codec.Options{Symbols: 100_000}, 3, 50, 60, 60_000},
		"full size, tight": {codec.Options{Symbols: 5000}, 3, 30, 40, 5000},
		"small":            {codec.Options{Symbols: 100_000, Model: colour}, 3, 25, 30, 6000},
		"small, tight":     {codec.Options{Symbols: 400, Model: colour}, 3, 21, 28, 400},
		"learned":          {codec.Options{Symbols: 100_000, Learned: true}, 3, 25, 30, 6000},
		"grey":             {codec.Options{Symbols: 100_000, Model: model(1, true)}, 3, 15, 22, 3000},
		"residual":         {codec.Options{Symbols: 8000, Model: colour, Analog: true}, 10, 35, 45, 8000},
		"residual, strong": {codec.Options{Symbols: 8000, Model: colour, Analog: true}, 25, 45, 60, 8000},
		"drowned":          {codec.Options{Symbols: 5000, Model: colour}, -10, 10, 17, 5000},
	} {
		if psnr, symbols := pass(t, frames, c.Options, c.snr); psnr < c.least || psnr > c.most || symbols > c.symbols {
			t.Errorf("%s: %.2f dB in %d symbols", name, psnr, symbols)
		}
	}
}

func TestAnySize(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {7, 33}, {45, 2}} {
		if psnr, _ := pass(t, pan(t, size, 1), codec.Options{Symbols: 5000, Model: model(1, false), Analog: true}, 20); psnr < 35 {
			t.Errorf("%v: %.2f dB", size, psnr)
		}
	}
}

func TestErrors(t *testing.T) {
	frames, right := pan(t, image.Pt(80, 80), 1), model(1, false)
	e := encode(t, frames, codec.Options{Symbols: 5000, Model: right})
	in := codec.Input{Received: ideal.Channel{SNR: 20}.Pass(&e.Payload), Size: image.Pt(80, 80), ModelID: e.ModelID}
	for want, m := range map[string][]byte{
		fmt.Sprintf("model %08x, which", e.ModelID): nil,
		"and --model is": model(2, false),
		"damaged":        right[:5000],
		"wrong kind":     modelfile.New("siren", 1).Bytes(),
	} {
		in.Model = m
		if _, err := (Scheme{}).Decode(in); !errors.Is(err, codec.ErrModel) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, opts := range map[error]codec.Options{codec.ErrBudget: {Symbols: 20}, codec.ErrModel: {Symbols: 5000, Model: right, Grey: true}} {
		if _, err := (Scheme{}).Encode(t.Context(), frames[0], opts); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	if _, err := (Scheme{}).Decode(codec.Input{Received: in.Received, Size: image.Pt(513, 8)}); err == nil {
		t.Error("a size past the limit was decoded")
	}
}

func FuzzDecode(f *testing.F) {
	frames, m := pan(f, image.Pt(24, 16), 2), model(1, false)
	for _, opts := range []codec.Options{{Symbols: 900}, {Symbols: 900, Learned: true, Grey: true}, {Symbols: 900, Model: m, Analog: true}} {
		e := encode(f, frames, opts)
		var variances []byte
		if len(e.Sections) > 1 {
			variances = e.Sections[0].Data
		}
		f.Add(e.Sections[len(e.Sections)-1].Data, variances, uint16(len(e.Analog)), uint8(23), uint8(15), uint8(1), uint8(0), opts.Model != nil)
	}
	f.Fuzz(func(t *testing.T, data, variances []byte, values uint16, width, height, count, damage uint8, withModel bool) {
		section := payload.ReceivedSection{Data: data}
		if damage > 0 {
			section.Damaged = []payload.Span{{Start: int(damage) - 1, End: len(data)}}
		}
		in := codec.Input{Received: &payload.Received{Analog: make([]float32, values), Noise: make([]float32, values)}, Size: image.Pt(int(width%48)+1, int(height%48)+1)}
		if len(variances) > 0 {
			in.Sections = append(in.Sections, payload.ReceivedSection{Data: variances})
		}
		if in.Sections = append(in.Sections, section); withModel {
			in.Model = m
		}
		n := int(count%codec.MaxGroupFrames) + 1
		got, err := Scheme{}.DecodeGroup(in, n)
		if err == nil && (len(got) != n || got[n-1].Rect.Size() != in.Size || !got[n-1].Opaque()) || err != nil && !errors.Is(err, codec.ErrMalformed) {
			t.Fatalf("got %d frames and %v", len(got), err)
		}
	})
}
