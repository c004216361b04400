package softcast

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/payload"
)

var noiseless = ideal.Channel{SNR: math.Inf(1)}

func checkBudget(t rapid.TB, e *codec.Encoded, err error, symbols int) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if e.Symbols() != symbols || !(math.Abs(e.Power()-1) < 1e-4) {
		t.Fatalf("%d symbols of power %g for a budget of %d", e.Symbols(), e.Power(), symbols)
	}
}

func encode(t rapid.TB, picture *image.RGBA, symbols int) *payload.Payload {
	t.Helper()
	e, err := Scheme{}.Encode(context.Background(), picture, codec.Options{Symbols: symbols})
	checkBudget(t, e, err, symbols)
	return &e.Payload
}

func psnr(t rapid.TB, picture *image.RGBA, in *payload.Received) float64 {
	t.Helper()
	got, err := Scheme{}.Decode(codec.Input{Received: in, Size: picture.Rect.Size()})
	if err != nil {
		t.Fatal(err)
	}
	return quality.PSNR(picture, got)
}

func flat(size image.Point, c color.RGBA) *image.RGBA {
	picture := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(picture, picture.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	return picture
}

func speckled(size image.Point, seed uint64) *image.RGBA {
	picture, random := flat(size, color.RGBA{A: 255}), rand.New(rand.NewPCG(seed, 0))
	for i := range picture.Pix {
		picture.Pix[i] |= uint8(random.Uint32())
	}
	return picture
}

func TestQualityRisesWithSNR(t *testing.T) {
	photo := testenv.Photo(t)
	sent := encode(t, photo, 50_000)
	before := 0.0
	for _, step := range []struct{ snr, least float64 }{{-2, 25}, {5, 30}, {10, 34}, {20, 39}, {25, 39.5}} {
		got := psnr(t, photo, ideal.Channel{SNR: step.snr, Seed: 1}.Pass(sent))
		if got < step.least || got <= before {
			t.Errorf("at %g dB: %.2f dB after %.2f; want a rise, and at least %g", step.snr, got, before, step.least)
		}
		before = got
	}
}

func TestLosingATwentiethCostsLittle(t *testing.T) {
	photo := testenv.Photo(t)
	sent := encode(t, photo, 50_000)
	whole := psnr(t, photo, ideal.Channel{SNR: 10}.Pass(sent))
	if holed := psnr(t, photo, ideal.Channel{SNR: 10, Erased: 0.05}.Pass(sent)); whole-holed > 1.2 {
		t.Errorf("%.2f dB fell to %.2f", whole, holed)
	}
}

func TestAnySizeIsExactOnAnAmpleBudget(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 41).Draw(t, "width"), rapid.IntRange(1, 41).Draw(t, "height"))
		picture := speckled(size, rapid.Uint64().Draw(t, "seed"))
		if got := psnr(t, picture, noiseless.Pass(encode(t, picture, 8000))); got < 60 {
			t.Fatalf("%.1f dB", got)
		}
	})
}

func TestFlatPicturesAreExactInNoise(t *testing.T) {
	for _, c := range []color.RGBA{{0, 0, 0, 255}, {255, 255, 255, 255}, {128, 128, 128, 255}, {255, 0, 40, 255}} {
		picture := flat(image.Pt(60, 40), c)
		if got := psnr(t, picture, ideal.Channel{SNR: 2}.Pass(encode(t, picture, 5000))); !math.IsInf(got, 1) {
			t.Errorf("%v: %.1f dB", c, got)
		}
	}
}

func TestSpareBudgetLowersTheNoise(t *testing.T) {
	picture := speckled(image.Pt(64, 64), 1)
	channel := ideal.Channel{SNR: 10}
	gain := psnr(t, picture, channel.Pass(encode(t, picture, 200_000))) - psnr(t, picture, channel.Pass(encode(t, picture, 20_000)))
	if math.Abs(gain-10) > 0.7 {
		t.Errorf("ten times the budget gave %.1f dB, want 10", gain)
	}
}

func TestBudgetLimits(t *testing.T) {
	photo := testenv.Photo(t)
	for _, picture := range []*image.RGBA{photo, speckled(image.Pt(200, 200), 1)} {
		encode(t, picture, analog.MinSymbols)
	}
	for _, symbols := range []int{-1, 0, analog.MinSymbols - 1} {
		if _, err := (Scheme{}).Encode(t.Context(), photo, codec.Options{Symbols: symbols}); !errors.Is(err, codec.ErrBudget) {
			t.Errorf("%d symbols: %v", symbols, err)
		}
	}
	if _, err := (Scheme{}).Encode(t.Context(), photo, codec.Options{Symbols: payload.MaxSymbols + 1}); err == nil {
		t.Error("a budget over the limit passed")
	}
}

