package siren

import (
	"errors"
	"image"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/restore"
	"github.com/sirencast/sirencast/payload"
)

var plain = codec.Values{"plain": "true"}

func guidedOptions(symbols int) codec.Options {
	return codec.Options{Symbols: symbols, MinSNR: -3, TargetSNR: 10, Version: 2, Steps: 1500}
}

func sendGuided(t testing.TB, photo *image.RGBA, opts codec.Options) *payload.Payload {
	encoded, err := Scheme{}.Encode(t.Context(), photo, opts)
	testenv.Check(t, err)
	if encoded.Symbols() > opts.Symbols || encoded.Power() > 1.001 {
		t.Errorf("%d symbols of power %.4f", encoded.Symbols(), encoded.Power())
	}
	return &encoded.Payload
}

func heardAt(t testing.TB, p *payload.Payload, photo *image.RGBA, snr float64, settings codec.Values) *image.RGBA {
	got, err := Scheme{}.Decode(codec.Input{Received: ideal.Channel{SNR: snr, Seed: 1}.Pass(p), Size: photo.Rect.Size(), Settings: settings})
	testenv.Check(t, err)
	return got
}

func TestEachVersionAndTheDenoiserGain(t *testing.T) {
	photo, opts := testenv.Photo(t), guidedOptions(50_000)
	guided := sendGuided(t, photo, opts)
	opts.MinSNR, opts.Settings = 1, plain
	paper := sendGuided(t, photo, opts)
	for _, snr := range []float64{1, 10, 20} {
		psnr := func(p *payload.Payload, settings codec.Values) float64 {
			return quality.PSNR(photo, heardAt(t, p, photo, snr, settings))
		}
		if a, b, c, d := psnr(paper, plain), psnr(paper, nil), psnr(guided, plain), psnr(guided, nil); b < a+0.2 || c < a+0.2 || d < c+0.2 {
			t.Errorf("at %g dB the paper's has %.2f, denoised %.2f; version 2 has %.2f, denoised %.2f", snr, a, b, c, d)
		}
	}
	if got := quality.PSNR(photo, heardAt(t, guided, photo, -3, nil)); got < 28 {
		t.Errorf("%.2f dB at the minimum SNR", got)
	}
}

func TestAFailedNetworkIsNeverPainted(t *testing.T) {
	photo := testenv.Photo(t)
	for version := 1; version <= 2; version++ {
		opts := guidedOptions(50_000)
		opts.Version = version
		in := codec.Input{Received: ideal.Channel{SNR: 5}.Pass(sendGuided(t, photo, opts)), Size: photo.Rect.Size(), Settings: plain}
		weights := &in.Sections[len(in.Sections)-1]
		weights.Damaged = []payload.Span{{Start: 0, End: len(weights.Data)}}
		first, err := Scheme{}.Decode(in)
		testenv.Check(t, err)
		clear(weights.Data[100:])
		second, err := Scheme{}.Decode(in)
		testenv.Check(t, err)
		if psnr := quality.PSNR(photo, first); !slices.Equal(first.Pix, second.Pix) || psnr < quality.PSNR(photo, picture.Grey(in.Size))+2 {
			t.Errorf("version %d: the weights show, or %.2f dB is too little", version, psnr)
		}
	}
}

func TestVersion2TakesAnySizeAndBudget(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {17, 3}, {5, 70}, {130, 97}} {
		for _, symbols := range []int{2000, 6000, 40_000} {
			photo, opts := picture.Resize(testenv.Photo(t), size), guidedOptions(symbols)
			opts.Steps = 100
			if got := quality.PSNR(photo, heardAt(t, sendGuided(t, photo, opts), photo, 15, nil)); got < 22 {
				t.Errorf("%v in %d symbols: %.2f dB", size, symbols, got)
			}
		}
	}
}

func FuzzVersion2(f *testing.F) {
	photo, opts := picture.Resize(testenv.Photo(f), image.Pt(40, 24)), guidedOptions(8000)
	opts.Steps = 50
	heard := ideal.Channel{SNR: 10}.Pass(sendGuided(f, photo, opts))
	f.Add(heard.Sections[0].Data)
	f.Fuzz(func(t *testing.T, data []byte) {
		forged, section := *heard, heard.Sections[0]
		section.Data = data
		forged.Sections = []payload.ReceivedSection{section}
		got, err := Scheme{}.Decode(codec.Input{Received: &forged, Size: photo.Rect.Size()})
		if err != nil && !errors.Is(err, codec.ErrMalformed) || err == nil && got.Rect != photo.Rect {
			t.Errorf("got %v", err)
		}
	})
}

// BenchmarkSteps logs what each step of version 2 buys on Kodak, on ideal symbols. It takes minutes.
func BenchmarkSteps(b *testing.B) {
	paths, _ := filepath.Glob(testenv.Data(b, "kodak") + "/*.png")
	snrs, names, psnrs := []float64{1, 4, 10, 20}, []string(nil), map[string][]float64{}
	for _, path := range paths {
		photo, opts := testenv.PNG(b, path), guidedOptions(150_000)
		size := photo.Rect.Size()
		// The guide and the base are the receiver's to know, so here they are simply given to it.
		measure := func(name string, network []byte, base analog.Base, settings ...codec.Values) {
			p := superpose(photo, network, base, opts)
			for i, snr := range snrs {
				r, n := analog.Hear(p, snr, rand.New(rand.NewPCG(1, 2))), thumbnailValues(2*opts.Symbols)
				s := r.Sections[0]
				e, err := analog.EstimateOver(func() *image.RGBA { return base.Picture }, size, base.Activity,
					s.Data[len(network):], slices.Concat(s.Underlay, r.Analog[n:]), slices.Concat(s.Noise, r.Noise[n:]))
				testenv.Check(b, err)
				for _, values := range settings {
					row := name + map[bool]string{true: ", denoised"}[values == nil]
					if psnrs[row] == nil {
						names, psnrs[row] = append(names, row), make([]float64, len(snrs))
					}
					psnrs[row][i] += quality.PSNR(photo, restore.Picture(e, values)) / float64(len(paths))
				}
			}
		}
		fit := func(rounds int) ([]byte, analog.Base) {
			opts.Steps = 0
			q, err := fitForArrival(b.Context(), photo, opts, rounds)
			testenv.Check(b, err)
			base, err := baseOf(q, size)
			testenv.Check(b, err)
			return append(describe(guidedVersion, q), q.Codes...), base
		}
		network, base := fit(0)
		flat := make([]uint8, len(base.Activity))
		measure("classes", network, analog.Base{Picture: base.Picture, Activity: flat}, plain)
		measure("guided", network, base, plain)
		network, base = fit(arrivalRounds)
		measure("fitted for arrival", network, base, plain, nil)
		measure("no network", nil, analog.Base{Picture: picture.Grey(size), Activity: flat}, plain, nil)
	}
	for _, name := range names {
		b.Logf("%-30s %.2f", name, psnrs[name])
	}
}
