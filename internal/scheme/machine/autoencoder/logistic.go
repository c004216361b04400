package autoencoder

import (
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/ml/intnet"
)

// The tables have entries 1/64 apart up to 16, in parts of 2³⁰. They are built
// in integers, so that every processor has the same.
const (
	tableBits = 6
	tableEnd  = 16 << tableBits
	unit      = 1 << 30
)

// decay holds e⁻ˣ, and tails the logistic's mass above x, 1/(1+eˣ).
var decay, tails = func() (decay, tails [tableEnd + 2]int64) {
	const ratio = 1057095000 // 2³⁰·exp(−1/64)
	e := int64(unit)
	for i := range decay {
		decay[i], tails[i] = e, e*unit/(unit+e)
		e = (e*ratio + unit/2) / unit
	}
	return decay, tails
}()

// Places on the logistic's axis have 16 fraction bits.
const placeBits = 16

// tail returns the mass above a place that is not negative.
func tail(x int64) int64 {
	const between = placeBits - tableBits
	x = min(x, tableEnd<<between)
	i, part := x>>between, x&(1<<between-1)
	return tails[i] + (tails[i+1]-tails[i])*part>>between
}

func chance(part, whole int64) uint32 { return uint32(part * rangecoder.Total / whole) }

// bitCoder is a range coder in either direction. An encoder codes the value that
// it is given, and returns it; a decoder ignores it, and returns what it reads.
type bitCoder interface {
	bit(value bool, pTrue uint32) bool
	raw(value, bits int) int
}

type bitWriter struct{ *rangecoder.Encoder }

func (w bitWriter) bit(value bool, pTrue uint32) bool { w.Bit(value, pTrue); return value }
func (w bitWriter) raw(value, bits int) int           { w.Raw(uint32(value), bits); return value }

type bitReader struct{ *rangecoder.Decoder }

func (r bitReader) bit(_ bool, pTrue uint32) bool { return r.Bit(pTrue) }
func (r bitReader) raw(_, bits int) int           { return int(r.Raw(bits)) }

// codeLatent codes one value, given the entropy model's outputs for it: whether
// it differs from the rounded mean, on which side, and how far.
func codeLatent(c bitCoder, value int, mean, logScale int16) int {
	const (
		meanOne    = intnet.One / MeanUnit
		memoryless = 6 << placeBits // from here on the tail is as good as exponential
		mostJumps  = 24
		escapeBits = 12
	)
	// width is one step of the quantiser, on the axis.
	width := decay[min(max(int(logScale)>>(intnet.Bits-tableBits), 0), MaxLogScale<<tableBits)] * (1 << placeBits / LeastScale) / unit
	centre := (int(mean) + meanOne/2 + 1<<15) / meanOne // kept positive, to round one way
	offset := int64(int(mean) + 1<<15 - centre*meanOne)
	centre -= 1 << 15 / meanOne

	upper, lower := (meanOne/2-offset)*width/meanOne, (meanOne/2+offset)*width/meanOne
	above, below := tail(upper), tail(lower)
	if !c.bit(value != centre, chance(above+below, unit)) {
		return min(max(centre, -MaxLatent), MaxLatent)
	}
	sign, edge := -1, lower
	if c.bit(value > centre, chance(above, above+below)) {
		sign, edge = 1, upper
	}

	// The distance goes in jumps of at most half the scale, within which it is even.
	shift := 0
	for width<<(shift+2) <= 1<<placeBits {
		shift++
	}
	rest, distance := sign*(value-centre)-1, 0
	for range mostJumps {
		edge = min(edge, memoryless)
		next := edge + width<<shift
		if !c.bit(rest-distance >= 1<<shift, chance(tail(next), tail(edge))) {
			break
		}
		edge, distance = next, distance+1<<shift
	}
	if distance == mostJumps<<shift {
		shift = escapeBits
	}
	distance += c.raw(rest-distance, shift)
	return min(max(centre+sign*(distance+1), -MaxLatent), MaxLatent)
}
