package dsp

import (
	"math/bits"
	"slices"
)

// FFT transforms in single precision, at one length that is a power of two. A receiver
// spends much of its time there, and gonum's takes several times as long. It is not
// safe for concurrent use.
type FFT struct {
	twiddles [][3]complex64
	scratch  []complex64
}

// NewFFT returns a transform of n values.
func NewFFT(n int) *FFT {
	if bits.OnesCount(uint(n)) != 1 {
		panic("dsp: an FFT's length is no power of two")
	}
	f := &FFT{twiddles: make([][3]complex64, n/4), scratch: make([]complex64, n)}
	for p := range f.twiddles {
		for k := range 3 {
			f.twiddles[p][k] = Turn(-float64((k+1)*p) / float64(n))
		}
	}
	return f
}

// Forward replaces x by X[k] = Σ x[n]·exp(−2πi·kn/N), by Stockham's method in radix 4.
func (f *FFT) Forward(x []complex64) {
	src, dst := x[:len(f.scratch)], f.scratch
	stride := 1
	for ; 4*stride <= len(src); stride, src, dst = 4*stride, dst, src {
		radix4(dst, src, f.twiddles, stride)
	}
	if stride == len(src) {
		copy(x, src)
		return
	}
	for i, a := range src[:stride] {
		b := src[stride+i]
		x[i], x[stride+i] = a+b, a-b
	}
}

// Inverse undoes Forward, but for a factor of N.
func (f *FFT) Inverse(x []complex64) {
	f.Forward(x)
	slices.Reverse(x[1:len(f.scratch)])
}
