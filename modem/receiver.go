package modem

import (
	"errors"
	"slices"
)

// Receiver finds and demodulates the bursts in one stream of samples, in
// bounded memory. Its results do not depend on how the stream is cut into calls.
type Receiver struct {
	front     *frontEnd
	in        stream
	detector  detector
	tracker   tracker
	equaliser equaliser

	current *reception // nil between bursts
	locked  bool       // the tracker is following current
	cursor  int64      // where the search goes on while it is not
	scanned int64      // no new marker starts before this
	claimed int64      // the samples before this belong to bursts already heard

	previous *reception // the last burst, without its slots
	ready    []*Burst
	stats    Stats
}

// Stats counts the signals that a receiver saw and could not use.
type Stats struct {
	Unreadable int // markers beside a header too damaged to read
	Refused    int // headers of a later version, or past the limits
	Fragments  int // bursts of which too little was heard
}

const (
	searchRows = 16
	// lookahead covers a search step, a marker found at its end and its header.
	lookahead = searchRows + scanMargin + headerRows
	lookback  = frameRows + scanMargin + headerRows

	// history is how many samples back the body of a burst is sought when only
	// its tail is found.
	history = 1 << 21
	// patience is how long past its time the rest of a broken burst is awaited,
	// in seconds: a sender that runs dry resumes where it stopped.
	patience = 0.25
	// maxRun frames are equalised at a time.
	maxRun = 512

	// The least share of its symbols that makes a burst, by how it was found.
	leastFromLead = 0.05
	leastFromTail = 0.25
)

// NewReceiver returns a receiver, or the reason why cfg is not valid.
func NewReceiver(cfg Config) (*Receiver, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	r := &Receiver{front: newFrontEnd(cfg)}
	margin := r.front.rows(lookback)
	r.in = stream{start: -margin, samples: make([]complex64, margin)}
	r.scanned = -r.front.rows(frameRows)
	d := newDemodulator(r.front.grid, &r.in)
	r.detector.demodulator, r.tracker.demodulator = d, d
	return r, nil
}

// Feed takes the next samples, and returns the bursts that ended in them.
func (r *Receiver) Feed(samples []complex64) []*Burst {
	for piece := range slices.Chunk(samples, 1<<14) {
		r.in.samples = r.front.process(r.in.samples, piece)
		r.run()
	}
	return r.collect()
}

// Flush ends the stream, and returns the bursts that were still under way. The
// receiver must not be fed afterwards.
func (r *Receiver) Flush() []*Burst {
	r.in.samples = r.front.flush(r.in.samples)
	end := r.in.end()
	for r.locked || r.cursor < end {
		r.in.samples = append(r.in.samples, make([]complex64, r.front.rows(lookahead))...)
		r.run()
	}
	r.finish()
	for _, b := range r.ready {
		b.Truncated = b.bodyEnd > end && b.Heard < 1
	}
	return r.collect()
}

// Stats returns the counts so far.
func (r *Receiver) Stats() Stats { return r.stats }

func (r *Receiver) collect() []*Burst {
	ready := r.ready
	r.ready = nil
	return ready
}

// run goes as far as the samples allow.
func (r *Receiver) run() {
	for {
		switch {
		case r.locked && r.tracker.needs() <= r.in.end():
			r.follow()
		case !r.locked && r.cursor+r.front.rows(lookahead) <= r.in.end():
			r.search()
		default:
			r.in.forget(max(r.claimed, r.cursor-history) - r.front.rows(lookback))
			return
		}
	}
}

