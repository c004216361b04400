package dsp

import (
	"math/bits"
	"slices"

	"github.com/mjibson/go-dsp/window"
)

// Filter convolves a stream with many taps, by overlap-save. Its output does not depend on
// how the stream is cut into calls.
type Filter struct {
	fft            *FFT
	response, work []complex64
	held           []complex64 // the last taps−1 samples, and those that wait
	overlap, delay int
	skip           int // outputs still to drop
}

// NewFilter returns a filter whose output is early by delay samples, which undoes the delay
// of taps whose middle is there.
func NewFilter(taps []complex64, delay int) *Filter {
	n := 2 << bits.Len(uint(len(taps)))
	f := &Filter{fft: NewFFT(n), response: make([]complex64, n), work: make([]complex64, n), overlap: len(taps) - 1, delay: delay}
	for i, tap := range taps {
		f.response[i] = Scale(tap, 1/float32(n))
	}
	f.fft.Forward(f.response)
	f.held, f.skip = make([]complex64, f.overlap, n), delay
	return f
}

// Process appends to dst the outputs that src completes. dst may be src[:0] if nothing is
// held from an earlier call.
func (f *Filter) Process(dst, src []complex64) []complex64 {
	for len(src) > 0 {
		n := min(len(src), len(f.work)-len(f.held))
		if f.held, src = append(f.held, src[:n]...), src[n:]; len(f.held) < len(f.work) {
			break
		}
		copy(f.work, f.held)
		f.fft.Forward(f.work)
		for i, gain := range f.response {
			f.work[i] = Mul(f.work[i], gain)
		}
		f.fft.Inverse(f.work)
		skipped := min(f.skip, len(f.work)-f.overlap)
		dst, f.skip = append(dst, f.work[f.overlap+skipped:]...), f.skip-skipped
		f.held = f.held[:copy(f.held, f.held[len(f.held)-f.overlap:])]
	}
	return dst
}

// Flush appends outputs until there have been as many as inputs, and starts a new stream.
func (f *Filter) Flush(dst []complex64) []complex64 {
	want := len(dst) + len(f.held) - f.overlap + f.delay - f.skip
	tail, silence := []complex64(nil), make([]complex64, len(f.work)-f.overlap)
	for len(dst)+len(tail) < want {
		tail = f.Process(tail, silence)
	}
	f.held, f.skip = f.held[:f.overlap], f.delay
	clear(f.held)
	return append(dst, tail[:want-len(dst)]...)
}

// Design returns an odd number of taps, under a Hann window, whose gain at each frequency from
// −½ to ½ of the sample rate is about the given one. Their delay is n/2.
func Design(n int, gain func(frequency float64) float64) []complex64 {
	ideal := make([]complex64, 16<<bits.Len(uint(n)))
	for i := range ideal {
		ideal[i^(len(ideal)/2)] = complex(float32(gain(float64(i)/float64(len(ideal))-0.5)/float64(len(ideal))), 0)
	}
	NewFFT(len(ideal)).Inverse(ideal)
	taps := slices.Concat(ideal[len(ideal)-n/2:], ideal[:n/2+1])
	for i, w := range window.Hann(n) {
		taps[i] = Scale(taps[i], float32(w))
	}
	return taps
}
