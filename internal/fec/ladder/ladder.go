// Package ladder lists the LDPC codes by rate.
package ladder

import "math"

// Rungs is the number of codes.
const Rungs = 149

func snr(rung int) float64 { return -11 + float64(rung)/4 }

// Symbols returns the length of a section.
func Symbols(rung, bytes int) int {
	rate := math.Log2(1 + math.Pow(10, (snr(rung)-1)/10))
	return int(math.Ceil(float64(8*bytes+32*(1+bytes/8000)) / rate))
}

// Threshold returns an estimate of the Es/N0 in dB from which a section decodes.
func Threshold(rung, bytes int) float64 { return snr(rung) + 9/math.Sqrt(float64(max(bytes, 8))) }
