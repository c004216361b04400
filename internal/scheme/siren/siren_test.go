package siren_test

import (
	"errors"
	"image"
	"math"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/siren"
	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/sys/cpu"
	"github.com/sirencast/sirencast/payload"
)

// sent is a picture and its payload.
type sent struct {
	picture *image.RGBA
	*codec.Encoded
}

func send(t testing.TB, picture *image.RGBA, symbols, steps int) sent {
	t.Helper()
	opts := codec.DefaultOptions()
	opts.Symbols, opts.Steps = symbols, steps
	encoded, err := siren.Scheme{}.Encode(t.Context(), picture, opts)
	if err != nil {
		t.Fatal(err)
	}
	if encoded.Symbols() != symbols || math.Abs(encoded.Power()-1) > 0.01 {
		t.Errorf("%d symbols of %d, at power %g", encoded.Symbols(), symbols, encoded.Power())
	}
	return sent{picture, encoded}
}

func (s sent) hear(t *testing.T, channel ideal.Channel) *image.RGBA {
	t.Helper()
	picture, err := siren.Scheme{}.Decode(codec.Input{Received: channel.Pass(&s.Payload), Size: s.picture.Rect.Size()})
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func (s sent) psnr(t *testing.T, channel ideal.Channel) float64 {
	t.Helper()
	return quality.PSNR(s.picture, s.hear(t, channel))
}

func TestKodim02(t *testing.T) {
	s := send(t, testenv.PNG(t, testenv.Data(t, "kodak", "kodim02.png")), 150_000, 0)
	for _, want := range []struct{ snr, psnr, ssim float64 }{{5, 32.6, 0.83}, {10, 35.7, 0.9}, {20, 39.2, 0.955}} {
		got := s.hear(t, ideal.Channel{SNR: want.snr})
		if psnr, ssim := quality.PSNR(s.picture, got), quality.SSIM(s.picture, got); psnr < want.psnr || ssim < want.ssim {
			t.Errorf("PSNR %.2f and SSIM %.3f, want %+v", psnr, ssim, want)
		}
	}
}

func TestQualityFollowsTheChannel(t *testing.T) {
	s := send(t, testenv.Photo(t), 50_000, 500)
	last := 12.0
	for _, snr := range []float64{-20, 0, 2, 3, 5, 10, 15, 20, 24, 25} {
		psnr := s.psnr(t, ideal.Channel{SNR: snr})
		if psnr <= last {
			t.Errorf("%.2f dB at an SNR of %g, after %.2f", psnr, snr, last)
		}
		last = psnr
	}
	if loss := s.psnr(t, ideal.Channel{SNR: 10}) - s.psnr(t, ideal.Channel{SNR: 10, Erased: 0.05}); loss > 2 {
		t.Errorf("%.2f dB lost with 5%% of the symbols", loss)
	}
}

func TestAnyTierReceives(t *testing.T) {
	s := send(t, testenv.Crop(testenv.Photo(t), image.Rect(100, 60, 227, 163)), 150_000, 200)
	clean := ideal.Channel{SNR: math.Inf(1)}
	cputest.EachTier(t, func(t *testing.T) {
		if psnr := s.psnr(t, clean); psnr < 65 {
			t.Errorf("%.1f dB on %v", psnr, cpu.Active)
		}
	})
}

func TestSmallPicturesAndBudgets(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {1, 17}, {23, 1}, {3, 5}} {
		for _, symbols := range []int{1500, 5001} {
			s := send(t, testenv.Crop(testenv.Photo(t), image.Rectangle{Max: size}.Add(image.Pt(150, 100))), symbols, 0)
			if psnr := s.psnr(t, ideal.Channel{SNR: 20}); psnr < 30 {
				t.Errorf("%v in %d symbols: %.1f dB", size, symbols, psnr)
			}
		}
	}
}

func TestMissingSectionsAreRefused(t *testing.T) {
	for _, in := range []*payload.Received{nil, {}, {Sections: make([]payload.ReceivedSection, 2)}, {Sections: make([]payload.ReceivedSection, 3)}} {
		if _, err := (siren.Scheme{}).Decode(codec.Input{Received: in, Size: image.Pt(4, 4)}); !errors.Is(err, codec.ErrMalformed) {
			t.Errorf("%+v: error %v", in, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	s := send(f, testenv.Crop(testenv.Photo(f), image.Rect(0, 0, 9, 7)), 2000, 10)
	f.Add(s.Sections[0].Data, s.Sections[1].Data, s.Sections[2].Data, uint8(0))
	f.Add(s.Sections[0].Data, s.Sections[2].Data, s.Sections[1].Data, uint8(7))
	f.Fuzz(func(t *testing.T, variances, outline, weights []byte, damaged uint8) {
		in := &payload.Received{Analog: s.Analog, Noise: make([]float32, len(s.Analog))}
		for i, data := range [][]byte{variances, outline, weights} {
			in.Sections = append(in.Sections, payload.ReceivedSection{Data: data, Damaged: make([]payload.Span, damaged>>i&1)})
		}
		picture, err := siren.Scheme{}.Decode(codec.Input{Received: in, Size: s.picture.Rect.Size()})
		if err == nil && picture.Rect != s.picture.Rect || err != nil && !errors.Is(err, codec.ErrMalformed) {
			t.Errorf("error %v, or a picture of the wrong size", err)
		}
	})
}