// follow reads one more frame of the current burst.
func (r *Receiver) follow() {
	t, c := &r.tracker, r.current
	t.next(c.layout.mask)
	if t.doubted == 0 {
		c.last, r.claimed = t.tuning, int64(t.at)
		c.frames++
		c.frequency += t.frequency
		c.drift += t.drift
	}
	switch {
	case t.broken():
		// One frame alone proves nothing: it was its own reference.
		if good := len(t.frames) - t.doubted; t.seen > 1 {
			c.keep(t, &r.equaliser, max(good, 0))
		}
		r.unlock()
		if !c.rescued {
			c.deadline = c.when(t.grid, c.layout.rows()) + int64(patience*t.rate)
		}
	case t.row >= c.layout.rows():
		c.keep(t, &r.equaliser, len(t.frames))
		c.last = t.tuning
		r.unlock()
		r.finish()
	case len(t.frames) >= maxRun+maxRun/4:
		c.keep(t, &r.equaliser, maxRun)
	}
}

// unlock takes up the search again where the signal was last heard.
func (r *Receiver) unlock() {
	r.locked = false
	r.cursor = max(r.cursor+r.front.rows(1), int64(r.current.last.at)-r.front.rows(1)/2)
}

// search takes one step through the stream, looking for markers and for the
// rest of the current burst.
func (r *Receiver) search() {
	g := r.front.grid
	from := r.cursor - g.rows(frameRows)
	to := from + g.rows(searchRows)
	if from = max(from, r.scanned); from < to {
		for _, s := range r.detector.scan(from, to) {
			if r.open(s) {
				r.scanned = s.start + int64(g.period())
				return
			}
		}
		r.scanned = to
	}
	if c := r.current; c != nil && r.cursor > c.deadline {
		r.finish()
	} else if c != nil && r.relock() {
		return
	}
	r.cursor += g.rows(searchRows)
}

func (r *Receiver) relock() bool {
	c := r.current
	if c.relocker == nil {
		c.relocker = newRelocker(r.tracker.demodulator, c.layout)
	}
	at, ok := c.relocker.find(r.cursor, c.last)
	if ok {
		r.tracker.restart(at)
		r.locked = true
	}
	return ok
}

// open reads the header beside a marker, and reports whether a burst begins.
func (r *Receiver) open(s sighting) bool {
	h, repeat, err := r.readHeader(s)
	if err != nil {
		if errors.Is(err, errHeaderRefused) {
			r.stats.Refused++
		} else if s.start > r.claimed+r.front.rows(frameRows) {
			r.stats.Unreadable++
		}
		return false
	}
	r.finish()
	t, g := &r.tracker, r.front.grid
	c := &reception{header: h, layout: newLayout(&h, repeat), last: t.tuning, start: float64(s.start)}
	if s.end == lead {
		r.current, r.locked, r.claimed = c, true, s.start
		return true
	}

	// A tail matters only if its lead was missed. The same tail again, too soon
	// for another burst, is a recorder repeating its last buffer.
	c.last.row, c.rescued, c.deadline = c.layout.rows(), true, s.start
	length := g.rows(c.layout.rows())
	if p := r.previous; p != nil && p.layout == c.layout && s.start < p.when(g, p.layout.rows())+length {
		r.previous, r.claimed = c, s.start
		return false
	}
	c.start -= float64(length + int64(markerLength*g.over))
	r.current = c
	r.cursor = max(r.claimed, r.cursor-history, s.start-length-int64(patience*g.rate))
	return true
}

// readHeader leaves the tracker just after the header rows.
func (r *Receiver) readHeader(s sighting) (header, int, error) {
	t := &r.tracker
	t.restart(s.tuning)
	for t.row < headerRows {
		t.next(func(row int) mask { return headerMask(s.end, row) })
	}
	slots := newSoft(headerRows * rowSlots)
	r.equaliser.equalise(slots, 0, slices.Clone(t.frames)) // which it scales
	return parseHeader(demodulateHeader(slots))
}

// finish hands over the current burst, if there is one and enough of it.
func (r *Receiver) finish() {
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
	if b := c.burst(r.front.grid, least); b != nil {
		b.bodyEnd = c.when(r.front.grid, c.layout.bodyEnd())
		r.ready = append(r.ready, b)
	} else {
		r.stats.Fragments++
	}
	c.slots, c.relocker = soft{}, nil
	r.current, r.previous = nil, c
}
