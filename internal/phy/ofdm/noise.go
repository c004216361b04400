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
	gains, matches, counts := make([]float32, n), make([]float32, n), make([]float32, n)
	var channel symbol
	for t := range n {
		e.channel(&channel, t)
		frame := &e.frames[t/frameSymbols]
		var sum, count float32
		for i := range symbolPilots {
			c := firstPilot(t) + i*pilotSpacing
			if misfits[t][i] = -1; frame.spoilt(c) {
				continue
			}
			kept, scattered := frame.kept(t%frameSymbols, c)
			received, gain := e.symbol(t)[c], dsp.Power(channel[c])
			misfits[t][i] = dsp.Power(received - dsp.Scale(channel[c], kept))
			sum, count = sum+misfits[t][i]-scattered*gain, count+1
			gains[t] += gain
			matches[t] += real(dsp.MulConj(received, channel[c]))
		}
		e.noise[t], counts[t] = max(sum, 0)/max(count, 1), count
	}
	levels(e.noise, e.usual, symbolPilots, floor)

	clear(e.colour[:])
	var looks [framePilots]float64
	for t := range n {
		// Noise moves the match by a variance of gain·noise/2; this is 4.5 σ.
		missing := gains[t] - matches[t]
		if e.lost[t] = counts[t] == 0 || missing > gains[t]/2 && missing*missing > 10*gains[t]*e.usual[t]; e.lost[t] {
			continue
		}
		heard.symbols++
		heard.signal += float64(gains[t] / counts[t])
		heard.noise += float64(e.usual[t])
		for i, misfit := range misfits[t] {
			if m := (firstPilot(t) + i*pilotSpacing) / pilotStride; misfit >= 0 {
				e.colour[m], looks[m] = e.colour[m]+misfit/e.noise[t], looks[m]+1
			}
		}
	}
	for m, sum := range e.colour {
		colour := max(float64(sum)/max(looks[m], 1), 0.01)
		// The log-likelihood ratio of an exponential law, at about 4 σ.
		if looks[m]*(colour-1-math.Log(colour)) < 9 {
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
