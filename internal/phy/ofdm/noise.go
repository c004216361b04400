package ofdm

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// measureNoise takes the noise of each symbol, and its colour over the band, from
// what the fitted channel leaves of the pilots. It marks the symbols whose pilots
// are mostly missing as lost.
func (e *equaliser) measureNoise() (heard powers) {
	n := len(e.turns)
	e.noise, e.usual = resize(e.noise, n), resize(e.usual, n)
	e.lost = slices.Grow(e.lost[:0], n)[:n]
	misfits := make([][symbolPilots]float32, n)
	gains, matches := make([]float32, n), make([]float32, n)
	var channel symbol
	for t := range n {
		e.channel(&channel, t)
		e.noise[t] = 0
		for i := range symbolPilots {
			c := firstPilot(t) + i*pilotSpacing
			received := e.symbol(t)[c]
			misfits[t][i] = dsp.Power(received - channel[c])
			e.noise[t] += misfits[t][i] / symbolPilots
			gains[t] += dsp.Power(channel[c])
			matches[t] += real(dsp.MulConj(received, channel[c]))
		}
	}
	levels(e.noise, e.usual, symbolPilots, floor)

	clear(e.colour[:])
	for t := range n {
		// Noise moves the match by a variance of gain·noise/2; this is 4.5 σ.
		missing := gains[t] - matches[t]
		if e.lost[t] = missing > gains[t]/2 && missing*missing > 10*gains[t]*e.usual[t]; e.lost[t] {
			continue
		}
		heard.symbols++
		heard.signal += float64(gains[t]) / symbolPilots
		heard.noise += float64(e.usual[t])
		for i, misfit := range misfits[t] {
			e.colour[(firstPilot(t)+i*pilotSpacing)/pilotStride] += misfit / e.noise[t]
		}
	}
	frames := max(1, float64(heard.symbols)/frameSymbols)
	for m, sum := range e.colour {
		colour := max(float64(sum)/frames, 0.01)
		if math.Abs(math.Log(colour)) < 4/math.Sqrt(frames) {
			colour = 1
		}
		e.colour[m] = float32(colour)
	}
	return heard
}

// measureTones finds narrow interference, which can fall between the pilots, as
// power on a subcarrier that the channel and the noise do not explain.
func (e *equaliser) measureTones() {
	var expected, excess, squares [subcarriers]float32
	var symbols float32
	for t, lost := range e.lost {
		if lost {
			continue
		}
		symbols++
		response := &e.response[t/frameSymbols]
		for c, v := range e.symbol(t) {
			power := dsp.Power(response[c]) + e.noise[t]*e.colour[c/pilotStride]
			over := dsp.Power(v) - power
			expected[c] += power
			excess[c] += over
			squares[c] += over * over
		}
	}
	for c, sum := range excess {
		e.tone[c] = 0
		// The margin allows for a payload whose power is not quite 1.
		if sum > 0.25*expected[c] && sum*sum > 25*(squares[c]-sum*sum/symbols) {
			e.tone[c] = sum / symbols
		}
	}
}
