package ofdm

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// tuning is where a signal lies in time and frequency.
type tuning struct {
	symbol    int     // of the burst
	at        float64 // the sample at which that symbol's prefix ends
	frequency float64 // cycles a sample, after undoing a swap
	swapped   bool    // I and Q have changed places
}

// analyser turns stretches of the stream into subcarrier values.
type analyser struct {
	grid
	in   *stream
	fft  *dsp.FFT
	bins []complex64
}

func newAnalyser(g grid, in *stream) *analyser {
	return &analyser{g, in, dsp.NewFFT(g.period()), make([]complex64, g.period())}
}

// transform sets the bins from one period, from the given sample on, each sample turned
// back by phase plus frequency times its index.
func (d *analyser) transform(from int64, phase, frequency float64, swapped bool) {
	copy(d.bins, d.in.slice(from, len(d.bins)))
	if swapped { // which is a conjugation and a quarter turn
		for i, x := range d.bins {
			d.bins[i] = dsp.Conj(x)
		}
	}
	dsp.Spin(d.bins, dsp.Scale(dsp.Turn(-phase), 1/float32(len(d.bins))), -frequency)
	d.fft.Forward(d.bins)
}

// subcarriers copies those out of the bins, as if the period had started so many samples later.
func (d *analyser) subcarriers(dst *symbol, advance float64) {
	copy(dst[:subcarriers/2], d.bins[len(d.bins)-subcarriers/2:])
	copy(dst[subcarriers/2:], d.bins[1:])
	d.advance(dst, 1, advance)
}

// advance multiplies a symbol by turn, and moves it so many samples earlier.
func (g grid) advance(s *symbol, turn complex64, samples float64) {
	slope := samples / float64(g.period())
	for _, first := range [...]int{0, subcarriers / 2} {
		dsp.Spin(s[first:][:subcarriers/2], dsp.Mul(turn, dsp.Turn(slope*float64(bin(first)))), slope)
	}
}

// demodulate reads the symbol at t, whose carrier has the given phase there.
func (d *analyser) demodulate(dst *symbol, t tuning, phase float64) {
	// Starting this far inside the prefix admits echoes from 6 native samples
	// before the mean delay to 10 after it.
	const early = 6
	from := int64(math.Floor(t.at)) - early*int64(d.over)
	advance := t.at - float64(from)
	d.transform(from, phase-t.frequency*advance, t.frequency, t.swapped)
	d.subcarriers(dst, advance)
}

// frame is four demodulated symbols with their masks removed.
type frame struct {
	first   int // symbol of the burst
	symbols [frameSymbols]symbol
	erasure
	// Where the tracker read the first and the last symbol, and what it then made of the signal.
	read   [2]place
	signal place
	turn   complex64 // the tracker's rough idea of the phase common to all subcarriers
}

// place is a time, in samples, and the carrier's phase there, in cycles.
type place struct{ at, phase float64 }

// pilots are a frame's samples of the channel, lowest frequency first.
type pilots [framePilots]complex64

func (f *frame) pilots() (p pilots) {
	for m := range p {
		p[m] = f.symbols[pilotSymbol(m)][pilotSubcarrier(m)]
	}
	return p
}

// slope returns a phasor whose angle is the channel's mean turn from one pilot
// to the next.
func (p *pilots) slope() complex64 {
	const half = framePilots / 2 // the empty subcarrier makes the middle step longer
	return complex64(dsp.Dot(p[1:half], p[:]) + dsp.Dot(p[half+1:], p[half:]))
}

// delay returns the samples of delay that turn the channel by slope over so
// many subcarriers.
func (g grid) delay(slope complex64, apart int) float64 {
	return -dsp.Cycles(slope) * float64(g.period()) / float64(apart)
}
