package ofdm

import (
	"math"
	"time"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

// reception gathers one burst, from as many unbroken runs of frames as the
// channel has cut it into.
type reception struct {
	header   framing.Header
	layout   layout
	cells    framing.Soft // of the body; made when the first run ends
	relocker *relocker    // made at the first gap
	last     tuning       // just after the latest frame that was heard
	start    float64      // the sample at which the burst began, or would have
	rescued  bool         // found by its tail
	deadline int64        // the sample after which the rest is given up

	heard            powers
	frames           int
	frequency, drift float64 // sums over those frames
}

// keep equalises the tracker's first n frames into the body.
func (r *reception) keep(t *tracker, e *equaliser, n int) {
	if n == 0 {
		return
	}
	if r.cells.Values == nil {
		r.cells = framing.NewSoft(r.layout.cells())
	}
	heard := e.equalise(r.cells, headerSymbols, t.frames[:n])
	r.heard.signal += heard.signal
	r.heard.noise += heard.noise
	r.heard.symbols += heard.symbols
	t.frames = t.frames[:copy(t.frames, t.frames[n:])]
}

// when returns the sample at which a symbol begins if no gap follows r.last.
func (r *reception) when(g grid, symbol int) int64 {
	return int64(r.last.at) + g.symbols(symbol-r.last.symbol)
}

// burst undoes the interleaving. It returns nil if less than the given share of
// the cells was heard.
func (r *reception) burst(g grid, least float64) *waveform.Reception {
	if float64(r.heard.symbols) < least*float64(r.layout.bodySymbols) {
		return nil // before the work that the header's length alone would cause
	}
	seconds := func(sample float64) time.Duration {
		return time.Duration(max(0, sample) / g.rate * float64(time.Second))
	}
	frames := float64(max(1, r.frames))
	b := &waveform.Reception{
		Header: r.header,
		Estimate: waveform.Estimate{
			SNR:      10 * math.Log10(max(r.heard.signal/r.heard.noise, 1e-3)),
			Offset:   radio.Hz(r.frequency / frames * g.rate),
			ClockPPM: -r.drift / frames / float64(g.symbols(1)) * 1e6,
			Swapped:  r.last.swapped,
		},
		Start: seconds(r.start),
		End:   seconds(float64(r.when(g, r.layout.symbols()) + int64((preambleLength-prefix)*g.over))),
		Late:  r.rescued,
		Body:  framing.NewSoft(r.header.Symbols()),
	}
	for i, cell := range r.layout.interleave(r.header.Symbols()) {
		b.Body.Values[i], b.Body.Precision[i] = r.cells.Values[cell], r.cells.Precision[cell]
	}
	if b.Body.Heard() < least {
		return nil
	}
	return b
}
