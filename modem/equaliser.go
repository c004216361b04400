package modem

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// soft is received symbols with the trust that each deserves.
type soft struct {
	values    []complex64 // what was sent, plus noise
	precision []float32   // 1 / the variance of that noise; 0 for a lost symbol
}

func newSoft(n int) soft { return soft{make([]complex64, n), make([]float32, n)} }

// powers are sums over the rows that were heard.
type powers struct {
	signal, noise float64
	rows          int
}

// equaliser estimates the channel under an unbroken run of frames, and divides
// it out. It models the channel as a phase for each row, which follows the
// oscillators, times a frequency response that changes more slowly.
type equaliser struct {
	frames   []frame
	smoother smoother

	turns    []complex64         // by row: the common phase
	series   [shapes][]complex64 // by frame: how much of each shape the response has
	response []row               // by frame
	freedom  float64             // complex numbers fitted to the pilots

	noise, usual, weights []float32 // by frame or by row
	lost                  []bool    // by row
	// The noise of a carrier is its row's times colour, plus tone.
	colour [framePilots]float32
	tone   [carriers]float32
}

// floor is the least noise that we believe in. Frames are scaled to power 1.
const floor = 1e-7

// equalise writes the slots of the rows from first on into dst, where it has
// room and holds nothing better.
func (e *equaliser) equalise(dst soft, first int, frames []frame) powers {
	e.frames = frames
	power := e.normalise()
	if power == 0 {
		return powers{}
	}
	e.turns = resize(e.turns, len(frames)*frameRows)
	for t := range e.turns {
		e.turns[t] = frames[t/frameRows].turn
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

	var channel row
	for t := range e.turns {
		at := (frames[t/frameRows].first + t%frameRows - first) * rowSlots
		if e.lost[t] || at < 0 || at >= len(dst.values) {
			continue
		}
		e.channel(&channel, t)
		received := e.row(t)
		for i, c := range &slotCarriers[t%frameRows] {
			gain := dsp.Power(channel[c])
			precision := gain / (excess*e.noise[t]*e.colour[c/pilotStride] + e.tone[c])
			if precision > max(dst.precision[at+i], 1e-4) {
				dst.values[at+i] = dsp.Scale(dsp.MulConj(received[c], channel[c]), 1/gain)
				dst.precision[at+i] = precision
			}
		}
	}
	return heard
}

func (e *equaliser) row(t int) *row { return &e.frames[t/frameRows].rows[t%frameRows] }

// normalise scales the frames to a mean power of 1, and returns what it was.
func (e *equaliser) normalise() (power float64) {
	rows := len(e.frames) * frameRows
	for t := range rows {
		power += dsp.Energy(e.row(t)[:]) / float64(rows*carriers)
	}
	if power < 1e-30 {
		return 0
	}
	gain := float32(1 / math.Sqrt(power))
	for t := range rows {
		r := e.row(t)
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
			p[m] = dsp.MulConj(v, e.turns[f*frameRows+pilotRow(m)])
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
			for c, v := range &b.atCarriers[s] {
				response[c] += dsp.Scale(share, v)
			}
		}
	}
}

// fitPhase measures each row's phase against the response, and smooths it.
func (e *equaliser) fitPhase() (freedom float64) {
	n := len(e.turns)
	e.noise, e.usual, e.weights = resize(e.noise, n), resize(e.usual, n), resize(e.weights, n)
	for t := range e.turns {
		received, response := e.row(t), &e.response[t/frameRows]
		var match complex64
		var gain, misfit float32
		for c := firstPilot(t); c < carriers; c += pilotSpacing {
			match += dsp.MulConj(received[c], response[c])
			gain += dsp.Power(response[c])
		}
		e.turns[t] = unit(match)
		for c := firstPilot(t); c < carriers; c += pilotSpacing {
			misfit += dsp.Power(received[c] - dsp.Mul(response[c], e.turns[t]))
		}
		e.noise[t], e.weights[t] = misfit/(rowPilots-0.5), 2*gain+floor
	}
	levels(e.noise, e.usual, rowPilots, floor)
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

// channel sets dst to the channel at row t, between the two nearest frames.
func (e *equaliser) channel(dst *row, t int) {
	f := t / frameRows
	distance := (float32(t%frameRows) - (frameRows-1)/2.0) / frameRows
	other := min(f+1, len(e.frames)-1)
	if distance < 0 {
		distance, other = -distance, max(f-1, 0)
	}
	near, far, turn := &e.response[f], &e.response[other], e.turns[t]
	for c, v := range near {
		dst[c] = dsp.Mul(v+dsp.Scale(far[c]-v, distance), turn)
	}
}
