package modem

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// Transmitter turns messages into samples. It sends one burst at a time.
type Transmitter struct {
	fft       *fourier.CmplxFFT
	resampler *dsp.Resampler // nil at the native rate
	mixer     *dsp.Mixer     // nil with no offset

	bins           []complex128
	slots          []complex64
	native, output []complex64
}

// NewTransmitter returns a transmitter, or the reason why cfg is not valid.
func NewTransmitter(cfg Config) (*Transmitter, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	t := &Transmitter{fft: fourier.NewCmplxFFT(fftSize), bins: make([]complex128, fftSize)}
	rate, bandwidth, native := float64(cfg.Rate), float64(cfg.Bandwidth), float64(NativeRate(cfg.Bandwidth))
	if !sameRate(rate, native) {
		// The same filter cuts the rows' side lobes out of the neighbouring channels.
		pass := 0.505 * bandwidth
		t.resampler = dsp.NewResampler(native, rate, pass, min(0.65*bandwidth, rate-pass))
	}
	if cfg.Offset != 0 {
		t.mixer = dsp.NewMixer(float64(cfg.Offset) / rate)
	}
	return t, nil
}

// Send writes one burst of m, with a moment of silence at each end. repeat
// counts the earlier bursts of m: each is interleaved differently, so that
// combining them evens out fades.
func (t *Transmitter) Send(w radio.Writer, m *Message, repeat int) error {
	if repeat < 0 {
		return fmt.Errorf("repeat %d is negative", repeat)
	}
	l := newLayout(&m.header, repeat)
	t.fillSlots(l, m)
	if t.resampler != nil {
		t.output = t.resampler.Flush(t.output[:0]) // whatever a failed burst left
	}

	t.native = append(t.native[:0], make([]complex64, silence)...)
	t.appendMarker(lead)
	for r := range l.rows() {
		t.appendRow(r, t.slots[r*rowSlots:][:rowSlots], l.mask(r))
		if (r+1)%(4*frameRows) == 0 {
			if err := t.write(w, false); err != nil {
				return err
			}
		}
	}
	t.appendMarker(tail)
	t.native = append(t.native, make([]complex64, silence)...)
	return t.write(w, true)
}

// fillSlots lays out the data of every row: header, interleaved body, header.
func (t *Transmitter) fillSlots(l layout, m *Message) {
	header := modulateHeader(m.header.marshal(l.repeat))
	t.slots = append(t.slots[:0], header...)
	for range l.slots() {
		t.slots = append(t.slots, 1) // padding keeps the power
	}
	body := t.slots[len(header):]
	for symbol, slot := range l.interleave(len(m.symbols)) {
		body[slot] = m.symbols[symbol]
	}
	t.slots = append(t.slots, header...)
}

func (t *Transmitter) appendMarker(e end) {
	var values row
	m := markerMask(e)
	for c := range values {
		values[c] = complex(m.sign(c), 0)
	}
	period := t.synthesise(&values)
	for _, sign := range markerSigns {
		for _, v := range period {
			t.native = append(t.native, dsp.Scale(complex64(v), sign))
		}
	}
}

func (t *Transmitter) appendRow(r int, slots []complex64, m mask) {
	var values row
	for c := firstPilot(r); c < carriers; c += pilotSpacing {
		values[c] = 1
	}
	for i, c := range slotCarriers[r%frameRows] {
		values[c] = slots[i]
	}
	m.apply(&values)
	period := t.synthesise(&values)
	for i := range rowLength {
		t.native = append(t.native, complex64(period[(i+fftSize-prefix)%fftSize]))
	}
}

// synthesise returns one period of the carriers' sum, valid until the next call.
func (t *Transmitter) synthesise(values *row) []complex128 {
	clear(t.bins)
	gain := float32(level / math.Sqrt(carriers))
	for c, v := range values {
		t.bins[bin(c)&(fftSize-1)] = complex128(dsp.Scale(v, gain))
	}
	return t.fft.Sequence(t.bins, t.bins)
}

// write passes on the native samples made so far.
func (t *Transmitter) write(w radio.Writer, last bool) error {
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
