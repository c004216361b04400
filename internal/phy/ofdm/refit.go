package ofdm

import (
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/framing"
)

// knownCells gives, for the cells of one symbol of a burst, the part of each that has been
// decoded and the power of the rest. Both are empty if nothing is known.
type knownCells func(symbol int) framing.Known

// eachKnown calls f for the pilots and the decoded cells of symbol t, with what the channel
// should multiply, and the inverse of the noise that it is seen through.
func (e *equaliser) eachKnown(t int, known knownCells, f func(c int, sent complex64, weight float32)) {
	if e.lost[t] {
		return
	}
	frame, response := &e.frames[t/frameSymbols], &e.response[t/frameSymbols]
	visit := func(c int, sent complex64, unknown float32) {
		kept, scattered := frame.kept(t%frameSymbols, c)
		f(c, dsp.Scale(sent, kept), 1/(e.noise[t]*e.colour[c/pilotStride]+(unknown+scattered)*dsp.Power(response[c])))
	}
	for c := firstPilot(t); c < subcarriers; c += pilotSpacing {
		visit(c, 1, 0)
	}
	if known == nil {
		return
	}
	cells := known(frame.first + t%frameSymbols)
	for i, sent := range cells.Values {
		if sent != 0 {
			visit(int(cellSubcarriers[t%frameSymbols][i]), sent, cells.Unknown[i])
		}
	}
}

// refit betters the channel's estimate from all that is known, each cell trusted as far as
// its own noise allows. A pilot stands for the cells around it, whose misfits correct it; one
// that has little to go by keeps the estimate that it had.
func (e *equaliser) refit(known knownCells) {
	var pilotsAlone, all float64 // sums of weights
	e.weights = resize(e.weights, len(e.frames))
	for f := range e.frames {
		var p pilots
		var weights [framePilots]float32
		var mean float32
		response := &e.response[f]
		for t := f * frameSymbols; t < (f+1)*frameSymbols; t++ {
			received := e.symbol(t)
			e.eachKnown(t, known, func(c int, sent complex64, weight float32) {
				misfit := dsp.MulConj(received[c], e.turns[t]) - dsp.Mul(response[c], sent)
				p[c/pilotStride] += dsp.Scale(dsp.MulConj(misfit, sent), weight)
				weights[c/pilotStride] += weight * dsp.Power(sent)
				mean += weight * dsp.Power(sent) / framePilots
			})
			pilotsAlone += 1 / float64(e.noise[t]) / frameSymbols
		}
		e.weights[f], all = mean+floor, all+float64(mean)
		for m, sum := range p {
			p[m] = response[pilotSubcarrier(m)] + dsp.Scale(sum, 1/max(weights[m], e.weights[f]))
		}
		e.project(f, &p)
	}
	e.fitResponse()

	e.weights = resize(e.weights, len(e.turns))
	for t := range e.turns {
		received, response := e.symbol(t), &e.response[t/frameSymbols]
		var match complex64
		var gain float32
		e.eachKnown(t, known, func(c int, sent complex64, weight float32) {
			expected := dsp.Mul(response[c], sent)
			match, gain = match+dsp.Scale(dsp.MulConj(received[c], expected), weight), gain+weight*dsp.Power(expected)
		})
		// The error lies across the phasor, and is kept linear so that a weak symbol adds no bias.
		across := imag(dsp.MulConj(match, e.turns[t])) / (gain + floor)
		e.turns[t], e.weights[t] = dsp.Mul(e.turns[t], complex(1, across)), 2*gain+floor
	}
	// More cells make each fitted number err the less.
	e.freedom = (e.freedom + e.smoothPhase()) * min(1, pilotsAlone/(all+floor))
}
