package dsp

import "math"

// Turn returns the unit phasor at the given angle, in cycles.
func Turn(cycles float64) complex64 {
	sin, cos := math.Sincos(2 * math.Pi * cycles)
	return complex(float32(cos), float32(sin))
}

// Mixer shifts a stream in frequency. Its output does not depend, beyond
// rounding, on how the stream is cut into calls.
type Mixer struct {
	frequency float64 // cycles a sample
	phase     float64 // cycles, at turns[0]
	at        int     // index into turns of the next sample
	turns     [512]complex64
}

// NewMixer returns a mixer that multiplies sample n by exp(2πi·frequency·n).
func NewMixer(frequency float64) *Mixer {
	m := &Mixer{frequency: frequency}
	for i := range m.turns {
		m.turns[i] = Turn(frequency * float64(i))
	}
	return m
}

// Mix writes the shifted src to dst, which may be src itself.
func (m *Mixer) Mix(dst, src []complex64) {
	for len(src) > 0 {
		n := min(len(src), len(m.turns)-m.at)
		rotate(dst[:n], src[:n], m.turns[m.at:], Turn(m.phase))
		dst, src = dst[n:], src[n:]
		if m.at += n; m.at == len(m.turns) {
			_, m.phase = math.Modf(m.phase + m.frequency*float64(m.at))
			m.at = 0
		}
	}
}

// Spin multiplies x[n] by first·exp(2πi·frequency·n). It is for up to a few thousand values.
func Spin(x []complex64, first complex64, frequency float64) {
	const run = 16
	var turns [run]complex64
	sin, cos := math.Sincos(2 * math.Pi * frequency)
	turn := complex128(1)
	for i := range turns {
		turns[i], turn = complex64(turn), turn*complex(cos, sin)
	}
	for by := complex128(first); len(x) > 0; by *= turn {
		n := min(run, len(x))
		rotate(x[:n], x[:n], turns[:], complex64(by))
		x = x[n:]
	}
}
