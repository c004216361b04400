package dct

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// maxRough bounds the sum of a length's prime factors above 5. gonum spends
// time in proportion to that sum, and beyond it a convolution is quicker.
const maxRough = 32

// newDFT returns an unscaled, in-place forward DFT of length n.
func newDFT(n int) func([]complex128) {
	if roughness(n) > maxRough {
		return newBluestein(n)
	}
	fft := fourier.NewCmplxFFT(n)
	return func(x []complex128) { fft.Coefficients(x, x) }
}

// roughness returns the sum of n's prime factors above 5.
func roughness(n int) int {
	sum := 0
	for factor := 2; n > 1; factor++ {
		for ; n%factor == 0; n /= factor {
			if factor > 5 {
				sum += factor
			}
		}
	}
	return sum
}

// newBluestein returns a DFT that convolves with a chirp, at a smooth length.
func newBluestein(n int) func([]complex128) {
	size := 2*n - 1
	for roughness(size) > 0 {
		size++
	}
	fft := fourier.NewCmplxFFT(size)
	chirp, filter, work := make([]complex128, n), make([]complex128, size), make([]complex128, size)
	for k := range chirp {
		chirp[k] = cmplx.Rect(1, -math.Pi*float64(k*k%(2*n))/float64(n))
		filter[k] = cmplx.Conj(chirp[k]) / complex(float64(size), 0)
		filter[(size-k)%size] = filter[k]
	}
	fft.Coefficients(filter, filter)

	return func(x []complex128) {
		for k, c := range chirp {
			work[k] = x[k] * c
		}
		clear(work[n:])
		fft.Coefficients(work, work)
		for k, f := range filter {
			work[k] *= f
		}
		fft.Sequence(work, work)
		for k, c := range chirp {
			x[k] = work[k] * c
		}
	}
}
