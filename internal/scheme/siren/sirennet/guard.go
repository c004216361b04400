package sirennet

import "slices"

// The guard tries the network on one set of pixels, so that no verdict is due to
// the luck of a draw, and does so seldom enough to cost 1% of the time.
const (
	trialPixels    = 32 * tilePixels
	pixelsPerTrial = 32 * trialPixels
)

// guard takes a fit that diverges back to where it did best, and slows it.
type guard struct {
	caution float64 // multiplies the learning rate
	pixels  int     // trained on since the last trial

	firstLoss, bestLoss float64 // mean squared errors
	best                []float32
}

func newGuard(params []float32, loss float64) guard {
	return guard{caution: 1, firstLoss: loss, bestLoss: loss, best: slices.Clone(params)}
}

// judge takes note of the loss of params, and reports whether it had to restore them.
func (g *guard) judge(params []float32, loss float64) (restored bool) {
	const jitter = 4e-3 // of a fit that is nearly exact: 30 dB of PSNR
	// A chaotic network learns to give the mean colour. On a picture that is
	// mostly noise, that shows only as the loss of what little had been gained.
	tolerance := min(0.3*g.bestLoss, max((g.firstLoss-g.bestLoss)/2, 0.03*g.bestLoss))
	if loss < g.bestLoss {
		g.bestLoss = loss
		copy(g.best, params)
	}
	if loss <= g.bestLoss+tolerance+jitter { // never true of NaN
		return false
	}
	copy(params, g.best)
	g.caution = max(0.6*g.caution, 1e-6)
	return true
}

// trial returns the network's mean squared error on the guard's pixels.
func (t *trainer) trial() float64 {
	tile := t.tiles[0] // idle between rounds
	var targets [tilePixels][4]uint8
	var loss float64
	for first := uint64(0); first < trialPixels; first += tilePixels {
		t.sampler.draw(tile, targets[:], first)
		tile.forward(t.network.params, tilePixels)
		tile.subtract(targets[:])
		for i := range targets {
			e := tile.colour(i)
			loss += float64(e[0]*e[0] + e[1]*e[1] + e[2]*e[2])
		}
	}
	return loss / (colours * trialPixels)
}
