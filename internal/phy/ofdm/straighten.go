package ofdm

import "github.com/sirencast/sirencast/internal/phy/dsp"

// straighten takes out of a weak signal's frames the wander that noise gave the tracker's
// loops: it refers them to a steady clock and to a carrier that drifts evenly.
func (g grid) straighten(frames []frame) {
	n := float64(len(frames))
	first, last := frames[0].read[0], frames[len(frames)-1].read[1]
	frequency := (last.phase - first.phase) / (last.at - first.at)
	// Both are fitted by Legendre's polynomials, which are nearly orthogonal on the frames.
	position := func(f, symbol int) float64 { return (2*float64(f)+(2*float64(symbol)+1)/frameSymbols)/n - 1 }
	terms := func(x float64) [3]float64 { return [3]float64{1, x, x*x - (1-1/(n*n))/3} }
	var times, phases, norms [3]float64
	var offset float64 // of the window from the signal
	for i := range frames {
		f := &frames[i]
		middle := (f.read[0].at + f.read[1].at) / 2
		for k, term := range terms((2*float64(i)+1)/n - 1) {
			times[k] += term * (f.signal.at - first.at)
			phases[k] += term * (f.signal.phase - first.phase - frequency*(middle-first.at))
			norms[k] += term*term + 1e-12
		}
		offset += (middle - f.signal.at) / n
	}
	if times[2] = 0; n < 32 { // too short to show a drift
		phases[2] = 0
	}
	for i := range frames {
		f := &frames[i]
		f.turn = 1
		for j := range f.symbols {
			share := float64(j) / (frameSymbols - 1)
			late := f.read[0].at + share*(f.read[1].at-f.read[0].at) - first.at
			turn := f.read[0].phase + share*(f.read[1].phase-f.read[0].phase) - first.phase - frequency*late
			for k, term := range terms(position(i, j)) {
				late, turn = late-term*times[k]/norms[k], turn-term*phases[k]/norms[k]
			}
			g.advance(&f.symbols[j], dsp.Turn(turn), offset-late)
		}
	}
}
