package ofdm

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/phy/waveform"
)

// demodulator is the state of the search for bursts, and of the one being followed.
type demodulator struct {
	front     *frontEnd
	in        stream
	detector  *detector
	headers   framing.Memory
	tracker   tracker
	equaliser equaliser

	current *reception // nil between bursts
	locked  bool       // the tracker is following current
	cursor  int64      // where the search goes on while it is not
	scanned int64      // no new preamble starts before this
	claimed int64      // the samples before this belong to bursts already heard
	counted int64      // the latest preamble that Stats has as unreadable
	end     int64      // of the stream, once that is known

	previous *reception // the last burst, without its cells
	ready    []*waveform.Reception
	stats    waveform.Stats
}

const (
	searchSymbols = 16
	// lookahead covers a search step, a preamble found at its end and its header.
	lookahead = searchSymbols - frameSymbols + scanMargin + mostHeaderSymbols
	lookback  = frameSymbols + scanMargin + mostHeaderSymbols + relockSymbols - searchSymbols

	// history is how many samples back the body of a burst is sought when only
	// its tail is found.
	history = 1 << 21
	// longHistory is how far back bursts are kept whose headers wait for repeats.
	longHistory = 3 * history
	// patience is how long past its time the rest of a broken burst is awaited,
	// in seconds: a sender that runs dry resumes where it stopped.
	patience = 0.25
	// headerPatience is how long a header that cannot be read waits for repeats, in seconds.
	headerPatience = 60
	// maxRun frames are equalised at a time.
	maxRun = 512

	// The least share of its cells that makes a burst, by how it was found.
	leastFromLead = 0.05
	leastFromTail = 0.25
)

// NewDemodulator implements waveform.Waveform.
func (cfg Waveform) NewDemodulator() waveform.Demodulator {
	r := &demodulator{front: newFrontEnd(cfg), end: math.MaxInt64}
	margin := r.front.symbols(lookback)
	r.in = stream{start: -margin, samples: make([]complex64, margin)}
	r.scanned = -r.front.symbols(frameSymbols)
	d := newAnalyser(r.front.grid, &r.in)
	r.detector, r.tracker.analyser, r.tracker.front = newDetector(d), d, r.front
	return r
}

// Feed takes the next samples, and returns the bursts that ended in them.
func (r *demodulator) Feed(samples []complex64) []*waveform.Reception {
	for piece := range slices.Chunk(samples, 1<<14) {
		r.in.samples = r.front.process(r.in.samples, piece)
		r.run()
	}
	return r.collect()
}

// Flush ends the stream, and returns the bursts that were still under way. The
// receiver must not be fed afterwards.
func (r *demodulator) Flush() []*waveform.Reception {
	r.in.samples = r.front.flush(r.in.samples)
	r.end = r.in.end()
	for r.locked || r.cursor < r.end {
		r.in.samples = append(r.in.samples, make([]complex64, r.front.symbols(lookahead))...)
		r.run()
	}
	r.finish()
	return r.collect()
}

// Stats returns the counts so far.
func (r *demodulator) Stats() waveform.Stats { return r.stats }

func (r *demodulator) collect() []*waveform.Reception {
	ready := r.ready
	r.ready = nil
	return ready
}

// run goes as far as the samples allow.
func (r *demodulator) run() {
	for {
		switch {
		case r.locked && r.tracker.needs() <= r.in.end():
			r.follow()
		case !r.locked && r.cursor+r.front.symbols(lookahead) <= r.in.end():
			r.search()
		default:
			keep := r.earliest() - r.front.symbols(lookback)
			r.in.forget(keep)
			r.front.forget(min(keep, r.cursor-history))
			return
		}
	}
}

// earliest returns the first sample that the search may yet go back to.
func (r *demodulator) earliest() int64 {
	from := r.cursor - history
	if oldest := r.headers.Oldest(); oldest < float64(from) && oldest > float64(r.cursor-2*longHistory) {
		from = max(int64(oldest), r.cursor-longHistory)
	}
	return max(r.claimed, from, r.in.start+r.front.symbols(lookback))
}

