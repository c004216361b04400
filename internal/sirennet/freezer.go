package sirennet

import "math"

// freezer brings a network's weights onto their quantisers' values during the
// last part of a fit. A weight that strays close to one is fixed there, and
// what counts as close grows until it takes in all.
type freezer struct {
	format         Format
	weights, rates []tensor // a rate of 0 marks a fixed weight
	scales         []uint8
	begun          []bool
}

func newFreezer(format Format, weights, rates parameters) *freezer {
	return &freezer{format, weights.tensors(), rates.tensors(), make([]uint8, format.Tensors()), make([]bool, format.Tensors())}
}

// advance fixes the weights that are due at this fraction of the fit, and
// reports whether freezing has begun.
func (f *freezer) advance(progress float64) bool {
	for i, weights := range f.weights {
		start, end := K.QStart, K.QEnd
		if i%2 == 1 || i == len(f.weights)-2 {
			start, end = K.QFine, 1
		}
		if progress < start {
			continue
		}
		if !f.begun[i] {
			f.scales[i], f.begun[i] = bestScale(weights, f.format.bits(i)), true
		}
		q := newQuantiser(f.scales[i], f.format.bits(i))
		reach := q.cell / 2 * float32(math.Pow((progress-start)/(end-start), K.QPower))
		for r, row := range weights {
			rates := f.rates[i][r]
			for j, v := range row {
				if rates[j] == 0 {
					continue
				}
				nearest := q.value(q.code(v))
				if max(v-nearest, nearest-v) <= reach || max(v, -v) > q.limit {
					row[j], rates[j] = nearest, 0
				}
			}
		}
	}
	return progress >= K.QStart
}
