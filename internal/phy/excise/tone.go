package excise

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// toneBins is about as much of the wanted signal as goes with a tone that is fitted to it.
const toneBins = 2

// cancel replaces a band of the spectrum by the one steady tone that fits it best, if that
// leaves only the given level. It then returns the far narrower band that this costs.
func (n *Notcher) cancel(b Band, level float32) Band {
	const widest, leftRatio = 64, 1.6
	powers, half := n.power[b.First:b.End], n.Bins/2
	top := slices.Index(powers, slices.Max(powers))
	if len(powers) > widest || top == 0 || top == len(powers)-1 {
		return b
	}
	size := func(i int) float64 { return math.Sqrt(float64(powers[top+i])) }
	frequency := float64(top) + 2*(size(1)-size(-1))/(size(-1)+2*size(0)+size(1))
	var shape [widest]complex64
	var match complex64
	var energy, left float32
	for i := range powers {
		shape[i] = hannKernel(float64(i) - frequency)
		match, energy = match+dsp.MulConj(n.spectrum[(b.First+i)^half], shape[i]), energy+dsp.Power(shape[i])
	}
	for i := range powers {
		shape[i] = dsp.Mul(shape[i], dsp.Scale(match, 1/energy))
		left += dsp.Power(n.spectrum[(b.First+i)^half] - shape[i])
	}
	if !(left < level*(leftRatio*float32(len(powers))+4)) {
		return b
	}
	for i := range powers {
		n.spectrum[(b.First+i)^half] = shape[i]
	}
	b.First += int(frequency)
	b.End = b.First + toneBins
	return b
}

// hannKernel is the spectrum of a windowed tone, so many bins from its frequency.
func hannKernel(bins float64) complex64 {
	if math.Abs(bins-math.Round(bins)) < 1e-6 {
		bins = math.Round(bins) + 1e-6
	}
	return dsp.Scale(dsp.Turn(-bins/2), float32(math.Sin(math.Pi*bins)/(math.Pi*bins*(1-bins*bins))))
}
