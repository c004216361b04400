package sirennet

import (
	"math"
	"slices"
)

const (
	// A fit has diverged when its loss is so many times the best so far, plus
	// a margin for the jitter of a fit that is nearly exact (30 dB of PSNR).
	divergedRatio  = 1.3
	divergedMargin = 4e-3
	// guardPixels is how many pixels it takes to trust a mean loss.
	guardPixels = 1 << 15
)

// guard takes a fit that diverges back to where it did best, and slows it.
type guard struct {
	caution float64 // multiplies the learning rate

	loss   float64 // summed since the last verdict
	pixels int

	bestLoss float64
	// A stretch of steps can end in the first throes of divergence and still
	// have a low mean, so it is the weights at its start that are kept.
	best, start []float32
}

func newGuard(params []float32) guard {
	return guard{caution: 1, bestLoss: math.Inf(1), best: slices.Clone(params), start: slices.Clone(params)}
}

// observe notes the summed squared error of so many pixels.
func (g *guard) observe(loss float64, pixels int) {
	g.loss += loss
	g.pixels += pixels
}

// review judges the steps since its last verdict, and reports whether it had to
// restore params.
func (g *guard) review(params []float32) (restored bool) {
	if g.pixels < guardPixels {
		return false
	}
	loss := g.loss / float64(colours*g.pixels)
	g.loss, g.pixels = 0, 0
	switch {
	case loss < g.bestLoss:
		g.bestLoss = loss
		g.best, g.start = g.start, g.best
	case math.IsNaN(loss) || loss > divergedRatio*g.bestLoss+divergedMargin:
		copy(params, g.best)
		g.caution = max(0.6*g.caution, 1e-6)
		restored = true
	}
	copy(g.start, params)
	return restored
}
