package denoise

import (
	"image"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Belief is what a receiver knows of each coefficient.
type Belief struct {
	Partition tiling.Partition
	estimate  [tiling.Channels][]half
	// The classes of the error before the analog layer, and after it.
	Prior, Posterior base.Variances
	// Variance is that of each class.
	Variance [base.Classes]float32
	// Innovation is what the analog layer added to the estimate, in 16ths of the prior's deviation.
	Innovation [tiling.Channels][]int8
}

const innovationUnit = 16

// NewBelief returns one of so many coefficients in each channel, with no Partition. Set and
// Prior fill it, and Settle comes before any other use.
func NewBelief(n int, step base.Step) *Belief {
	b := &Belief{Prior: base.NewVariances(n)}
	for c := range b.estimate {
		b.estimate[c] = make([]half, n)
	}
	for class := range b.Variance {
		b.Variance[class] = float32(base.ClassVariance(class) * step.Size() * step.Size())
	}
	return b
}

// Doubt gives the variances of a block's errors in one channel, in rows of doubtSide frequencies: before the
// analog values, and after them.
type Doubt func(channel int, corner image.Point) (prior, posterior []float32)

const doubtLogSide, doubtSide = 4, 16

// Believe returns the belief of a receiver who has had a base and now has an estimate, by way of any transform.
func Believe(estimate, before tiling.Planes, doubt Doubt) *Belief {
	const unitVariance = 1 << 15
	size := estimate.Size()
	b := NewBelief(size.X*size.Y, 0)
	for class := range b.Variance {
		b.Variance[class] = float32(base.ClassVariance(class) * unitVariance)
	}
	class := func(variance float32) uint8 { // floats rise with their bits, nearly as their logarithms do
		return uint8(min(max(base.UnitClass+int(math.Float32bits(variance/unitVariance)>>20)-127*base.ClassesPerOctave+1, 0), base.Classes-1))
	}
	b.Partition = tiling.Partition{tiling.Uniform(image.Rectangle{Max: size}, doubtLogSide)}
	b.Settle()
	parallel.For(tiling.Channels, func(_, c int) {
		var t tiling.Transformer
		var now, then [tiling.Tile * tiling.Tile]float32
		for _, block := range b.Partition[0].Blocks {
			t.Forward(now[:], estimate[c], block)
			t.Forward(then[:], before[c], block)
			prior, posterior := doubt(c, image.Pt(block.X, block.Y))
			for j, v := range now[:block.Area()] {
				i, at := block.Offset+j, j>>block.LogW<<(doubtLogSide-block.LogH)*doubtSide+j&(block.W()-1)<<(doubtLogSide-block.LogW)
				b.estimate[c][i], b.Prior[c][i], b.Posterior[c][i] = toHalf(v), class(prior[at]), class(posterior[at])
				b.Innovation[c][i] = innovation(v-then[j], b.Variance[b.Prior[c][i]])
			}
		}
	})
	return b
}

func innovation(change, variance float32) int8 {
	return int8(min(max(math.Round(float64(innovationUnit*change/sqrt(variance))), -math.MaxInt8), math.MaxInt8))
}

// Set gives the estimates of the coefficients from start on.
func (b *Belief) Set(start int, estimates tiling.Coefficients) {
	for c, values := range estimates {
		for i, v := range values {
			b.estimate[c][start+i] = toHalf(v)
		}
	}
}

// Settle ends the filling.
func (b *Belief) Settle() {
	for c, classes := range b.Prior {
		b.Posterior[c], b.Innovation[c] = slices.Clone(classes), make([]int8, len(classes))
	}
}

// half is a float of 16 bits, as in IEEE 754. Its error is 70 dB under the picture, and the
// largest picture's estimates take 96 MB less.
type half uint16

const halfBias = (127 - 15) << 23

func toHalf(v float32) half {
	const least, most = 0x1p-14, 65504
	size := float32(math.Abs(float64(v)))
	if !(size >= least) {
		return 0
	}
	return half(math.Float32bits(v)>>16&0x8000 | (math.Float32bits(min(size, most))-halfBias+1<<12)>>13)
}

func (h half) float() float32 {
	bits := uint32(h&0x8000)<<16 | (uint32(h&0x7FFF)<<13 + halfBias)
	if h == 0 {
		bits = 0
	}
	return math.Float32frombits(bits)
}

// Observe improves a coefficient by a value that is its error times gain, plus noise.
func (b *Belief) Observe(channel, i int, value, gain, noise float32) {
	prior := b.Prior[channel][i]
	variance := b.Variance[prior]
	change := value * analog.MMSE(gain, variance, noise)
	b.estimate[channel][i] = toHalf(b.estimate[channel][i].float() + change)
	b.Innovation[channel][i] = innovation(change, variance)
	b.Posterior[channel][i] = uint8(max(0, float64(prior)+0.5-base.ClassesPerOctave*math.Log2(float64(1+gain*gain*variance/noise))))
}

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// mean returns the mean variance of some classes.
func (b *Belief) mean(classes []uint8) float64 {
	var sum float64
	for _, class := range classes {
		sum += float64(b.Variance[class])
	}
	return sum / float64(len(classes))
}
