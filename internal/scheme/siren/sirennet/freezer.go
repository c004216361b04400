package sirennet

import "math"

// Fractions of a fit. Weights that feed a sine are frozen from settlingStart to
// coarseEnd. The biases and the linear layer, which have bits to spare, go last
// and so make up for the others.
const (
	coarseEnd = 0.97
	fineStart = 0.9
)

// freezer brings a network's weights onto their quantisers' values during the
// last part of a fit. A weight that strays close to one is fixed there, and
// what counts as close grows until it takes in all.
type freezer struct {
	format         Format
	weights, rates []tensor // a rate of 0 marks a fixed weight
	scales         []uint8
	scaled         []bool // whether each scale has been chosen
}

func newFreezer(format Format, weights, rates parameters) *freezer {
	return &freezer{format, weights.tensors(), rates.tensors(), make([]uint8, format.Tensors()), make([]bool, format.Tensors())}
}

// advance fixes the weights that are due at this fraction of the fit.
func (f *freezer) advance(progress float64) {
	for i, weights := range f.weights {
		start, end := fineStart, 1.0
		if role := f.format.role(i); role == frequencies || role == hiddenWeights {
			start, end = settlingStart, coarseEnd
		}
		if progress < start {
			continue
		}
		if !f.scaled[i] {
			f.scales[i], f.scaled[i] = bestScale(weights, f.format.bits(i)), true
		}
		q := newQuantiser(f.scales[i], f.format.bits(i))
		reach := q.cell / 2 * float32(math.Pow((progress-start)/(end-start), 1.5))
		for r, row := range weights {
			rates := f.rates[i][r]
			for j, v := range row {
				if rates[j] == 0 {
					continue
				}
				if nearest := q.value(q.code(v)); abs(v-nearest) <= reach || abs(v) > q.limit {
					row[j], rates[j] = nearest, 0
				}
			}
		}
	}
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// bestScale returns the scale that rounds and clips t with the least harm.
func bestScale(t tensor, bits int) uint8 {
	// Clipping comes first, so there is more time to make up for it.
	const clippingHarm = 0.3
	var peak float32
	for v := range t.values {
		peak = max(peak, abs(*v))
	}
	widest := int(min(max(scalesPerOctave*math.Log2(maxLimit/float64(peak)), 0), math.MaxUint8))
	best, least := widest, float32(math.Inf(1))
	for scale := widest; scale <= min(widest+2*scalesPerOctave, math.MaxUint8); scale++ {
		q := newQuantiser(uint8(scale), bits)
		var harm float32
		for v := range t.values {
			harm += q.cell * q.cell / 12
			if over := abs(*v) - q.limit; over > 0 {
				harm += clippingHarm * over * (over + q.cell)
			}
		}
		if harm < least {
			best, least = scale, harm
		}
	}
	return uint8(best)
}
