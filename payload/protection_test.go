package payload_test

import (
	"math"
	"testing"

	"github.com/sirencast/sirencast/payload"
)

func eachProtection(f func(payload.Protection)) {
	for p := payload.Convolutional; p.Valid(); p++ {
		f(p)
	}
}

func TestConvolutionalLength(t *testing.T) {
	if got := payload.Convolutional.Capacity(150_000); got != 9370 {
		t.Errorf("150k symbols hold %d bytes, want 9375 less the checksum and tail", got)
	}
}

func TestSymbolsNeverFallAndCapacityInvertsThem(t *testing.T) {
	eachProtection(func(p payload.Protection) {
		rises := func(bytes int) {
			if p.Symbols(bytes+1) < p.Symbols(bytes) {
				t.Fatalf("%v: fewer symbols after %d bytes", p, bytes)
			}
		}
		for i := range 1000 {
			rises(i)
			rises(i << 13)
		}
		for _, symbols := range []int{0, 1, 40, 999, 150_000, payload.MaxSymbols} {
			if n := p.Capacity(symbols); p.Symbols(n) > symbols || p.Symbols(n+1) <= symbols {
				t.Fatalf("%v: %d symbols hold %d bytes", p, symbols, n)
			}
		}
	})
}

func TestThresholdsRiseWithRateAndShortness(t *testing.T) {
	eachProtection(func(p payload.Protection) {
		if p == payload.Convolutional {
			return
		}
		for _, bytes := range []int{0, 20, 500, 16384, 16385, 1_500_000} {
			if p > 1 && p.Threshold(bytes) <= (p-1).Threshold(bytes) {
				t.Errorf("%v needs no more than the MCS below for %d bytes", p, bytes)
			}
		}
		if p.Threshold(20) < p.Threshold(500) || p.Threshold(500) < p.Threshold(16384) {
			t.Errorf("%v needs less for shorter sections", p)
		}
	})
}

func TestProtectionForIsTheFastestThatDecodes(t *testing.T) {
	for snr := -10.0; snr <= 25; snr += 0.7 {
		for _, bytes := range []int{100, 12_000, 80_000} {
			best := payload.ProtectionFor(snr, bytes)
			if best.Threshold(bytes) > snr {
				t.Errorf("%v needs more than %g dB", best, snr)
			}
			eachProtection(func(p payload.Protection) {
				if p.Threshold(bytes) <= snr && p.Symbols(bytes) < best.Symbols(bytes) {
					t.Errorf("%d bytes at %g dB: %v is faster than %v", bytes, snr, p, best)
				}
			})
			limit := 10 * math.Log10(math.Exp2(8*float64(bytes)/float64(best.Symbols(bytes)))-1)
			if gap := snr - limit; gap < 0 || bytes > 10_000 && gap > 1 {
				t.Errorf("%d bytes at %g dB: %.2f dB from capacity", bytes, snr, gap)
			}
		}
	}
	for _, snr := range []float64{-40, math.NaN()} {
		if p := payload.ProtectionFor(snr, 100); p != 1 {
			t.Errorf("%v at %g dB, want the sturdiest", p, snr)
		}
	}
}
