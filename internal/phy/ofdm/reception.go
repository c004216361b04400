package ofdm

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

// reception gathers one burst, from as many unbroken runs of frames as the
// channel has cut it into.
type reception struct {
	header     framing.Header
	layout     layout
	cells      framing.Soft // of the body; made when the first run ends
	relocker   *relocker    // made at the first gap
	last       tuning       // just after the latest frame that was heard
	start      float64      // the sample at which the burst began, or would have
	reference  pilots       // the tracker's, then
	agreement  float64
	runs       [][]frame // kept while decoded data might better them
	keptFrames int
	refinable  bool
	rescued    bool  // found by its tail
	deadline   int64 // the sample after which the rest is given up

	heard            powers
	frames           int
	frequency, drift float64 // sums over those frames
}

// keep equalises the tracker's first n frames into the body. No more follow the last.
func (r *reception) keep(t *tracker, e *equaliser, n int, last bool) {
	if n == 0 {
		return
	}
	if r.cells.Values == nil {
		r.cells = framing.NewSoft(r.layout.cells())
	}
	run := t.frames[:n]
	if t.given {
		t.straighten(run)
	}
	heard := e.equalise(r.cells, r.layout.header(), run, r.known(framing.Known{}))
	r.keptFrames, r.refinable = r.keptFrames+n, r.refinable || heard.misfit > worthRefining
	if r.keptFrames <= maxRun && (r.refinable || !last) {
		r.runs = append(r.runs, slices.Clone(run))
	} else {
		r.runs, r.refinable = nil, false
	}
	r.heard.signal += heard.signal
	r.heard.noise += heard.noise
	r.heard.symbols += heard.symbols
	t.frames = t.frames[:copy(t.frames, t.frames[n:])]
}

// known returns the header's cells, and those of the body that are given.
func (r *reception) known(body framing.Known) knownCells {
	l, n := r.layout, r.layout.header()*symbolCells
	header := sync.OnceValue(func() framing.Known {
		return framing.Known{Values: r.header.Cells(l.repeat, n), Unknown: make([]float32, n)}
	})
	return func(symbol int) framing.Known {
		k, at := body, (symbol-l.header())*symbolCells
		if symbol < l.header() {
			k, at = header(), symbol*symbolCells
		} else if symbol >= l.bodyEnd() {
			k, at = header(), (symbol-l.bodyEnd())*symbolCells
		}
		if at >= len(k.Values) {
			return framing.Known{}
		}
		return framing.Known{Values: k.Values[at:][:symbolCells], Unknown: k.Unknown[at:][:symbolCells]}
	}
}

// refine equalises the runs again, with what has been decoded of the body.
func (r *reception) refine(k framing.Known) framing.Soft {
	body := framing.Known{Values: slices.Repeat([]complex64{1}, r.layout.cells()), Unknown: make([]float32, r.layout.cells())}
	for i, cell := range r.layout.interleave(len(k.Values)) {
		body.Values[cell], body.Unknown[cell] = k.Values[i], k.Unknown[i]
	}
	cells, e := framing.NewSoft(r.layout.cells()), new(equaliser)
	for _, run := range r.runs {
		e.equalise(cells, r.layout.header(), slices.Clone(run), r.known(body))
	}
	return r.deinterleave(cells)
}

func (r *reception) deinterleave(cells framing.Soft) framing.Soft {
	body := framing.NewSoft(r.header.Symbols())
	for i, cell := range r.layout.interleave(len(body.Values)) {
		body.Values[i], body.Precision[i] = cells.Values[cell], cells.Precision[cell]
	}
	return body
}

// when returns the sample at which a symbol begins if no gap follows r.last.
func (r *reception) when(g grid, symbol int) int64 {
	return int64(r.last.at) + g.symbols(symbol-r.last.symbol)
}

// burst undoes the interleaving. It returns nil if less than the given share of
// the cells was heard.
func (r *reception) burst(front *frontEnd, least float64) *waveform.Reception {
	if float64(r.heard.symbols) < least*float64(r.layout.bodySymbols) {
		return nil // before the work that the header's length alone would cause
	}
	g := front.grid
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
		Body:  r.deinterleave(r.cells),
	}
	b.Removed = front.removed(max(r.start, r.last.at-history), r.last.at, r.last)
	if r.refinable {
		b.Refine = (&reception{header: r.header, layout: r.layout, runs: r.runs}).refine
	}
	if b.Body.Heard() < least {
		return nil
	}
	return b
}
