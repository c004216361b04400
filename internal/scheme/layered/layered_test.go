package layered_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/layered"
	"github.com/sirencast/sirencast/codec/softcast"
	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/media/synthetic"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/sys/cpu"
	"github.com/sirencast/sirencast/payload"
)

// version2 is a scheme that sends version 2. Without it, these tests send version 1.
type version2 struct{ codec.Scheme }

func (s version2) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	opts.Version = 2
	return s.Scheme.Encode(ctx, picture, opts)
}

var schemes = map[string]codec.Scheme{
	"layered": version2{layered.Scheme{}}, "digital": version2{layered.Digital{}}, "layered 1": layered.Scheme{}, "digital 1": layered.Digital{},
}

func options(symbols int, minSNR, targetSNR float64) codec.Options {
	return codec.Options{Symbols: symbols, Seed: 1, MinSNR: minSNR, TargetSNR: targetSNR}
}

func part(t testing.TB, width, height int) *image.RGBA {
	return testenv.Crop(testenv.Photo(t), image.Rect(100, 60, 100+width, 60+height))
}

// encode also checks what every payload must hold to.
func encode(t testing.TB, scheme codec.Scheme, picture *image.RGBA, opts codec.Options) *codec.Encoded {
	t.Helper()
	e, err := scheme.Encode(t.Context(), picture, opts)
	if err != nil {
		t.Fatal(err)
	}
	if e.Symbols() > opts.Symbols || math.Abs(e.Power()-1) > 1e-6 {
		t.Fatalf("%s: %d symbols of power %.7f for a budget of %d", e.Summary, e.Symbols(), e.Power(), opts.Symbols)
	}
	return e
}

func decode(t testing.TB, e *codec.Encoded, received *payload.Received, size image.Point) *image.RGBA {
	t.Helper()
	got, err := layered.Scheme{}.Decode(codec.Input{Received: received, Size: size, ModelID: e.ModelID})
	if err != nil {
		t.Fatal(err)
	}
	if got.Rect != (image.Rectangle{Max: size}) {
		t.Fatalf("the picture is %v, want %v", got.Rect, size)
	}
	return got
}

func heard(t testing.TB, picture *image.RGBA, e *codec.Encoded, channel ideal.Channel) float64 {
	t.Helper()
	return quality.PSNR(picture, decode(t, e, channel.Pass(&e.Payload), picture.Rect.Size()))
}

// intact returns a payload as it was sent.
func intact(p *payload.Payload) *payload.Received {
	r := &payload.Received{Analog: p.Analog, Noise: make([]float32, len(p.Analog))}
	for _, s := range p.Sections {
		r.Sections = append(r.Sections, payload.ReceivedSection{Data: s.Data, Underlay: s.Underlay, Noise: make([]float32, len(s.Underlay))})
	}
	return r
}

func TestBroadcastOfVersion1(t *testing.T) {
	picture, opts := testenv.Photo(t), options(50_000, 1, 10)
	e := encode(t, layered.Scheme{}, picture, opts)
	last := 0.0
	for _, want := range []struct{ snr, psnr float64 }{{-6, 15.5}, {-3, 24}, {1, 32}, {4, 34}, {10, 37}, {20, 40}, {40, 40}} {
		got := heard(t, picture, e, ideal.Channel{SNR: want.snr, Seed: 1})
		if got < want.psnr || got <= last {
			t.Errorf("at %g dB the PSNR is %.2f, after %.2f; want at least %g", want.snr, got, last, want.psnr)
		}
		last = got
	}
	whole := heard(t, picture, e, ideal.Channel{SNR: 10, Seed: 1})
	if got := heard(t, picture, e, ideal.Channel{SNR: 10, Erased: 0.05, Seed: 1}); got < whole-1.5 {
		t.Errorf("losing 5%% of the symbols takes the PSNR from %.2f to %.2f", whole, got)
	}

	plain := encode(t, softcast.Scheme{}, picture, opts)
	got, err := softcast.Scheme{}.Decode(codec.Input{Received: ideal.Channel{SNR: 10, Seed: 1}.Pass(&plain.Payload), Size: picture.Rect.Size()})
	if err != nil {
		t.Fatal(err)
	}
	if psnr := quality.PSNR(picture, got); whole < psnr+1 {
		t.Errorf("at 10 dB the PSNR is %.2f, and softcast's %.2f", whole, psnr)
	}
}

