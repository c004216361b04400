package channel

import (
	"math"
	"math/bits"
)

// These loops and their vector twins agree to the last bit, so that a stream
// may be cut anywhere between the two. The conversions to float32 forbid fused
// multiply-add, which the twins do not use.

// lanes is how many float32 values a vector holds.
const lanes = 8

// linear is the map
//
//	I' = real(direct)·I + real(crossed)·Q + real(offset)
//	Q' = imag(direct)·Q + imag(crossed)·I + imag(offset)
type linear struct{ direct, crossed, offset complex64 }

// times returns the map that multiplies by g.
func times(g complex64) linear {
	return linear{direct: complex(real(g), real(g)), crossed: complex(-imag(g), imag(g))}
}

func (m *linear) product(x complex64) complex64 {
	return complex(
		float32(real(m.direct)*real(x))+float32(real(m.crossed)*imag(x)),
		float32(imag(m.direct)*imag(x))+float32(imag(m.crossed)*real(x)))
}

// transformGo sets dst[i] = m(src[i]).
func transformGo(dst, src []complex64, m *linear) {
	for i, x := range src {
		dst[i] = m.product(x) + m.offset
	}
}

// accumulateGo adds m(src[i]), without its offset, to dst[i].
func accumulateGo(dst, src []complex64, m *linear) {
	for i, x := range src {
		dst[i] += m.product(x)
	}
}

// converter limits values to [low, high] and rounds them to multiples of
// 1/steps, where steps is a power of two.
type converter struct{ low, high, steps float32 }

func quantiseGo(x []complex64, c *converter) {
	low, high, steps, step := c.low, c.high, c.steps, 1/c.steps
	one := func(v float32) float32 {
		if v < low {
			v = low
		} else if v > high {
			v = high
		}
		const shifter = 3 << 51 // adding it to a float64 rounds the fraction away
		return float32(float64(float64(v*steps)+shifter)-shifter) * step
	}
	for i, v := range x {
		x[i] = complex(one(real(v)), one(imag(v)))
	}
}

// rotateGo multiplies x[i] by exp(2πi·cycles[i]).
func rotateGo(x []complex64, cycles []float32) {
	for i, v := range x {
		m := times(phasor(cycles[i]))
		x[i] = m.product(v)
	}
}

// series holds the coefficients of the polynomials, highest power first. The
// vector kernels read them from here.
var series = struct {
	sin, cos [6]float32 // Taylor series of sin(πx)/x and cos(πx) in x², for |x| ≤ ½
	log      [6]float32 // of 2·atanh(x)/x in x², for |x| ≤ 0.172
}{
	sin: [6]float32{-0.0073704309, 0.082145887, -0.59926453, 2.5501640, -5.1677128, math.Pi},
	cos: [6]float32{-0.025806891, 0.23533063, -1.3352628, 4.0587121, -4.9348022, 1},
	log: [6]float32{2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3, 2},
}

func horner(c *[6]float32, x float32) float32 {
	sum := float32(c[0]*x) + c[1]
	sum = float32(sum*x) + c[2]
	sum = float32(sum*x) + c[3]
	sum = float32(sum*x) + c[4]
	return float32(sum*x) + c[5]
}

// phasor returns exp(2πi·cycles) within 2·10⁻⁶, by doubling half the angle.
func phasor(cycles float32) complex64 {
	const shifter = 3 << 22 // adding it to a float32 rounds the fraction away
	x := cycles - (float32(cycles+shifter) - shifter)
	sin, cos := float32(horner(&series.sin, x*x)*x), horner(&series.cos, x*x)
	return complex(float32(cos*cos)-float32(sin*sin), (sin+sin)*cos)
}

// generators is the state of eight xoshiro128+ generators, word by word.
type generators [4][lanes]uint32

func (g *generators) next(lane int) uint32 {
	a, b, c, d := g[0][lane], g[1][lane], g[2][lane], g[3][lane]
	g[0][lane], g[1][lane] = a^d^b, b^c^a
	g[2][lane], g[3][lane] = c^a^b<<9, bits.RotateLeft32(d^b, 11)
	return a + d
}

// gaussianGo fills dst, whose length is a multiple of lanes, by the method of
// Box and Muller: √(−ln u)·exp(2πi·v), with u and v uniform. Since u has 30
// bits, the tails reach 6.5 standard deviations.
func gaussianGo(dst []complex64, g *generators) {
	const rootHalf = 0x3F3504F3 // the bits of √½
	for i := range dst {
		// 2³¹·u = 2^exponent·mantissa, with the mantissa in [√½, √2).
		u := math.Float32bits(float32(int32(g.next(i%lanes)>>1|1))) - rootHalf
		exponent, mantissa := int32(u)>>23, math.Float32frombits(u&(1<<23-1)+rootHalf)
		x := (mantissa - 1) / (mantissa + 1)
		minusLog := float32(float32(31-exponent)*math.Ln2) - float32(horner(&series.log, x*x)*x)
		radius := float32(math.Sqrt(float64(minusLog)))
		turn := phasor(float32(float32(int32(g.next(i%lanes))) * (1.0 / (1 << 32))))
		dst[i] = complex(real(turn)*radius, imag(turn)*radius)
	}
}
