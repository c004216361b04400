package ofdm

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/framing"
)

// powers are sums over the symbols that were heard.
type powers struct {
	signal, noise float64
	symbols       int
}

// equaliser estimates the channel under an unbroken run of frames, and divides
// it out. It models the channel as a phase for each symbol, which follows the
// oscillators, times a frequency response that changes more slowly.
type equaliser struct {
	frames   []frame
	smoother smoother

	turns    []complex64         // by symbol: the common phase
	series   [shapes][]complex64 // by frame: how much of each shape the response has
	response []symbol            // by frame
	freedom  float64             // complex numbers fitted to the pilots

	noise, usual, weights []float32 // by frame or by symbol
	lost                  []bool    // by symbol
	// The noise of a subcarrier is its symbol's times colour, plus tone.
	colour [framePilots]float32
	tone   [subcarriers]float32
}

// floor is the least noise that we believe in. Frames are scaled to power 1.
const floor = 1e-7

// equalise writes the cells of the symbols from first on into dst, where it has
// room and holds nothing better.
func (e *equaliser) equalise(dst framing.Soft, first int, frames []frame) powers {
	e.frames = frames
	power := e.normalise()
	if power == 0 {
		return powers{}
	}
	e.turns = resize(e.turns, len(frames)*frameSymbols)
	for t := range e.turns {
		e.turns[t] = frames[t/frameSymbols].turn
	}
	e.fitResponse()
	phaseFreedom := e.fitPhase()
	e.fitResponse()
	e.freedom += phaseFreedom
	heard := e.measureNoise()
	e.measureTones()

	// The pilots fit their own noise a little, and the data meets the error of
	// that fit on top of its noise.
	fitted := min(e.freedom/float64(len(frames)*framePilots), 0.6)
	heard.signal *= power
	heard.noise *= power / (1 - fitted)
	excess := float32((1 + fitted) / (1 - fitted))

	var channel symbol
	for t := range e.turns {
		at := (frames[t/frameSymbols].first + t%frameSymbols - first) * symbolCells
		if e.lost[t] || at < 0 || at >= len(dst.Values) {
			continue
		}
		e.channel(&channel, t)
		received := e.symbol(t)
		for i, c := range &cellSubcarriers[t%frameSymbols] {
			gain := dsp.Power(channel[c])
			precision := gain / (excess*e.noise[t]*e.colour[c/pilotStride] + e.tone[c])
			if precision > max(dst.Precision[at+i], 1e-4) {
				dst.Values[at+i] = dsp.Scale(dsp.MulConj(received[c], channel[c]), 1/gain)
				dst.Precision[at+i] = precision
			}
		}
	}
	return heard
}

func (e *equaliser) symbol(t int) *symbol { return &e.frames[t/frameSymbols].symbols[t%frameSymbols] }

// normalise scales the frames to a mean power of 1, and returns what it was.
func (e *equaliser) normalise() (power float64) {
	symbols := len(e.frames) * frameSymbols
	for t := range symbols {
		power += dsp.Energy(e.symbol(t)[:]) / float64(symbols*subcarriers)
	}
	if power < 1e-30 {
		return 0
	}
	gain := float32(1 / math.Sqrt(power))
	for t := range symbols {
		r := e.symbol(t)
		for c, v := range r {
			r[c] = dsp.Scale(v, gain)
		}
	}
	return power
}

// fitResponse projects each frame's pilots on the basis, and smooths each
// shape's share over time.
func (e *equaliser) fitResponse() {
	b, n := basis(), len(e.frames)
	e.noise, e.usual = resize(e.noise, n), resize(e.usual, n)
	for s := range e.series {
		e.series[s] = resize(e.series[s], n)
	}
	for f := range e.frames {
		p := e.frames[f].pilots()
		for m, v := range p {
			p[m] = dsp.MulConj(v, e.turns[f*frameSymbols+pilotSymbol(m)])
		}
		outside := dsp.Energy(p[:])
		for s := range shapes {
			var share complex64
			for m, v := range &b.atPilots[s] {
				share += dsp.Scale(p[m], v)
			}
			e.series[s][f] = share
			outside -= float64(dsp.Power(share))
		}
		e.noise[f] = float32(max(outside, 0) / (framePilots - shapes))
	}
	levels(e.noise, e.usual, framePilots-shapes, floor)
	e.weights = resize(e.weights, n)
	for f, noise := range e.noise {
		e.weights[f] = 1 / noise
	}

	e.smoother.reset(e.weights)
	e.response, e.freedom = resize(e.response, n), 0
	clear(e.response)
	for s, series := range e.series {
		freedom := e.smoother.smooth(series)
		if freedom == 0 {
			continue
		}
		e.freedom += freedom
		for f, share := range series {
			response := &e.response[f]
			for c, v := range &b.atSubcarriers[s] {
				response[c] += dsp.Scale(share, v)
			}
		}
	}
}

// fitPhase measures each symbol's phase against the response, and smooths it.
func (e *equaliser) fitPhase() (freedom float64) {
	n := len(e.turns)
	e.noise, e.usual, e.weights = resize(e.noise, n), resize(e.usual, n), resize(e.weights, n)
	for t := range e.turns {
		received, response := e.symbol(t), &e.response[t/frameSymbols]
		var match complex64
		var gain, misfit float32
		for c := firstPilot(t); c < subcarriers; c += pilotSpacing {
			match += dsp.MulConj(received[c], response[c])
			gain += dsp.Power(response[c])
		}
		e.turns[t] = unit(match)
		for c := firstPilot(t); c < subcarriers; c += pilotSpacing {
			misfit += dsp.Power(received[c] - dsp.Mul(response[c], e.turns[t]))
		}
		e.noise[t], e.weights[t] = misfit/(symbolPilots-0.5), 2*gain+floor
	}
	levels(e.noise, e.usual, symbolPilots, floor)
	for t, noise := range e.noise {
		e.weights[t] /= noise
	}
	e.smoother.reset(e.weights)
	freedom = e.smoother.smooth(e.turns)
	for t, turn := range e.turns {
		e.turns[t] = unit(turn)
	}
	return freedom / 2 // a phase is half of a complex number
}

// channel sets dst to the channel at symbol t, between the two nearest frames.
func (e *equaliser) channel(dst *symbol, t int) {
	f := t / frameSymbols
	distance := (float32(t%frameSymbols) - (frameSymbols-1)/2.0) / frameSymbols
	other := min(f+1, len(e.frames)-1)
	if distance < 0 {
		distance, other = -distance, max(f-1, 0)
	}
	near, far, turn := &e.response[f], &e.response[other], e.turns[t]
	for c, v := range near {
		dst[c] = dsp.Mul(v+dsp.Scale(far[c]-v, distance), turn)
	}
}