func TestOneListener(t *testing.T) {
	picture := part(t, 192, 128)
	// Version 2 has a code for each section, and spends less on a thumbnail for one listener.
	for version, want := range map[string]struct {
		percentFilled int
		overGrey      float64
	}{"": {94, 0.25}, "1": {95, 2}} {
		version = strings.TrimRight(" "+version, " ")
		for _, snr := range []float64{-8, 1, 10, 20, 30} {
			opts := options(12_000, snr, snr)
			hybrid, digital := encode(t, schemes["layered"+version], picture, opts), encode(t, schemes["digital"+version], picture, opts)
			at := ideal.Channel{SNR: snr, Seed: 2}
			if !at.Pass(&hybrid.Payload).Intact() || !at.Pass(&digital.Payload).Intact() {
				t.Errorf("a base%s built for %g dB is lost there", version, snr)
			}
			if len(digital.Analog) != 0 || digital.Symbols() < opts.Symbols*want.percentFilled/100 {
				t.Errorf("%g dB: digital%s has %d analog values and %d symbols", snr, version, len(digital.Analog), digital.Symbols())
			}
			if got, want := heard(t, picture, hybrid, at), heard(t, picture, digital, at); got < want-0.4 {
				t.Errorf("%g dB: layered%s gives %.2f and digital %.2f", snr, version, got, want)
			}
			below := ideal.Channel{SNR: snr - 4, Seed: 2}
			if got, grey := heard(t, picture, hybrid, below), heard(t, picture, digital, below); snr > 0 && snr < 30 && got < grey+want.overGrey {
				t.Errorf("4 dB below %g: layered%s gives %.2f and grey %.2f", snr, version, got, grey)
			}
		}
	}
}

func TestKindsOfPicture(t *testing.T) {
	size, rng := image.Pt(160, 120), rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name    string
		picture *image.RGBA
		psnr    float64
	}{
		{"screenshot", synthetic.Screenshot(size, rng), 25},
		{"shapes", synthetic.Shapes(size, rng), 35},
		{"noise", synthetic.Noise(size, rng), 12},
		{"white", synthetic.Flat(size, color.RGBA{255, 255, 255, 255}), 60},
		{"grey", synthetic.Flat(size, color.RGBA{128, 128, 128, 255}), 60},
		{"red", synthetic.Flat(size, color.RGBA{255, 0, 0, 255}), 60},
	} {
		for name, scheme := range schemes {
			e := encode(t, scheme, c.picture, options(10_000, 1, 10))
			if got := heard(t, c.picture, e, ideal.Channel{SNR: 10, Seed: 3}); got < c.psnr {
				t.Errorf("%s, %s (%s): PSNR %.2f, want %g", name, c.name, e.Summary, got, c.psnr)
			}
		}
	}
}

func TestSizesAndBudgets(t *testing.T) {
	strip := func(w, h int) *image.RGBA { return synthetic.Flat(image.Pt(w, h), color.RGBA{30, 90, 200, 255}) }
	for _, c := range []struct {
		picture *image.RGBA
		symbols int
		psnr    float64
	}{
		{part(t, 1, 1), 150_000, 50}, {part(t, 1, 1), 2000, 45}, {part(t, 2, 131), 5000, 40}, {part(t, 67, 3), 5000, 40},
		{part(t, 65, 129), 5000, 28}, {part(t, 37, 41), payload.MaxSymbols, 60}, {testenv.Photo(t), 900, 20},
		{strip(codec.MaxSide, 1), 5000, 45}, {strip(1, codec.MaxSide), 5000, 45},
	} {
		for name, scheme := range schemes {
			e, size := encode(t, scheme, c.picture, options(c.symbols, 1, 10)), c.picture.Rect.Size()
			if got := quality.PSNR(c.picture, decode(t, e, intact(&e.Payload), size)); got < c.psnr {
				t.Errorf("%s, %v in %d symbols (%s): PSNR %.2f, want %g", name, size, c.symbols, e.Summary, got, c.psnr)
			}
		}
	}
}

