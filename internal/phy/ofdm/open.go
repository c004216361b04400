package ofdm

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/framing"
)

// open reads the header beside a preamble, and reports whether the search has moved: to a
// burst that begins, or back to one that can now be read.
func (r *demodulator) open(s *detection) bool {
	heard := r.readHeader(s)
	r.headers.Keep(s.start-headerPatience*r.front.rate, math.Inf(1))
	h, repeat, since, err := r.headers.Resolve(heard)
	if err != nil {
		const beyondDoubt = 1.5 * sureScore
		if errors.Is(err, framing.ErrRefused) {
			r.stats.Refused++
		} else if s.score > beyondDoubt && int64(s.start) > max(r.claimed+r.front.symbols(frameSymbols), r.counted) {
			r.stats.Unreadable++
			r.counted = int64(s.start)
		}
		return false
	}
	g, l := r.front.grid, newLayout(&h, repeat)
	length := g.symbols(l.symbols()) + int64(preambleLength*g.over) // from preamble to postamble
	if back := max(int64(since)-int64(g.period()), r.earliest()); since < s.start && back < int64(s.start)-int64(g.period()) && r.current == nil {
		// Earlier headers helped, and their bursts can now be read too.
		r.cursor, r.scanned = back, back
		r.headers.Keep(0, float64(back))
		return true
	}
	r.finish()
	if s.end == lead {
		r.begin(s, h, l)
		return true
	}

	// A tail matters only if its lead was missed. The same tail again, too soon
	// for another burst, is a recorder repeating its last buffer.
	start := int64(s.start)
	c := &reception{header: h, layout: l, last: r.tracker.tuning, start: s.start - float64(length), rescued: true, deadline: start}
	c.last.symbol = l.symbols()
	if p := r.previous; p != nil && p.layout == l && start < p.when(g, l.symbols())+g.symbols(l.symbols()) {
		r.previous, r.claimed = c, start
		return false
	}
	if start-length >= r.earliest() {
		if first := r.detector.expect(lead, start-length, s); first != nil && first.snr < math.Pow(math.Sinh(weakAgreement), 2) {
			r.track(first, h.Form)
			r.begin(first, h, l)
			return true
		}
	}
	r.current = c
	r.cursor = max(r.earliest(), start-length-int64(patience*g.rate))
	return true
}

// begin starts on the burst whose leading header the tracker has just read.
func (r *demodulator) begin(s *detection, h framing.Header, l layout) {
	r.current = &reception{header: h, layout: l, last: r.tracker.tuning, start: s.start}
	r.locked, r.claimed, r.cursor = true, int64(s.start), min(r.cursor, int64(s.start))
}

// readHeader leaves the tracker just after the header's symbols.
func (r *demodulator) readHeader(s *detection) *framing.Heard {
	form := r.formAt(s)
	r.track(s, form)
	frames := slices.Clone(r.tracker.frames)
	if r.tracker.given {
		r.front.straighten(frames)
	}
	cells := framing.NewSoft(headerSymbols(form) * symbolCells)
	r.equaliser.equalise(cells, 0, frames, nil)
	if s.snr < anchorSNR {
		// That takes the clocks to agree, so it is the second choice.
		if _, _, err := form.Decode(cells); errors.Is(err, framing.ErrDamaged) {
			cells = r.detector.anchoredHeader(s, form, frames)
		}
	}
	const sameSender = 0.15 // subcarriers
	return &framing.Heard{Form: form, Cells: cells, At: s.start, Frequency: s.frequency * float64(r.front.period()) / sameSender, Swapped: s.swapped}
}

func (r *demodulator) track(s *detection, form framing.Form) {
	t, reference := &r.tracker, s.pilots()
	t.resume(s.header(t.grid, headerSymbols(form)), &reference, agreementAt(s.snr))
	for t.symbol < headerSymbols(form) {
		t.next(func(symbol int) mask { return headerMask(form, s.end, symbol) })
	}
	t.cusum, t.suspect = 0, 0
}

func (s *detection) pilots() (p pilots) {
	for m := range p {
		p[m] = s.channel[pilotSubcarrier(m)]
	}
	return p
}

// formAt returns the form whose masks fit the pilots beside a preamble best.
func (r *demodulator) formAt(s *detection) (best framing.Form) {
	var symbols [mostHeaderSymbols]symbol
	t, step := s.header(r.front.grid, len(symbols)), float64(r.front.symbols(1))
	for i := range symbols {
		r.detector.demodulate(&symbols[i], t, t.frequency*float64(i)*step)
		t.at += step
	}
	var highest float64
	for _, form := range framing.Forms {
		own := symbols[:headerSymbols(form)]
		if s.end == tail {
			own = symbols[len(symbols)-len(own):]
		}
		// A strong signal's pilots are like their neighbours, whatever the clock does. A weak
		// one's show only against the preamble.
		reference := s.pilots()
		var direct, stepwise complex64
		for first := 0; first < len(own); first += frameSymbols {
			f := frame{symbols: [frameSymbols]symbol(own[first:])}
			for i := range f.symbols {
				m := headerMask(form, s.end, first+i)
				m.apply(&f.symbols[i])
			}
			p := f.pilots()
			limit(&p)
			normalise(&p)
			direct, stepwise = direct+complex64(dsp.Dot(p[:], reference[:])), stepwise+p.slope()
		}
		score := float64(dsp.Power(direct))/dsp.Energy(reference[:]) + float64(dsp.Power(stepwise))
		if score /= float64(len(own)); score > highest {
			best, highest = form, score
		}
	}
	return cmp.Or(best, framing.Forms[0])
}
