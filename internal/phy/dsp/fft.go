package dsp

import (
	"math/bits"
	"slices"
)

// FFT transforms in single precision, at one length that is a power of two. A receiver
// spends much of its time there, and gonum's takes about three times as long. It is not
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
	quarter, stride := len(src)/4, 1
	for ; 4*stride <= len(src); stride, src, dst = 4*stride, dst, src {
		as := src[:quarter]
		bs, cs, ds := src[quarter:][:len(as)], src[2*quarter:][:len(as)], src[3*quarter:][:len(as)]
		for i, a := range as {
			first := i &^ (stride - 1)
			w, at := &f.twiddles[first], 3*first+i
			sum, difference, others, turned := a+cs[i], a-cs[i], bs[i]+ds[i], bs[i]-ds[i]
			turned = complex(imag(turned), -real(turned))
			dst[at], dst[at+stride] = sum+others, Mul(difference+turned, w[0])
			dst[at+2*stride], dst[at+3*stride] = Mul(sum-others, w[1]), Mul(difference-turned, w[2])
		}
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
