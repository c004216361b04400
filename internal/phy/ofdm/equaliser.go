package ofdm

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/framing"
)

// powers are sums over the symbols that were heard.
type powers struct {
	signal, noise float64
	misfit        float64 // the share of the noise that the estimate's error adds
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

// worthRefining is the share of the noise that the error of a channel's estimate must add
// before decoded data is used to better it.
const worthRefining = 0.01

// equalise writes the cells of the symbols from first on into dst, where it has room and
// holds nothing better. known, which may be nil, gives what has been decoded. The frames
// are scaled.
func (e *equaliser) equalise(dst framing.Soft, first int, frames []frame, known knownCells) powers {
	e.frames = frames
	power := e.normalise()
	if power == 0 {
		return powers{}
	}
	e.turns = resize(e.turns, len(frames)*frameSymbols)
	for t := range e.turns {
		e.turns[t] = frames[t/frameSymbols].turn
	}
	e.fitPilots()
	phaseFreedom := e.fitPhase()
	e.fitPilots()
	e.freedom += phaseFreedom
	heard := e.measureNoise()
	// The pilots fit their own noise a little, and the data meets the error of
	// that fit on top of its noise.
	fitted := func() float64 { return min(e.freedom/float64(len(frames)*framePilots), 0.6) }
	uneven := slices.Max(e.colour[:]) > 4 || slices.ContainsFunc(frames, func(f frame) bool { return f.notched != nil })
	if fitted() < worthRefining {
		known = nil
	}
	if uneven || known != nil {
		for range 2 {
			e.refit(known)
			heard = e.measureNoise()
		}
	}
	e.measureTones()
	heard.signal *= power
	heard.noise *= power / (1 - fitted())
	heard.misfit = fitted()
	excess := float32((1 + fitted()) / (1 - fitted()))

	var channel symbol
	for t := range e.turns {
		at := (frames[t/frameSymbols].first + t%frameSymbols - first) * symbolCells
		if e.lost[t] || at < 0 || at >= len(dst.Values) {
			continue
		}
		e.channel(&channel, t)
		received := e.symbol(t)
		for i, c := range &cellSubcarriers[t%frameSymbols] {
			kept, scattered := frames[t/frameSymbols].kept(t%frameSymbols, int(c))
			h := dsp.Scale(channel[c], kept)
			gain := dsp.Power(h)
			precision := gain / (excess*e.noise[t]*e.colour[c/pilotStride] + e.tone[c] + scattered*dsp.Power(channel[c]))
			if precision > max(dst.Precision[at+i], 1e-4) && kept > 0.3 {
				dst.Values[at+i] = dsp.Scale(dsp.MulConj(received[c], h), 1/gain)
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

// fitPilots fits the response to the pilots alone, all trusted alike but for those that
// were notched out.
func (e *equaliser) fitPilots() {
	n := len(e.frames)
	e.noise, e.usual, e.weights = resize(e.noise, n), resize(e.usual, n), resize(e.weights, n)
	for f := range e.frames {
		p := e.frames[f].pilots()
		for m, v := range p {
			p[m] = dsp.MulConj(v, e.turns[f*frameSymbols+pilotSymbol(m)])
		}
		e.frames[f].bridge(&p)
		e.noise[f] = float32(max(e.project(f, &p), 0) / (framePilots - shapes))
	}
	levels(e.noise, e.usual, framePilots-shapes, floor)
	for f, noise := range e.noise {
		e.weights[f] = 1 / noise
	}
	e.fitResponse()
}

// bridge replaces the pilots that were notched out by a line between their neighbours.
func (f *frame) bridge(p *pilots) {
	for m := 0; m < framePilots && f.notched != nil; m++ {
		first := m
		for m < framePilots && f.notched[pilotSubcarrier(m)] > 0.1 {
			m++
		}
		if first == 0 && m == framePilots {
			return
		}
		for k := first; k < m; k++ {
			below, above := p[max(first-1, 0)], p[min(m, framePilots-1)]
			if first == 0 {
				below = above
			} else if m == framePilots {
				above = below
			}
			p[k] = below + dsp.Scale(above-below, float32(k+1-first)/float32(m+1-first))
		}
	}
}

// project sets how much of each shape frame f has, and returns the energy that none explains.
func (e *equaliser) project(f int, p *pilots) (outside float64) {
	outside = dsp.Energy(p[:])
	for s := range shapes {
		share := complex64(dsp.Dot(p[:], basis().atPilots[s][:]))
		e.series[s] = resize(e.series[s], len(e.frames))
		e.series[s][f] = share
		outside -= float64(dsp.Power(share))
	}
	return outside
}

// fitResponse smooths each shape's share over time, under the frames' weights.
func (e *equaliser) fitResponse() {
	b, n := basis(), len(e.frames)
	e.smoother.reset(e.weights)
	e.response, e.freedom = resize(e.response, n), 0
	clear(e.response)
	shapes := make([]int, 0, len(e.series))
	for s, series := range e.series {
		if freedom := e.smoother.smooth(series); freedom != 0 {
			e.freedom, shapes = e.freedom+freedom, append(shapes, s)
		}
	}
	for f := range e.response {
		response := &e.response[f]
		for some := range slices.Chunk(shapes, 4) { // together, which saves loads and stores
			var shares [4]complex64
			var s [4]int
			for i, shape := range some {
				shares[i], s[i] = e.series[shape][f], shape
			}
			k, l, m, n := shares[0], shares[1], shares[2], shares[3]
			p, q, r, t := &b.atSubcarriers[s[0]], &b.atSubcarriers[s[1]], &b.atSubcarriers[s[2]], &b.atSubcarriers[s[3]]
			for c := range response {
				response[c] += dsp.Scale(k, p[c]) + dsp.Scale(l, q[c]) + (dsp.Scale(m, r[c]) + dsp.Scale(n, t[c]))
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
		e.turns[t] = dsp.Unit(match)
		for c := firstPilot(t); c < subcarriers; c += pilotSpacing {
			if !e.frames[t/frameSymbols].spoilt(c) {
				misfit += dsp.Power(received[c] - dsp.Mul(response[c], e.turns[t]))
			}
		}
		e.noise[t], e.weights[t] = misfit/(symbolPilots-0.5), 2*gain+floor
	}
	levels(e.noise, e.usual, symbolPilots, floor)
	for t, noise := range e.noise {
		e.weights[t] /= noise
	}
	return e.smoothPhase()
}

func (e *equaliser) smoothPhase() (freedom float64) {
	e.smoother.reset(e.weights)
	freedom = e.smoother.smooth(e.turns)
	for t, turn := range e.turns {
		e.turns[t] = dsp.Unit(turn)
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