func TestSmallBudgetNamesOneThatDoes(t *testing.T) {
	pictures := []*image.RGBA{part(t, 90, 70), synthetic.Flat(image.Pt(9, 9), color.RGBA{255, 0, 255, 255})}
	for name, scheme := range schemes {
		for _, snr := range []float64{-8, 1, 30} {
			_, err := scheme.Encode(t.Context(), pictures[0], options(10, snr, snr))
			named := regexp.MustCompile(`needs (\d+) symbols`).FindStringSubmatch(fmt.Sprint(err))
			if !errors.Is(err, codec.ErrBudget) || named == nil {
				t.Fatalf("%s at %g dB: %v", name, snr, err)
			}
			symbols, _ := strconv.Atoi(named[1])
			if symbols > 5000 {
				t.Errorf("%s at %g dB needs %d symbols", name, snr, symbols)
			}
			for _, picture := range pictures {
				encode(t, scheme, picture, options(symbols, snr, snr))
			}
		}
	}
}

func TestEveryTierDecodesEveryOther(t *testing.T) {
	picture := part(t, 100, 70)
	for _, sender := range cpu.Supported() {
		var e *codec.Encoded
		var want *image.RGBA
		cputest.With(sender, func() {
			e = encode(t, schemes["layered"], picture, options(5000, 4, 13))
			want = decode(t, e, intact(&e.Payload), picture.Rect.Size())
		})
		if psnr := quality.PSNR(picture, want); psnr < 33 {
			t.Errorf("%v to itself: PSNR %.2f", sender, psnr)
		}
		cputest.EachTier(t, func(t *testing.T) {
			if psnr := quality.PSNR(want, decode(t, e, intact(&e.Payload), picture.Rect.Size())); psnr < 70 {
				t.Errorf("the picture from %v differs: PSNR %.2f", sender, psnr)
			}
		})
	}
}

func TestDamagedSliceOfVersion1SparesTheOthers(t *testing.T) {
	photo := testenv.Photo(t)
	picture := image.NewRGBA(image.Rect(0, 0, 451, 512))
	for n := 0; n < len(picture.Pix); {
		n += copy(picture.Pix[n:], photo.Pix)
	}
	e := encode(t, layered.Scheme{}, picture, options(60_000, 1, 10))
	received := intact(&e.Payload)
	whole := decode(t, e, received, picture.Rect.Size())
	end := len(received.Sections[0].Data)
	received.Sections[0].Damaged = []payload.Span{{Start: end - 10, End: end}}
	got := decode(t, e, received, picture.Rect.Size())

	top, bottom := image.Rect(0, 0, 451, 240), image.Rect(0, 256, 451, 512)
	psnr := func(m *image.RGBA, r image.Rectangle) float64 {
		return quality.PSNR(testenv.Crop(picture, r), testenv.Crop(m, r))
	}
	if psnr(got, top) < psnr(whole, top)-0.1 {
		t.Errorf("the intact slice fell from %.2f to %.2f dB", psnr(whole, top), psnr(got, top))
	}
	if p := psnr(got, bottom); p < 22 || p > psnr(whole, bottom)-3 {
		t.Errorf("the damaged slice has %.2f dB, which is not the preview's", p)
	}
}

