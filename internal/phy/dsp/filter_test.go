package dsp

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFilterIsAConvolutionHoweverItIsFed(t *testing.T) {
	draw := rand.New(rand.NewPCG(1, 2))
	random := func(n int) (x []complex64) {
		for range n {
			x = append(x, Turn(draw.Float64()))
		}
		return x
	}
	for _, c := range []struct{ taps, delay, length, piece int }{{1, 0, 9, 2}, {33, 16, 1000, 7}, {100, 99, 30, 30}, {64, 0, 700, 700}} {
		taps, x := random(c.taps), random(c.length)
		f := NewFilter(taps, c.delay)
		for range 2 {
			var got []complex64
			for piece := range slices.Chunk(x, c.piece) {
				got = f.Process(got, piece)
			}
			if got = f.Flush(got); len(got) != len(x) {
				t.Fatalf("%+v: %d outputs", c, len(got))
			}
			for n, v := range got {
				for k, tap := range taps {
					if i := n + c.delay - k; i >= 0 && i < len(x) {
						v -= tap * x[i]
					}
				}
				if Abs(v) > 1e-4 {
					t.Fatalf("%+v: output %d is off by %v", c, n, v)
				}
			}
		}
	}
}

func TestDesignHasTheGainThatWasAskedFor(t *testing.T) {
	gain := func(f float64) float64 { return max(0, min(1, 5*f)) }
	taps := Design(201, gain)
	for _, f := range []float64{-0.3, -0.05, 0.1, 0.15, 0.3} {
		var response complex64
		for i, tap := range taps {
			response += tap * Turn(-f*float64(i-100))
		}
		if Abs(response-complex(float32(gain(f)), 0)) > 0.003 {
			t.Errorf("at %g the gain is %v, want %g", f, response, gain(f))
		}
	}
}