func TestLaterDamageLeavesMore(t *testing.T) {
	photo := testenv.Photo(t)
	in := ideal.Channel{SNR: 15}.Pass(encode(t, photo, 50_000))
	right := in.Sections[0].Data
	before := 0.0
	for _, at := range []int{2, 15, len(right) * 2 / 5, len(right) - 4} {
		wrong := slices.Clone(right)
		wrong[at] ^= 0x5a
		in.Sections[0] = payload.ReceivedSection{Data: wrong, Damaged: []payload.Span{{End: len(wrong)}}}
		got := psnr(t, photo, in)
		if got <= before {
			t.Errorf("damage at byte %d of %d: %.1f dB, no more than the %.1f of earlier damage", at, len(right), got, before)
		}
		before = got
	}
	if before < 25 {
		t.Errorf("damage at the end left %.1f dB", before)
	}
}

func TestMalformedPayloadsAreRefused(t *testing.T) {
	photo := testenv.Crop(testenv.Photo(t), image.Rect(0, 0, 64, 48))
	sent, size := encode(t, photo, 3000), photo.Rect.Size()
	for name, spoil := range map[string]func(*codec.Input){
		"no sections":    func(in *codec.Input) { in.Sections = nil },
		"empty section":  func(in *codec.Input) { in.Sections[0].Data = nil },
		"missing noise":  func(in *codec.Input) { in.Noise = in.Noise[1:] },
		"too few values": func(in *codec.Input) { in.Analog, in.Noise = in.Analog[:9], in.Noise[:9] },
		"another size":   func(in *codec.Input) { in.Size.X *= 2 },
	} {
		in := codec.Input{Received: noiseless.Pass(sent), Size: size}
		spoil(&in)
		if _, err := (Scheme{}).Decode(in); !errors.Is(err, codec.ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := (Scheme{}).DecodeGroup(codec.Input{Received: noiseless.Pass(sent), Size: size}, 1); !errors.Is(err, codec.ErrMalformed) {
		t.Errorf("a still as a group: %v", err)
	}
}

// FuzzDecode covers stills (0 frames) and groups.
func FuzzDecode(f *testing.F) {
	picture := speckled(image.Pt(24, 20), 1)
	still := encode(f, picture, 1500)
	group := encodeGroup(f, []*image.RGBA{picture, speckled(image.Pt(24, 20), 2)}, 1500)
	for _, damaged := range []bool{false, true} {
		f.Add(still.Sections[0].Data, damaged, uint8(24), uint8(20), uint8(0), uint16(len(still.Analog)), float32(1), float32(0.1))
		f.Add(group.Sections[0].Data, damaged, uint8(24), uint8(20), uint8(2), uint16(len(group.Analog)), float32(math.NaN()), float32(-1))
	}
	f.Fuzz(func(t *testing.T, data []byte, damaged bool, width, height, frames uint8, values uint16, value, noise float32) {
		if len(data) >= 14 { // mend the header's check, as a hostile sender would
			data = slices.Clone(data)
			binary.BigEndian.PutUint16(data[12:], uint16(crc32.ChecksumIEEE(data[:12])))
		}
		in := codec.Input{Size: image.Pt(int(width), int(height)), Received: &payload.Received{
			Sections: []payload.ReceivedSection{{Data: data}},
			Analog:   slices.Repeat([]float32{value, 1}, int(values/2)),
			Noise:    slices.Repeat([]float32{noise, 0.1}, int(values/2)),
		}}
		if damaged {
			in.Sections[0].Damaged = []payload.Span{{End: len(data)}}
		}
		got, err := Scheme{}.DecodeGroup(in, int(frames))
		if frames == 0 {
			got = make([]*image.RGBA, 1)
			got[0], err = Scheme{}.Decode(in)
		}
		if err != nil && damaged && codec.CheckGroup(in.Size, max(1, int(frames))) == nil {
			t.Fatalf("damage gave an error: %v", err)
		}
		if err == nil && (len(got) != max(1, int(frames)) || got[0].Rect.Size() != in.Size) {
			t.Fatalf("%d pictures of size %v", len(got), got[0].Rect.Size())
		}
	})
}

func BenchmarkStill(b *testing.B) {
	for _, size := range []image.Point{{768, 512}, {769, 509}} {
		picture := flat(size, color.RGBA{A: 255})
		photo := testenv.Photo(b)
		for i := range 4 {
			draw.Draw(picture, photo.Rect.Add(image.Pt(i%2*photo.Rect.Dx(), i/2*photo.Rect.Dy())), photo, image.Point{}, draw.Src)
		}
		in := codec.Input{Received: ideal.Channel{SNR: 10}.Pass(encode(b, picture, 150_000)), Size: size}
		b.Run(fmt.Sprintf("encode/%dx%d", size.X, size.Y), func(b *testing.B) {
			for b.Loop() {
				encode(b, picture, 150_000)
			}
		})
		for _, plain := range []string{"true", "false"} {
			in.Settings = codec.Values{"plain": plain}
			b.Run(fmt.Sprintf("decode/%dx%d/plain=%s", size.X, size.Y, plain), func(b *testing.B) {
				for b.Loop() {
					if _, err := (Scheme{}).Decode(in); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
