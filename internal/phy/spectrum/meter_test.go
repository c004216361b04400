package spectrum_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/spectrum"
)

func noise(n int, deviation float64) []complex64 {
	random := rand.New(rand.NewPCG(1, uint64(n)))
	out := make([]complex64, n)
	for i := range out {
		out[i] = complex64(complex(random.NormFloat64()*deviation, random.NormFloat64()*deviation))
	}
	return out
}

func read(samples []complex64) spectrum.Reading {
	m := spectrum.NewMeter(1e6)
	for piece := range slices.Chunk(samples, 777) {
		m.Add(piece)
	}
	return m.Loudest()
}

func TestLevel(t *testing.T) {
	for _, c := range []struct {
		deviation, level float64
		quiet, clipping  bool
	}{{0.003, -47.4, true, false}, {0.1, -17, false, false}, {0.5, -3, false, true}} {
		samples := noise(100_000, c.deviation)
		for i := range samples {
			samples[i] += 0.04
		}
		if r := read(samples); math.Abs(r.Level-c.level) > 0.2 || r.Quiet() != c.quiet || r.Clipping() != c.clipping {
			t.Errorf("deviation %g: level %.1f, quiet %v, clipping %v", c.deviation, r.Level, r.Quiet(), r.Clipping())
		}
	}
}

func TestBand(t *testing.T) {
	samples := noise(100_000, 0.02)
	if len(spectrum.NewOutline(samples).Bands()) > 0 {
		t.Error("noise has a band")
	}
	signal := dsp.NewResampler(1, 1, 0.06, 0.065).Process(nil, noise(101_000, 0.1))
	dsp.NewMixer(-0.25).Mix(signal, signal)
	for i := range samples {
		samples[i] += signal[i] + dsp.Scale(dsp.Turn(0.1*float64(i)), 0.1)
	}
	if b := spectrum.NewOutline(samples).Bands(); len(b) == 0 || math.Abs(b[0].Centre+0.25) > 0.005 || math.Abs(b[0].Width-0.125) > 0.008 {
		t.Errorf("got %+v", b)
	}
}
