package blocks_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/blocks"
	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	network "github.com/sirencast/sirencast/internal/scheme/blocks"
	"github.com/sirencast/sirencast/internal/sys/cpu"
	"github.com/sirencast/sirencast/payload"
)

func options(symbols int, analog, sendModel bool) codec.Options {
	opts := codec.DefaultOptions()
	opts.Symbols, opts.Analog, opts.SendModel = symbols, analog, sendModel
	return opts
}

// encode returns what a listener gets if every section is intact and there is no noise.
func encode(t testing.TB, m *image.RGBA, opts codec.Options) (*codec.Encoded, codec.Input) {
	t.Helper()
	e, err := blocks.Scheme{}.Encode(t.Context(), m, opts)
	if err != nil {
		t.Fatal(err)
	}
	if e.Symbols() > opts.Symbols || !(math.Abs(e.Power()-1) < 1e-3) {
		t.Fatalf("%d symbols of %d, at power %g", e.Symbols(), opts.Symbols, e.Power())
	}
	in := &payload.Received{Sections: []payload.ReceivedSection{{Data: e.Sections[0].Data}}, Analog: e.Analog, Noise: make([]float32, len(e.Analog))}
	return e, codec.Input{Received: in, Size: m.Rect.Size(), ModelID: e.ModelID}
}

func decode(t testing.TB, in codec.Input) *image.RGBA {
	t.Helper()
	m, err := blocks.Scheme{}.Decode(in)
	if err != nil {
		t.Fatal(err)
	}
	if m.Rect.Size() != in.Size {
		t.Fatalf("the picture is %v, want %v", m.Rect.Size(), in.Size)
	}
	return m
}

func flat(size image.Point, c color.Color) *image.RGBA {
	m := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(m, m.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	return m
}

func eachMode(t *testing.T, f func(t *testing.T, analog, sendModel bool)) {
	for mode := range 4 {
		analog, sendModel := mode&1 != 0, mode&2 != 0
		t.Run(fmt.Sprintf("analog=%t,send=%t", analog, sendModel), func(t *testing.T) { f(t, analog, sendModel) })
	}
}

func TestQualityRisesWithTheBudget(t *testing.T) {
	photo := testenv.Photo(t)
	eachMode(t, func(t *testing.T, analog, sendModel bool) {
		last := 17.0
		for _, symbols := range []int{1500, 6000, 25_000, 400_000} {
			_, in := encode(t, photo, options(symbols, analog, sendModel))
			psnr := quality.PSNR(photo, decode(t, in))
			if psnr < last+0.2 {
				t.Errorf("%d symbols give %.2f dB, and fewer gave %.2f", symbols, psnr, last)
			}
			last = psnr
		}
		if last < 34.5 {
			t.Errorf("with room for everything, %.2f dB", last)
		}
	})
}

func TestAnySizeAndBudget(t *testing.T) {
	photo := testenv.Photo(t)
	eachMode(t, func(t *testing.T, analog, sendModel bool) {
		for _, size := range []image.Point{{1, 1}, {7, 9}, {1, 300}, {2000, 3}, {65, 64}} {
			for _, m := range []*image.RGBA{picture.Resize(photo, size), flat(size, color.White), flat(size, color.RGBA{0, 0, 255, 255})} {
				for _, symbols := range []int{-1, 0, 60, 300, 2001, 30_000} {
					opts := options(symbols, analog, sendModel)
					if _, err := (blocks.Scheme{}).Encode(t.Context(), m, opts); symbols < 2000 && errors.Is(err, codec.ErrBudget) {
						continue
					}
					_, in := encode(t, m, opts)
					if psnr := quality.PSNR(m, decode(t, in)); symbols == 30_000 && psnr < 26 {
						t.Errorf("%v gives %.1f dB", size, psnr)
					}
				}
			}
		}
	})
}

func TestAnalogQualityFollowsTheSNR(t *testing.T) {
	photo := testenv.Photo(t)
	e, in := encode(t, photo, options(60_000, true, false))
	last := 20.0
	for _, snr := range []float64{-1, 4, 9, 14} {
		in.Received = ideal.Channel{SNR: snr, Erased: 0.01, Seed: 1}.Pass(&e.Payload)
		psnr := quality.PSNR(photo, decode(t, in))
		if psnr < last+0.5 {
			t.Errorf("at %g dB, %.2f dB; with more noise, %.2f", snr, psnr, last)
		}
		last = psnr
	}
}

func TestSpareSymbolsCarryRepeats(t *testing.T) {
	small := picture.Resize(testenv.Photo(t), image.Pt(64, 64))
	var psnr [2]float64
	for i, symbols := range []int{4000, 40_000} {
		e, in := encode(t, small, options(symbols, true, false))
		in.Received = ideal.Channel{SNR: 2, Seed: 1}.Pass(&e.Payload)
		psnr[i] = quality.PSNR(small, decode(t, in))
	}
	if psnr[1] < psnr[0]+2 {
		t.Errorf("ten times the symbols give %.2f dB after %.2f", psnr[1], psnr[0])
	}
}

func TestQuantisedValuesDecodeAtMinSNROnEveryTier(t *testing.T) {
	photo := testenv.Photo(t)
	e, in := encode(t, photo, options(20_000, false, false))
	want := decode(t, in)
	in.Received = ideal.Channel{SNR: 1, Seed: 1}.Pass(&e.Payload)
	for _, tier := range cpu.Supported() {
		cputest.With(tier, func() {
			if psnr := quality.PSNR(want, decode(t, in)); psnr < 70 {
				t.Errorf("%v is %.1f dB from the sender's picture", tier, psnr)
			}
		})
	}
}

func TestWhatLiesBeforeTheDamageIsUsed(t *testing.T) {
	photo := testenv.Photo(t)
	_, in := encode(t, photo, options(40_000, false, false))
	section, last := &in.Sections[0], math.Inf(1)
	for _, start := range []int{len(section.Data) * 3 / 4, len(section.Data) / 2, len(section.Data) / 8, 5} {
		section.Damaged = []payload.Span{{Start: start, End: len(section.Data)}}
		before := decode(t, in)
		for i := start; i < len(section.Data); i++ {
			section.Data[i] ^= byte(i + start)
		}
		psnr := quality.PSNR(photo, decode(t, in))
		if psnr != quality.PSNR(photo, before) || psnr >= last {
			t.Errorf("damage from byte %d gives %.2f dB, after %.2f", start, psnr, last)
		}
		last = psnr
	}
	if !math.IsInf(quality.PSNR(flat(in.Size, color.Gray{Y: 128}), decode(t, in)), 1) {
		t.Error("a lost head does not give grey")
	}
}

func TestModels(t *testing.T) {
	photo := testenv.Photo(t)
	pool := network.Pool{}.With(photo, 2000)
	own, other := pool.Linear(8).Marshal(), pool.Linear(9).Marshal()
	opts := options(40_000, false, false)
	_, usual := encode(t, photo, opts)
	usual.Model = []byte("the model of another scheme")
	decode(t, usual)

	opts.Model = own
	e, in := encode(t, photo, opts)
	for words, model := range map[string][]byte{"--model": nil, fmt.Sprintf("%08x", e.ModelID): other, "damaged": own[:len(own)-1]} {
		in.Model = model
		if _, err := (blocks.Scheme{}).Decode(in); !errors.Is(err, codec.ErrModel) || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want a wrong model and %q", err, words)
		}
	}
	in.Model = own
	shared := quality.PSNR(photo, decode(t, in))

	opts.SendModel = true
	e, in = encode(t, photo, opts)
	if sent := quality.PSNR(photo, decode(t, in)); e.ModelID != 0 || shared < 29 || sent < shared-0.5 {
		t.Errorf("%.2f dB with the model at both ends, and %.2f with it sent under the ID %x", shared, sent, e.ModelID)
	}
}

func TestEncodingCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (blocks.Scheme{}).Encode(ctx, testenv.Photo(t), codec.DefaultOptions()); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// The best linear code of 16 units gives 30.3 dB.
func TestTheBuiltInModelOnKodak(t *testing.T) {
	paths, err := picture.List(testenv.Data(t, "kodak"))
	if err != nil {
		t.Fatal(err)
	}
	var mean float64
	for _, path := range paths {
		m := testenv.PNG(t, path)
		_, in := encode(t, m, options(160_000, true, false))
		mean += quality.PSNR(m, decode(t, in)) / float64(len(paths))
	}
	if mean < 30.3-0.5 {
		t.Errorf("%.2f dB without noise", mean)
	}
}

func FuzzDecode(f *testing.F) {
	small := picture.Resize(testenv.Photo(f), image.Pt(24, 17))
	for mode := range 4 {
		e, _ := encode(f, small, options(3000, mode&1 != 0, mode&2 != 0))
		f.Add(e.Sections[0].Data, uint8(23), uint8(16), uint16(len(e.Analog)), float32(1), float32(0.1), int16(-1), e.ModelID)
		f.Add(e.Sections[0].Data, uint8(200), uint8(0), uint16(9999), float32(math.NaN()), float32(-1), int16(60), e.ModelID)
	}
	f.Fuzz(func(t *testing.T, data []byte, width, height uint8, values uint16, value, noise float32, damage int16, model uint32) {
		in := &payload.Received{Sections: []payload.ReceivedSection{{Data: data}}}
		if damage >= 0 {
			in.Sections[0].Damaged = []payload.Span{{Start: int(damage), End: len(data)}}
		}
		for i := range values {
			in.Analog, in.Noise = append(in.Analog, value), append(in.Noise, noise*float32(i%3))
		}
		size := image.Pt(int(width)+1, int(height)+1)
		m, err := blocks.Scheme{}.Decode(codec.Input{Received: in, Size: size, ModelID: model})
		if err == nil && m.Rect.Size() != size || err != nil && !errors.Is(err, codec.ErrMalformed) && !errors.Is(err, codec.ErrModel) {
			t.Fatal(err)
		}
	})
}
