// Package dsp holds the sample-rate building blocks that the modem and the
// radios share: resampling, frequency shifting and inner products.
package dsp

import (
	"math"
	"slices"
)

// Mul returns a·b. Go's own complex64 product widens to float64 and back, which
// is several times slower.
func Mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// MulConj returns a·conj(b).
func MulConj(a, b complex64) complex64 {
	return complex(real(a)*real(b)+imag(a)*imag(b), imag(a)*real(b)-real(a)*imag(b))
}

// Scale returns a·s.
func Scale(a complex64, s float32) complex64 { return complex(real(a)*s, imag(a)*s) }

// Power returns |a|².
func Power(a complex64) float32 { return real(a)*real(a) + imag(a)*imag(a) }

// Dot returns Σ a[i]·conj(b[i]) over the length of a.
func Dot(a, b []complex64) complex128 {
	const run = 1024 // short enough for a float32 sum to keep six digits
	var sum complex128
	for i := 0; i < len(a); i += run {
		n := min(run, len(a)-i)
		sum += complex128(dot(a[i:i+n], b[i:i+n]))
	}
	return sum
}

// Energy returns Σ |x[i]|².
func Energy(x []complex64) float64 { return real(Dot(x, x)) }

// Conj returns a's conjugate.
func Conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

// Abs returns |a|.
func Abs(a complex64) float32 { return float32(math.Sqrt(float64(Power(a)))) }

// Unit returns z scaled to length 1, or 1 if it is 0.
func Unit(z complex64) complex64 {
	length := math.Hypot(float64(real(z)), float64(imag(z)))
	if length == 0 {
		return 1
	}
	return complex(float32(float64(real(z))/length), float32(float64(imag(z))/length))
}

// Cycles returns the angle of z in cycles.
func Cycles(z complex64) float64 {
	return math.Atan2(float64(imag(z)), float64(real(z))) / (2 * math.Pi)
}

// Median returns the middle of some values, which it sorts.
func Median(values []float32) float32 {
	slices.Sort(values)
	return values[len(values)/2]
}

// RemoveMean subtracts that of x.
func RemoveMean(x []complex64) {
	var sum complex64
	for _, v := range x {
		sum += v
	}
	mean := Scale(sum, 1/float32(len(x)))
	for i := range x {
		x[i] -= mean
	}
}
