package siren_test

import (
	"errors"
	"image"
	"testing"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/coin"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/quality"
)

// psnrs sends a picture once, and returns what listeners at some SNRs get.
func psnrs(t *testing.T, picture *image.RGBA, symbols int, snrs ...float64) []float64 {
	t.Helper()
	encoded, err := coin.Scheme{}.Encode(t.Context(), picture, codec.Options{Symbols: symbols, Steps: 400})
	if err != nil {
		t.Fatal(err)
	}
	if used, power := encoded.Symbols(), encoded.Power(); used > symbols || used < symbols*8/10 || power > 1 || power < 0.997 {
		t.Errorf("%d symbols of %d, at power %g", used, symbols, power)
	}
	var results []float64
	for _, snr := range snrs {
		got, err := coin.Scheme{}.Decode(codec.Input{Received: ideal.Channel{SNR: snr}.Pass(&encoded.Payload), Size: picture.Rect.Size()})
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, quality.PSNR(picture, got))
	}
	return results
}

func TestQualityFollowsTheBudgetAndNotTheChannel(t *testing.T) {
	last := 18.0
	for _, symbols := range []int{2000, 8000, 30_000} {
		got := psnrs(t, testenv.Photo(t), symbols, -20, 3, 20)
		if got[0] < 12 || got[1] != got[2] || got[2] < last+1 {
			t.Errorf("%d symbols give %.2f dB, after %.2f", symbols, got, last)
		}
		last = got[2]
	}
}

func TestOnePixel(t *testing.T) {
	if got := psnrs(t, testenv.Crop(testenv.Photo(t), image.Rect(0, 0, 1, 1)), 1000, 10); got[0] < 45 {
		t.Errorf("%.1f dB", got)
	}
}

func TestRefusals(t *testing.T) {
	if _, err := (coin.Scheme{}).Encode(t.Context(), testenv.Photo(t), codec.Options{Symbols: 500}); !errors.Is(err, codec.ErrBudget) {
		t.Errorf("a tiny budget: error %v", err)
	}
	if _, err := (coin.Scheme{}).Decode(codec.Input{Size: image.Pt(4, 4)}); !errors.Is(err, codec.ErrMalformed) {
		t.Errorf("no payload: error %v", err)
	}
}
