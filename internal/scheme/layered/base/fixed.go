package base

import (
	"math"
	"math/bits"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// A value is a coefficient in sixteenths of the quantiser step.
const (
	valueBits = 4
	perStep   = 1 << valueBits
	maxValue  = 1<<21 - 1
	one       = intnet.One
)

// The tables below are rounded from floats that lie far from any tie, so they
// are the same on every processor. A test holds their checksum.

func tabulate[T int16 | int32 | uint32](n int, f func(i float64) float64) []T {
	t := make([]T, n)
	for i := range t {
		t[i] = T(math.Round(f(float64(i))))
	}
	return t
}

const levelBits = 10

var levels = [1 << levelBits]int16(tabulate[int16](1<<levelBits, func(v float64) float64 { return one / 2 * math.Log2(1+v/4) }))

// level compresses a magnitude to about 256·log₂(1 + |v|/4).
func level(v int32) int16 {
	m := uint32(max(v, -v))
	if m < 1<<levelBits {
		return levels[m]
	}
	shift := bits.Len32(m) - levelBits
	return levels[m>>shift%(1<<levelBits)] + int16(shift*one/2)
}

// signedLevel is level with the sign of v.
func signedLevel(v int32) int16 {
	sign := int16(v >> 31)
	return level(v) ^ sign - sign
}

func clampValue(v int64) int32 { return int32(min(max(v, -maxValue), maxValue)) }

// agreement is large when two signed levels are, and positive when their signs match.
func agreement(a, b int16) int16 { return int16(min(max(int32(a)*int32(b)>>9, -4*one), 4*one)) }

// A logit is log₂ of the odds in the networks' fixed point. Tables hold 32 steps
// to the bit, from −16 to 16.
const logitSteps = 1024

func logitIndex(logit int32) int { return int(min(max(logit>>4+logitSteps/2, 0), logitSteps-1)) }

func oddsAgainst(index float64) float64 { return math.Exp2((logitSteps/2 - 0.5 - index) / 32) }

var (
	chances = [logitSteps]uint32(tabulate[uint32](logitSteps, func(i float64) float64 { return rangecoder.Total / (1 + oddsAgainst(i)) }))
	// costs is what true costs, in 256ths of a bit. False costs the mirrored entry.
	costs = [logitSteps]int32(tabulate[int32](logitSteps, func(i float64) float64 { return 256 * math.Log2(1+oddsAgainst(i)) }))
)

func cost(bit bool, index int) int32 {
	if !bit {
		index = logitSteps - 1 - index
	}
	return costs[index]
}

const cosineBits = 14

// cosines[log][u<<log+x] is sample x of the DCT function u.
var cosines = func() (all [tiling.LogTile + 1][]int32) {
	for log := range all {
		n := 1 << log
		all[log] = tabulate[int32](n*n, func(i float64) float64 { return (1 << cosineBits) * tiling.Cosine(n, int(i)/n, int(i)%n) })
	}
	return all
}()

// roots[log] is 256·√(2^log).
var roots = tabulate[int32](tiling.LogTile+1, func(log float64) float64 { return 256 * math.Exp2(log/2) })

// places[u] tells a network a frequency's index.
var places = [tiling.Tile]int16(tabulate[int16](tiling.Tile, func(u float64) float64 { return one / 2 * (math.Log2(1+u) - 2) }))

// Step is a quantiser step on a logarithmic scale.
type Step uint16

// StepsPerOctave and MaxStep fix the scale: from 1/4 to 4096 grey levels.
const (
	StepsPerOctave      = 256
	MaxStep        Step = 14 * StepsPerOctave
)

// StepOf returns the Step nearest to a size.
func StepOf(size float64) Step {
	return Step(min(max(math.Round(StepsPerOctave*math.Log2(4*size)), 0), float64(MaxStep)))
}

// Size returns the step in the units of the coefficients.
func (s Step) Size() float64 { return math.Exp2(float64(s)/StepsPerOctave) / 4 }

func (s Step) feature() int16 { return int16(s) - 6*StepsPerOctave }