// follow reads one more frame of the current burst.
func (r *demodulator) follow() {
	const longestRead = maxRun + maxRun/4
	const proven = 16 // frames after which a burst gets the memory that its header asks for
	t, c := &r.tracker, r.current
	if len(t.frames) == proven {
		t.frames = slices.Grow(t.frames, max(min((c.layout.symbols()-t.symbol)/frameSymbols, longestRead-proven), 0))
	}
	t.next(c.layout.mask)
	if t.suspect == 0 {
		c.last, r.claimed = t.tuning, int64(t.at)
		c.reference, c.agreement = t.reference, t.usual
		c.frames++
		c.frequency += t.frequency
		c.drift += t.drift
	}
	switch {
	case t.broken():
		// One frame alone proves nothing: it was its own reference.
		if good := len(t.frames) - t.suspect; t.seen > 1 {
			c.keep(t, &r.equaliser, max(good, 0), false)
		}
		r.unlock()
		if !c.rescued {
			c.deadline = c.when(t.grid, c.layout.symbols()) + int64(patience*t.rate)
		}
	case t.symbol >= c.layout.symbols()-frameSymbols:
		// The last frame is left out: the front end may hold it back until more samples come.
		c.keep(t, &r.equaliser, len(t.frames), true)
		c.last = t.tuning
		r.unlock()
		r.finish()
	case len(t.frames) >= longestRead:
		c.keep(t, &r.equaliser, maxRun, false)
	}
}

// unlock takes up the search again where the signal was last heard.
func (r *demodulator) unlock() {
	r.locked = false
	r.cursor = max(r.cursor+r.front.symbols(1), int64(r.current.last.at)-r.front.symbols(1)/2)
}

// search takes one step through the stream, looking for preambles and for the
// rest of the current burst.
func (r *demodulator) search() {
	g := r.front.grid
	from := r.cursor - g.symbols(frameSymbols)
	to := from + g.symbols(searchSymbols)
	if from = max(from, r.scanned); from < to {
		r.scanned = to
		if s := r.detector.scan(from, to); s != nil {
			if r.scanned = int64(s.start) + int64(preambleLength*g.over); r.open(s) || r.scanned < to {
				return
			}
		}
	}
	if c := r.current; c != nil && r.cursor > c.deadline {
		r.finish()
	} else if c != nil && r.relock() {
		return
	}
	r.cursor += g.symbols(searchSymbols)
}

func (r *demodulator) relock() bool {
	c := r.current
	if c.relocker == nil {
		c.relocker = newRelocker(r.tracker.analyser, c.layout)
	}
	if at, ok := c.relocker.find(r.cursor, c.last); ok {
		r.tracker.restart(at)
		r.locked = true
	} else if c.frames > 0 && c.agreement < 2*weakAgreement {
		if at, r.locked = c.relocker.resume(r.cursor, c); r.locked {
			r.tracker.resume(at, &c.reference, min(c.agreement, 0.99*weakAgreement))
			r.tracker.drift = c.drift / float64(c.frames)
		}
	}
	return r.locked
}

// finish hands over the current burst, if there is one and enough of it.
func (r *demodulator) finish() {
	c := r.current
	if c == nil {
		return
	}
	least := leastFromLead
	if c.rescued {
		least = leastFromTail
		// Or each of a run of tails would have the whole history searched again.
		r.claimed = max(r.claimed, min(r.cursor, c.deadline))
	}
	if b := c.burst(r.front, least); b != nil {
		b.Truncated = c.when(r.front.grid, c.layout.bodyEnd()) > r.end && b.Body.Heard() < 1
		r.ready = append(r.ready, b)
	} else {
		r.stats.Fragments++
	}
	c.cells, c.relocker, c.runs = framing.Soft{}, nil, nil
	r.current, r.previous = nil, c
}

// Preview returns nil: a burst is over too soon to need one.
func (r *demodulator) Preview() *waveform.Reception { return nil }
