package modem

import (
	"math"
	"time"

	"github.com/sirencast/sirencast/radio"
)

// reception gathers one burst, from as many unbroken runs of frames as the
// channel has cut it into.
type reception struct {
	header   header
	layout   layout
	slots    soft      // of the body; made when the first run ends
	relocker *relocker // made at the first gap
	last     tuning    // just after the latest frame that was heard
	start    float64   // the sample at which the burst began, or would have
	rescued  bool      // found by its tail
	deadline int64     // the sample after which the rest is given up

	heard            powers
	frames           int
	frequency, drift float64 // sums over those frames
}

// keep equalises the tracker's first n frames into the body.
func (r *reception) keep(t *tracker, e *equaliser, n int) {
	if n == 0 {
		return
	}
	if r.slots.values == nil {
		r.slots = newSoft(r.layout.slots())
	}
	heard := e.equalise(r.slots, headerRows, t.frames[:n])
	r.heard.signal += heard.signal
	r.heard.noise += heard.noise
	r.heard.rows += heard.rows
	t.frames = t.frames[:copy(t.frames, t.frames[n:])]
}

// when returns the sample at which a row begins if no gap follows r.last.
func (r *reception) when(g grid, row int) int64 { return int64(r.last.at) + g.rows(row-r.last.row) }

// burst undoes the interleaving. It returns nil if less than the given share of
// the symbols was heard.
func (r *reception) burst(g grid, least float64) *Burst {
	if float64(r.heard.rows) < least*float64(r.layout.bodyRows) {
		return nil // before the work that the header's length alone would cause
	}
	seconds := func(sample float64) time.Duration {
		return time.Duration(max(0, sample) / g.rate * float64(time.Second))
	}
	frames := float64(max(1, r.frames))
	b := &Burst{
		ID:       r.header.id,
		Label:    r.header.label,
		Callsign: r.header.callsignText(),
		Estimate: Estimate{
			SNR:      10 * math.Log10(max(r.heard.signal/r.heard.noise, 1e-3)),
			Offset:   radio.Hz(r.frequency / frames * g.rate),
			ClockPPM: -r.drift / frames / float64(g.rows(1)) * 1e6,
			Swapped:  r.last.swapped,
		},
		Start:   seconds(r.start),
		End:     seconds(float64(r.when(g, r.layout.rows()) + int64((markerLength-prefix)*g.over))),
		Late:    r.rescued,
		Repeats: 1,
		header:  r.header,
		symbols: newSoft(r.header.symbols()),
	}
	for symbol, slot := range r.layout.interleave(r.header.symbols()) {
		b.symbols.values[symbol], b.symbols.precision[symbol] = r.slots.values[slot], r.slots.precision[slot]
	}
	if b.countHeard(); b.Heard < least {
		return nil
	}
	return b
}
