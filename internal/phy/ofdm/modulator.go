package ofdm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

// modulator turns bursts into samples.
type modulator struct {
	fft       *fourier.CmplxFFT
	resampler *dsp.Resampler // nil at the native rate
	mixer     *dsp.Mixer     // nil with no offset

	bins           []complex128
	cells          []complex64
	native, output []complex64
}

// NewModulator implements waveform.Waveform.
func (cfg Waveform) NewModulator() waveform.Modulator {
	t := &modulator{fft: fourier.NewCmplxFFT(fftSize), bins: make([]complex128, fftSize)}
	rate, bandwidth, native := float64(cfg.Rate), float64(cfg.Bandwidth), float64(NativeRate(cfg.Bandwidth))
	if !sameRate(rate, native) {
		// The same filter cuts the symbols' side lobes out of the neighbouring channels.
		pass := 0.505 * bandwidth
		t.resampler = dsp.NewResampler(native, rate, pass, min(0.65*bandwidth, rate-pass))
	}
	if cfg.Offset != 0 {
		t.mixer = dsp.NewMixer(float64(cfg.Offset) / rate)
	}
	return t
}

// Modulate implements waveform.Modulator.
func (t *modulator) Modulate(w radio.Writer, h *framing.Header, values []complex64, repeat int) error {
	l := newLayout(h, repeat)
	t.fillCells(l, h, values)
	if t.resampler != nil {
		t.output = t.resampler.Flush(t.output[:0]) // whatever a failed burst left
	}

	t.native = append(t.native[:0], make([]complex64, silence)...)
	t.appendPreamble(lead)
	for r := range l.symbols() {
		t.appendSymbol(r, t.cells[r*symbolCells:][:symbolCells], l.mask(r))
		if (r+1)%(4*frameSymbols) == 0 {
			if err := t.write(w, false); err != nil {
				return err
			}
		}
	}
	t.appendPreamble(tail)
	t.native = append(t.native, make([]complex64, silence)...)
	return t.write(w, true)
}

// fillCells lays out the data of every symbol: header, interleaved body, header.
func (t *modulator) fillCells(l layout, h *framing.Header, values []complex64) {
	header := h.Cells(l.repeat, l.header()*symbolCells)
	t.cells = append(slices.Grow(t.cells[:0], l.cells()+2*len(header)), header...)[:len(header)+l.cells()]
	body := t.cells[len(header):]
	for i := range body {
		body[i] = 1 // padding keeps the power
	}
	for i, cell := range l.interleave(len(values)) {
		body[cell] = values[i]
	}
	t.cells = append(t.cells, header...)
}

func (t *modulator) appendPreamble(e end) {
	var values symbol
	m := preambleMask(e)
	for c := range values {
		values[c] = complex(m.sign(c), 0)
	}
	period := t.synthesise(&values)
	for _, sign := range preambleSigns {
		for _, v := range period {
			t.native = append(t.native, dsp.Scale(complex64(v), sign))
		}
	}
}

func (t *modulator) appendSymbol(r int, cells []complex64, m mask) {
	var values symbol
	for c := firstPilot(r); c < subcarriers; c += pilotSpacing {
		values[c] = 1
	}
	for i, c := range cellSubcarriers[r%frameSymbols] {
		values[c] = cells[i]
	}
	m.apply(&values)
	var samples [symbolLength]complex64
	for i, v := range t.synthesise(&values)[:fftSize] {
		samples[prefix+i] = complex64(v)
	}
	copy(samples[:prefix], samples[fftSize:])
	t.native = append(t.native, samples[:]...)
}

// synthesise returns one period of the subcarriers' sum, valid until the next call.
func (t *modulator) synthesise(values *symbol) []complex128 {
	clear(t.bins)
	gain := float32(level / math.Sqrt(subcarriers))
	bins := (*[fftSize]complex128)(t.bins)
	for c, v := range values {
		bins[bin(c)&(fftSize-1)] = complex128(dsp.Scale(v, gain))
	}
	return t.fft.Sequence(t.bins, t.bins)
}

// write passes on the native samples made so far.
func (t *modulator) write(w radio.Writer, last bool) error {
	samples := t.native
	t.native = t.native[:0]
	if t.resampler != nil {
		t.output = t.resampler.Process(t.output[:0], samples)
		if last {
			t.output = t.resampler.Flush(t.output)
		}
		samples = t.output
	}
	if t.mixer != nil {
		t.mixer.Mix(samples, samples)
	}
	return w.Write(samples)
}
