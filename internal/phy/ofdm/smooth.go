package ofdm

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// smoother removes noise from series that vary at an unknown speed. It tries
// two-sided exponential averages of several lengths, and keeps the one with the
// least error by Stein's unbiased risk estimate. So a steady channel is
// averaged over the whole burst, and a fading one is followed.
type smoother struct {
	weights []float32 // of each point: 1 / its noise variance
	kernels [len(decays)]struct {
		scale   []float32 // 1 / the sum of the weights around each point
		freedom float64   // the trace of the averaging matrix
	}
	trial, best []complex64
}

var decays = [...]float32{0, 0.1, 0.25, 0.45, 0.65, 0.8, 0.9, 0.96, 0.99, 1}

func (s *smoother) reset(weights []float32) {
	s.weights = weights
	s.trial, s.best = resize(s.trial, len(weights)), resize(s.best, len(weights))
	for i, decay := range decays {
		k := &s.kernels[i]
		k.scale, k.freedom = resize(k.scale, len(weights)), 0
		var before, after float32
		for t, w := range weights {
			before = decay*before + w
			k.scale[t] = before
		}
		for t, w := range slices.Backward(weights) {
			k.scale[t] = 1 / (k.scale[t] + after)
			k.freedom += float64(w * k.scale[t])
			after = decay * (after + w)
		}
	}
}

// smooth replaces x, shrinking it too if it is mostly noise, and returns the
// degrees of freedom that it kept.
func (s *smoother) smooth(x []complex64) (freedom float64) {
	// Raising the penalty on freedom a little over Stein's keeps chance from
	// choosing a rough fit.
	const penalty = 1.2
	least, shrink := math.Inf(1), 0.0
	for i, decay := range decays {
		k := &s.kernels[i]
		var before, after complex64
		for t, w := range s.weights {
			before = dsp.Scale(before, decay) + dsp.Scale(x[t], w)
			s.trial[t] = before
		}
		// With r = x − fit, the risk of g·fit is |r + (1−g)·fit|² + 2·g·freedom.
		var residual, cross, energy float64
		for t, w := range slices.Backward(s.weights) {
			fit := dsp.Scale(s.trial[t]+after, k.scale[t])
			after = dsp.Scale(after+dsp.Scale(x[t], w), decay)
			s.trial[t] = fit
			residual += float64(w * dsp.Power(x[t]-fit))
			cross += float64(w * real(dsp.MulConj(x[t]-fit, fit)))
			energy += float64(w * dsp.Power(fit))
		}
		cut := 1.0 // 1 − g
		if energy > 0 {
			cut = max(0, min(1, (penalty*k.freedom-cross)/energy))
		}
		if risk := residual + 2*cut*cross + cut*cut*energy + 2*penalty*(1-cut)*k.freedom; risk < least {
			least, shrink, freedom = risk, 1-cut, (1-cut)*k.freedom
			s.trial, s.best = s.best, s.trial
		}
	}
	for t, fit := range s.best {
		x[t] = dsp.Scale(fit, float32(shrink))
	}
	return freedom
}

// levels takes noise powers, each a mean over so many values, and sets usual to
// the level around each. A power that chance cannot explain is kept, as a
// click or a broken symbol; the rest become the usual.
func levels(power, usual []float32, values int, floor float32) {
	const span = 64
	limit := float32(1 + 5/math.Sqrt(float64(values)))
	blocks := max(1, len(power)/span)
	var sorted []float32
	for b := range blocks {
		from, to := b*len(power)/blocks, (b+1)*len(power)/blocks
		sorted = append(sorted[:0], power[from:to]...)
		slices.Sort(sorted)
		var sum, count float32
		for _, p := range sorted {
			if p <= limit*sorted[len(sorted)/2] {
				sum, count = sum+p, count+1
			}
		}
		level := max(sum/count, floor)
		for t := from; t < to; t++ {
			if usual[t] = level; power[t] <= limit*level {
				power[t] = level
			}
		}
	}
}

// resize returns a slice of length n, with s's memory if it is large enough.
func resize[T float32 | complex64 | symbol | pilots](s []T, n int) []T {
	return slices.Grow(s[:0], n)[:n]
}
