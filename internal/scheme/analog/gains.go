// Package analog sends transform coefficients as amplitudes. It allocates
// power among them, spreads them over the burst, and estimates them again from
// noisy values.
package analog

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/payload"
)

// Gains sets dst[i] to the gain that minimises mean squared error at unit mean
// power: proportional to variance[i]^(-1/4), with the mean of
// dst[i]²·variance[i] equal to 1. A variance of 0 gets the gain 0. dst may be
// variance itself.
func Gains(dst, variance []float32) {
	var sum float64
	for _, v := range variance {
		sum += math.Sqrt(float64(v))
	}
	scale := float64(len(variance)) / sum
	for i, v := range variance {
		dst[i] = 0
		if v > 0 {
			dst[i] = float32(math.Sqrt(scale / math.Sqrt(float64(v))))
		}
	}
}

// MMSE returns the factor that turns gain·x + n into the best linear estimate
// of x, given the variances of x and n. It is 0 for a lost value.
func MMSE(gain, variance, noise float32) float32 {
	if gain == 0 || variance == 0 {
		return 0
	}
	return gain * variance / (gain*gain*variance + noise)
}

// Energy returns the sum of the squares of values.
func Energy(values []float32) (sum float64) {
	for _, v := range values {
		sum += float64(v) * float64(v)
	}
	return sum
}

// Amplify multiplies values by a factor.
func Amplify(values []float32, by float64) {
	for i, v := range values {
		values[i] = float32(float64(v) * by)
	}
}

// Hear returns a payload as a listener at an SNR in dB has it if every section
// decodes. Training uses it in place of a modem.
func Hear(p *payload.Payload, snr float64, rng *rand.Rand) *payload.Received {
	deviation := math.Pow(10, -snr/20)
	pass := func(sent []float32) (values, noise []float32) {
		values = make([]float32, len(sent))
		for i, v := range sent {
			values[i] = v + float32(deviation*rng.NormFloat64())
		}
		return values, slices.Repeat([]float32{float32(deviation * deviation)}, len(sent))
	}
	received := &payload.Received{Sections: make([]payload.ReceivedSection, len(p.Sections))}
	for i, s := range p.Sections {
		r := &received.Sections[i]
		r.Data = s.Data
		r.Underlay, r.Noise = pass(s.Underlay)
	}
	received.Analog, received.Noise = pass(p.Analog)
	return received
}
