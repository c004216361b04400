package ofdm

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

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
	fft  *fourier.CmplxFFT
	bins []complex128
}

func newAnalyser(g grid, in *stream) *analyser {
	return &analyser{g, in, fourier.NewCmplxFFT(g.period()), make([]complex128, g.period())}
}

// add adds one period from the given sample on to the bins, each sample turned
// back by phase plus frequency times its index.
func (d *analyser) add(from int64, phase, frequency float64, swapped bool) {
	turn, step := cmplx.Rect(1/float64(d.period()), -2*math.Pi*phase), cmplx.Rect(1, -2*math.Pi*frequency)
	flip := 1.0
	if swapped {
		flip = -1 // a swap is a conjugation and a quarter turn
	}
	for i, x := range d.in.slice(from, len(d.bins)) {
		d.bins[i] += complex(float64(real(x)), flip*float64(imag(x))) * turn
		turn *= step
	}
}

// demodulate reads the symbol at t, whose carrier has the given phase there.
func (d *analyser) demodulate(dst *symbol, t tuning, phase float64) {
	// Starting this far inside the prefix admits echoes from 6 native samples
	// before the mean delay to 10 after it.
	const early = 6
	from := int64(math.Floor(t.at)) - early*int64(d.over)
	advance := t.at - float64(from)
	clear(d.bins)
	d.add(from, phase-t.frequency*advance, t.frequency, t.swapped)
	d.fft.Coefficients(d.bins, d.bins)

	slope := 2 * math.Pi * advance / float64(d.period())
	turn, step := cmplx.Rect(1, slope*float64(bin(0))), cmplx.Rect(1, slope)
	for c := range dst {
		if c == subcarriers/2 {
			turn *= step
		}
		dst[c] = complex64(d.bins[bin(c)&(len(d.bins)-1)] * turn)
		turn *= step
	}
}

// frame is four demodulated symbols with their masks removed.
type frame struct {
	first   int // symbol of the burst
	symbols [frameSymbols]symbol
	turn    complex64 // the tracker's rough idea of the phase common to all subcarriers
}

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
	return -cycles(slope) * float64(g.period()) / float64(apart)
}

// unit returns z scaled to length 1, or 1 if it is 0.
func unit(z complex64) complex64 {
	length := math.Hypot(float64(real(z)), float64(imag(z)))
	if length == 0 {
		return 1
	}
	return complex(float32(float64(real(z))/length), float32(float64(imag(z))/length))
}