func TestModels(t *testing.T) {
	data, err := os.ReadFile("model/v1.safetensors")
	if err != nil || len(data) >= 1e6 {
		t.Fatalf("the built-in model has %d bytes: %v", len(data), err)
	}
	file, err := modelfile.Parse(data, "layered", 1)
	if err != nil {
		t.Fatal(err)
	}
	splits, err := modelfile.Get[int16](file, "splits")
	if err != nil {
		t.Fatal(err)
	}
	clear(splits)
	modelfile.Put(file, "splits", splits)

	picture, opts := part(t, 64, 64), options(5000, 1, 10)
	usual := encode(t, layered.Scheme{}, picture, opts)
	if again := encode(t, layered.Scheme{}, picture, opts); !reflect.DeepEqual(usual, again) {
		t.Error("equal options gave different payloads")
	}
	opts.Model = file.Bytes()
	other := encode(t, layered.Scheme{}, picture, opts)
	for _, c := range []struct {
		e     *codec.Encoded
		model []byte
		want  error
	}{{other, opts.Model, nil}, {usual, opts.Model, nil}, {other, nil, codec.ErrModel}, {other, data, codec.ErrModel}, {other, data[:999], codec.ErrModel}} {
		got, err := layered.Scheme{}.Decode(codec.Input{Received: intact(&c.e.Payload), Size: picture.Rect.Size(), ModelID: c.e.ModelID, Model: c.model})
		if !errors.Is(err, c.want) || err == nil && quality.PSNR(picture, got) < 33 {
			t.Errorf("model %08x with a file of %d bytes: error %v, want %v and a good picture", c.e.ModelID, len(c.model), err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	picture := part(t, 64, 64)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, scheme := range schemes {
		if _, err := scheme.Encode(cancelled, picture, codec.DefaultOptions()); !errors.Is(err, context.Canceled) {
			t.Errorf("%s when cancelled: %v", name, err)
		}
		if _, err := scheme.Encode(t.Context(), picture, options(5000, math.NaN(), 10)); err == nil {
			t.Errorf("%s takes an SNR that is no number", name)
		}
		if _, err := scheme.Encode(t.Context(), &image.RGBA{}, codec.DefaultOptions()); err == nil {
			t.Errorf("%s takes an empty picture", name)
		}
	}
	e := encode(t, layered.Scheme{}, picture, options(5000, 1, 10))
	for name, spoil := range map[string]func(*codec.Input){
		"newer format":  func(in *codec.Input) { in.Sections[0].Data = append([]byte{2}, in.Sections[0].Data[1:]...) },
		"short header":  func(in *codec.Input) { in.Sections[0].Data = in.Sections[0].Data[:7] },
		"no section":    func(in *codec.Input) { in.Sections = nil },
		"fewer values":  func(in *codec.Input) { in.Analog, in.Noise = in.Analog[:40], in.Noise[:40] },
		"missing noise": func(in *codec.Input) { in.Noise = nil },
		"huge size":     func(in *codec.Input) { in.Size = image.Pt(codec.MaxSide, codec.MaxSide) },
	} {
		in := codec.Input{Received: intact(&e.Payload), Size: picture.Rect.Size(), ModelID: e.ModelID}
		spoil(&in)
		if _, err := (layered.Scheme{}).Decode(in); !errors.Is(err, codec.ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	ids := map[bool]uint32{}
	for _, scheme := range schemes {
		e := encode(f, scheme, part(f, 40, 70), options(2000, 6, 15))
		f.Add(e.Sections[0].Data, e.Sections[len(e.Sections)-1].Data, uint8(39), uint8(69), uint16(len(e.Analog)), float32(1), float32(0.1), uint8(0))
		f.Add(e.Sections[0].Data, []byte{}, uint8(90), uint8(130), uint16(len(e.Analog)), float32(math.NaN()), float32(-1), uint8(30))
		ids[e.Version == 1] = e.ModelID
	}
	f.Fuzz(func(t *testing.T, data, second []byte, width, height uint8, values uint16, level, noise float32, damage uint8) {
		id := ids[len(data) > 0 && data[0] == 1]
		in := codec.Input{Received: &payload.Received{}, Size: image.Pt(1+int(width)%100, 1+int(height)%140), ModelID: id}
		in.Sections = []payload.ReceivedSection{{Data: data}, {Data: second}}
		if damage > 0 {
			in.Sections[0].Damaged = []payload.Span{{Start: int(damage) - 1, End: int(damage) + 5}}
		}
		for i := range int(values) % 5000 {
			in.Analog, in.Noise = append(in.Analog, level*float32(i%3-1)), append(in.Noise, noise*float32(i%7))
		}
		for i := range in.Sections {
			in.Sections[i].Underlay, in.Sections[i].Noise = in.Analog, in.Noise
		}
		got, err := layered.Scheme{}.Decode(in)
		if err != nil && !errors.Is(err, codec.ErrMalformed) || err == nil && got.Rect.Size() != in.Size {
			t.Fatalf("error %v", err)
		}
	})
}

func BenchmarkKodak(b *testing.B) {
	picture := testenv.PNG(b, testenv.Data(b, "kodak", "kodim02.png"))
	for _, c := range []struct {
		name   string
		scheme codec.Scheme
		opts   codec.Options
	}{
		{"default", schemes["layered"], options(150_000, -6, 10)},
		{"for10dB", schemes["layered"], options(150_000, 10, 10)},
		{"digital", schemes["digital"], codec.DefaultOptions()},
		{"version1", layered.Scheme{}, codec.DefaultOptions()},
	} {
		e := encode(b, c.scheme, picture, c.opts)
		b.Run(c.name+"/encode", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				encode(b, c.scheme, picture, c.opts)
			}
		})
		b.Run(c.name+"/decode", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				decode(b, e, intact(&e.Payload), picture.Rect.Size())
			}
		})
	}
}
