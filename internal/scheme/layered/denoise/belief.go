package denoise

import (
	"math"

	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// Belief is what a receiver knows of each coefficient.
type Belief struct {
	Partition tiling.Partition
	Estimate  tiling.Coefficients
	// The classes of the error before the analog layer, and after it.
	Prior, Posterior base.Variances
	// Variance is that of each class.
	Variance [base.Classes]float32
	// Innovation is what the analog layer added to the estimate, in 16ths of the prior's deviation.
	Innovation [tiling.Channels][]int8
}

const innovationUnit = 16

// NewBelief returns one of so many coefficients in each channel, with no Partition.
func NewBelief(n int, step base.Step) *Belief {
	b := &Belief{Estimate: tiling.NewCoefficients(n), Prior: base.NewVariances(n), Posterior: base.NewVariances(n)}
	for c := range b.Innovation {
		b.Innovation[c] = make([]int8, n)
	}
	for class := range b.Variance {
		b.Variance[class] = float32(base.ClassVariance(class) * step.Size() * step.Size())
	}
	return b
}

// Observe improves a coefficient by a value that is its error times gain, plus noise.
func (b *Belief) Observe(channel, i int, value, gain, noise float32) {
	prior := b.Prior[channel][i]
	variance := b.Variance[prior]
	change := value * analog.MMSE(gain, variance, noise)
	b.Estimate[channel][i] += change
	b.Innovation[channel][i] = int8(min(max(math.Round(float64(innovationUnit*change/sqrt(variance))), -math.MaxInt8), math.MaxInt8))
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
