// Package pas is probabilistic amplitude shaping. It gives square QAM a nearly Gaussian distribution, which is
// worth up to 1.53 dB. Data picks one ordering of a fixed set of amplitudes; the
// signs stay free for parity.
//
// Amplitude a stands for the magnitude 2a+1.
package pas

import (
	"math/bits"
	"sort"
)

// MaxAmplitudes is the most magnitudes on an axis, those of 1024-QAM.
const MaxAmplitudes = 16

// Composition is how often each amplitude occurs in a block.
type Composition []int

// Compose returns a Maxwell-Boltzmann composition of n amplitudes, of about the
// least energy that carries so many bytes. If none can, it is the uniform one.
func Compose(amplitudes, n, bytes int) Composition {
	c := make(Composition, amplitudes)
	c.spread(n, uint64(sort.Search(decayOne, func(decay int) bool {
		c.spread(n, uint64(decay))
		return c.Bits() >= 8*bytes
	})))
	return c
}

const decayOne = 1 << 16

// spread shares out n in proportion to (decay/decayOne)^(a(a+1)/2).
func (c Composition) spread(n int, decay uint64) {
	const one = 1 << 30
	var weights [MaxAmplitudes]uint64
	var total uint64
	weight, ratio := uint64(one), uint64(one)
	for a := range c {
		weights[a], total = weight, total+weight
		ratio = ratio * decay / decayOne
		weight = weight * ratio / one
	}
	var sum uint64
	given := 0
	for a := range c {
		sum += weights[a]
		c[a] = int((sum*uint64(n)+total/2)/total) - given
		given += c[a]
	}
}

func (c Composition) total() (n int) {
	for _, count := range c {
		n += count
	}
	return n
}

// Bits returns how many bits an ordering can carry: the logarithm of the
// multinomial coefficient, less half a bit for rounding here and in Match.
func (c Composition) Bits() int {
	sum := stirling(c.total()) - 1<<31
	for _, count := range c {
		sum -= stirling(count)
	}
	return int(max(sum, 0) >> 32)
}

// stirling returns log2(n!) + n·log2(e) in units of 2^−32. The second term
// cancels in a multinomial coefficient.
func stirling(n int) int64 {
	const halfLog2TwoPi, twelfthLog2E = 5694044581, 516360668
	if n == 0 {
		return 0
	}
	return int64(2*n+1)*log2(uint64(n))/2 + halfLog2TwoPi + twelfthLog2E/int64(n)
}

// log2 returns the logarithm in units of 2^−32, a bit for each squaring.
func log2(n uint64) int64 {
	whole := bits.Len64(n) - 1
	mantissa, log := n<<(63-whole), int64(whole)
	for range 32 {
		mantissa, _ = bits.Mul64(mantissa, mantissa)
		bit := mantissa >> 63
		mantissa <<= 1 - bit
		log = log<<1 | int64(bit)
	}
	return log
}
