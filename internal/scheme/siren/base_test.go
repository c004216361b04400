package siren

import (
	"bytes"
	"errors"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/payload"
)

func face(t testing.TB) *image.RGBA {
	return testenv.Crop(testenv.Photo(t), image.Rect(120, 70, 217, 151))
}

func mustBase(t testing.TB, picture *image.RGBA, opts codec.Options) *base {
	t.Helper()
	b, err := fitAlone(t.Context(), picture, opts)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

var small = codec.Options{Symbols: 9000, Layers: 3, Width: 16, Steps: 300}

// heard returns copies of b's sections, as received without damage.
func heard(b *base) []payload.ReceivedSection {
	return []payload.ReceivedSection{{Data: slices.Clone(b.Sections[0].Data)}, {Data: slices.Clone(b.Sections[1].Data)}}
}

func markDamaged(s *payload.ReceivedSection) { s.Damaged = []payload.Span{{End: len(s.Data)}} }

func mustDecode(t *testing.T, sections []payload.ReceivedSection, size image.Point) *image.RGBA {
	t.Helper()
	picture, err := decodeBase(sections, size, true)
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func TestTheReceiverDrawsWhatTheSenderDid(t *testing.T) {
	b := mustBase(t, face(t), small)
	if got := symbols(sirennet.Shape{Layers: 3, Width: 16}, 5); got != b.Symbols() {
		t.Errorf("%d symbols were planned, and %d taken", got, b.Symbols())
	}
	sections := heard(b)
	if got := mustDecode(t, sections, b.Picture.Rect.Size()); !bytes.Equal(got.Pix, b.Picture.Pix) {
		t.Error("the pictures differ")
	}
	markDamaged(&sections[1])
	if psnr := quality.PSNR(b.Picture, mustDecode(t, sections, b.Picture.Rect.Size())); psnr < 45 {
		t.Errorf("%.1f dB when only the checksum was wrong", psnr)
	}
}

func TestDamagedWeightsFadeToTheMeanColour(t *testing.T) {
	b, random := mustBase(t, face(t), small), rand.New(rand.NewPCG(1, 0))
	const trials, flatPSNR = 20, 14 // the latter, in dB, is a little under what the mean colour gives
	for _, c := range []struct {
		wrongBytes int
		gain       float64 // dB over drawing the weights as they are
	}{{1, -0.5}, {10, 0}, {2000, 3}} {
		var gain float64
		for range trials {
			sections := heard(b)
			weights := &sections[1]
			for range c.wrongBytes {
				weights.Data[random.IntN(len(weights.Data))] ^= byte(1 + random.IntN(255))
			}
			raw := quality.PSNR(b.Picture, mustDecode(t, sections, b.Picture.Rect.Size()))
			markDamaged(weights)
			faded := quality.PSNR(b.Picture, mustDecode(t, sections, b.Picture.Rect.Size()))
			if faded < flatPSNR {
				t.Errorf("%d wrong bytes give %.1f dB", c.wrongBytes, faded)
			}
			gain += (min(faded, 40) - min(raw, 40)) / trials
		}
		if gain < c.gain {
			t.Errorf("fading gains %.1f dB, want %+v", gain, c)
		}
	}
}

func TestBadOutlines(t *testing.T) {
	b := mustBase(t, face(t), small)
	size := b.Picture.Rect.Size()
	for name, edit := range map[string]func([]byte) []byte{
		"newer":       func(o []byte) []byte { o[0]++; return o },
		"no layers":   func(o []byte) []byte { o[1] &= 15; return o },
		"too precise": func(o []byte) []byte { o[1] |= 15; return o },
		"too wide":    func(o []byte) []byte { o[2] = 255; return o },
		"wrong width": func(o []byte) []byte { o[3]++; return o },
		"short":       func(o []byte) []byte { return o[:len(o)-1] },
		"very short":  func(o []byte) []byte { return o[:1] },
	} {
		sections := heard(b)
		sections[0].Data = edit(sections[0].Data)
		if _, err := decodeBase(sections, size, true); !errors.Is(err, codec.ErrMalformed) {
			t.Errorf("%s, under a good checksum: error %v", name, err)
		}
		markDamaged(&sections[0])
		if got := mustDecode(t, sections, size); !bytes.Equal(got.Pix, bytes.Repeat([]byte{128, 128, 128, 255}, size.X*size.Y)) {
			t.Errorf("%s, by damage: not grey", name)
		}
	}
}

func TestTooMuchDrawingIsRefused(t *testing.T) {
	f := sirennet.Format{Shape: sirennet.Shape{Layers: 10, Width: 256}, Bits: 3}
	outline := append([]byte{version, 10<<4 | 3, 1, 0}, make([]byte, f.Tensors()+probeBytes)...)
	sections := []payload.ReceivedSection{{Data: outline}, {Data: make([]byte, f.Bytes())}}
	mustDecode(t, sections, image.Pt(2, 2))
	if _, err := decodeBase(sections, image.Pt(1000, 1000), true); !errors.Is(err, codec.ErrMalformed) {
		t.Errorf("error %v", err)
	}
}

func TestAModelIsTheStartingPoint(t *testing.T) {
	picture := face(t)
	network, err := sirennet.Fit(t.Context(), picture, sirennet.Config{Layers: 3, Width: 12, Steps: 1000, Batch: 256})
	if err != nil {
		t.Fatal(err)
	}
	opts := codec.Options{Symbols: 10_000, Steps: 40, Model: network.Marshal()}
	if got, want := quality.PSNR(picture, mustBase(t, picture, opts).Picture), quality.PSNR(picture, network.Render()); got < want-0.5 {
		t.Errorf("%.2f dB from a model of %.2f", got, want)
	}
	for _, wrong := range []codec.Options{{Model: opts.Model, Layers: 2}, {Model: []byte("no model")}} {
		if _, err := fitAlone(t.Context(), picture, wrong); !errors.Is(err, codec.ErrModel) {
			t.Errorf("error %v", err)
		}
	}
}

func FuzzBase(f *testing.F) {
	b := mustBase(f, face(f), codec.Options{Symbols: 1500, Steps: 10})
	f.Add(b.Sections[0].Data, b.Sections[1].Data, false, false, uint8(7), uint8(3))
	f.Add(b.Sections[0].Data, bytes.Repeat([]byte{255}, len(b.Sections[1].Data)), true, true, uint8(0), uint8(0))
	f.Add([]byte{}, []byte{}, true, false, uint8(1), uint8(1))
	f.Fuzz(func(t *testing.T, outline, weights []byte, badOutline, badWeights bool, x, y uint8) {
		sections, size := []payload.ReceivedSection{{Data: outline}, {Data: weights}}, image.Pt(int(x%32)+1, int(y%32)+1)
		for i, bad := range []bool{badOutline, badWeights} {
			if bad {
				markDamaged(&sections[i])
			}
		}
		switch picture, err := decodeBase(sections, size, true); {
		case err != nil && (badOutline || !errors.Is(err, codec.ErrMalformed)):
			t.Errorf("error %v", err)
		case err == nil && (picture.Rect.Size() != size || !picture.Opaque()):
			t.Errorf("a picture of %v, opaque: %t", picture.Rect, picture.Opaque())
		}
	})
}
