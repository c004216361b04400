package audio

import (
	"errors"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

// In samples at baseRate.
const (
	hop      = 2 * frameLength // from one search to the next
	lookBack = 12 * baseRate   // for the start of a signal that was too weak to find
	// A burst is given up when no signal has been found for this long, or for thrice that if its
	// header has been read.
	patience = 8 * baseRate
	longest  = 310*baseRate + lookBack
)

// demodulator keeps the samples of a burst until it has ended, and then works on all of them at
// once: sound is slow, and five minutes are a million samples.
type demodulator struct {
	lanes     [2]*lane
	now       int // how far the lanes have been looked at
	from      int // where the next burst may start
	sightings []sighting
	due       int  // when to see whether the burst has ended
	read      bool // its header has been
	ended     bool // the samples have
	stats     waveform.Stats
}

// NewDemodulator implements waveform.Waveform.
func (w Waveform) NewDemodulator() waveform.Demodulator {
	return &demodulator{lanes: [2]*lane{newLane(float64(w.Rate)), newLane(float64(w.Rate))}}
}

func (d *demodulator) Stats() waveform.Stats { return d.stats }

func (d *demodulator) Feed(samples []complex64) (ended []*waveform.Reception) {
	for piece := range slices.Chunk(samples, 1024) {
		d.lanes[0].add(piece, func(v complex64) float32 { return real(v) })
		d.lanes[1].add(piece, func(v complex64) float32 { return imag(v) })
		ended = append(ended, d.advance()...)
	}
	return ended
}

func (d *demodulator) Flush() []*waveform.Reception {
	for _, l := range d.lanes {
		l.flush()
	}
	ended := d.advance()
	d.now, d.ended = d.lanes[0].end(), true
	for d.search(); len(d.sightings) > 0; {
		ended = append(ended, d.examine(true)...)
	}
	return ended
}

func (d *demodulator) advance() (ended []*waveform.Reception) {
	for d.now+slotLength <= d.lanes[0].end() {
		if d.now += slotLength; d.now%hop == 0 {
			d.search()
		}
		if len(d.sightings) == 0 {
			d.from = max(d.from, d.now-lookBack)
		} else if over := d.over(); over || d.now >= d.due {
			ended = append(ended, d.examine(over)...)
		}
		for _, l := range d.lanes {
			l.forget(d.from)
		}
	}
	return ended
}

func (d *demodulator) search() {
	var best sighting
	from := max(d.now-windowLength, d.from)
	for i, l := range d.lanes {
		window := l.slice(from, d.now)
		silent := !slices.ContainsFunc(window, func(v complex64) bool { return v != 0 })
		if silent || i > 0 && slices.Equal(window, d.lanes[0].slice(from, d.now)) {
			continue
		}
		if s := detect(window); s.score > best.score {
			best, best.lane, best.end = s, i, d.now
		}
	}
	if best.score < leastScore {
		return
	}
	if len(d.sightings) == 0 {
		d.due = d.now + 2*hop
	}
	d.sightings = append(d.sightings, best)
}

// own returns the sightings of the first signal, and how many of another have come since its last.
func (d *demodulator) own() (own []sighting, rivals int) {
	const drift = 8 // Hz
	for _, s := range d.sightings {
		if last := len(own) - 1; last < 0 || s.mirrored == own[last].mirrored && math.Abs(s.offset-own[last].offset) < drift {
			own, rivals = append(own, s), 0
		} else if rivals++; rivals == mostRivals {
			break
		}
	}
	return own, rivals
}

const mostRivals = 3

// over reports that no more of the first signal is to be expected.
func (d *demodulator) over() bool {
	own, rivals := d.own()
	silence := d.now - own[len(own)-1].end
	return rivals == mostRivals || silence > 3*patience || silence > patience && !d.read || d.now-d.from > longest
}

// hearing is what the samples so far hold of the first signal.
type hearing struct {
	tuning
	lane   *lane
	bursts [][]row
	whole  *channel // of all the rows
}

func (d *demodulator) hear() hearing {
	own, _ := d.own()
	var scores [len(d.lanes)]float64
	for _, s := range own {
		scores[s.lane] += s.score
	}
	h := hearing{lane: d.lanes[slices.Index(scores[:], slices.Max(scores[:]))]}
	var rows []row
	if rows, h.tuning = readRows(h.lane.slice(d.from, d.now), d.from, own); len(rows) < slotRows {
		return h
	}
	h.whole = newChannel(rows)
	bounds := h.whole.place()
	for i, first := range bounds[:len(bounds)-1] {
		if end := bounds[i+1]; end-first >= frameRows {
			h.bursts = append(h.bursts, rows[first:end])
		}
	}
	return h
}

func (h *hearing) burst(i int) *burst {
	ch := h.whole
	if len(h.bursts[i]) < len(ch.rows) {
		ch = newChannel(h.bursts[i])
	}
	return &burst{ch, layout{repeat: ch.rows[0].repeat}}
}

// examine returns the first burst if it has ended or must, and otherwise says when to look again.
func (d *demodulator) examine(force bool) (ended []*waveform.Reception) {
	h := d.hear()
	if len(h.bursts) == 0 {
		if d.due = 2*d.now - d.sightings[0].end + hop; force {
			d.finish(d.from)
		}
		return nil
	}
	b := h.burst(0)
	err, last := b.readHeader(), b.rows[len(b.rows)-1]
	end := last.at + rowLength
	if d.read, d.due = err == nil, 2*d.now-d.sightings[0].end+hop; d.read {
		nominal := last.at + float64((b.length()-last.number)*rowLength)*(1+h.stretch)
		d.due, end = int(nominal)+rowLength, min(end, nominal)
	}
	if !force && len(h.bursts) == 1 && d.now < d.due {
		return nil
	}
	switch {
	case err == nil && b.hasBody():
		r := h.reception(b, true)
		r.Truncated = len(h.bursts) == 1 && d.now+2*rowLength < d.due && d.ended
		ended = append(ended, r)
	case err == nil:
		d.stats.Fragments++
	case errors.Is(err, framing.ErrRefused):
		d.stats.Refused++
	default:
		d.stats.Unreadable++
	}
	d.finish(int(end))
	return ended
}

// finish goes on from where a burst ended. Of the first signal's sightings it keeps those that may
// be of a later burst.
func (d *demodulator) finish(end int) {
	own, _ := d.own()
	if end <= d.from {
		d.sightings = slices.DeleteFunc(d.sightings, func(s sighting) bool { return slices.Contains(own, s) })
	}
	d.from = min(max(end, d.from), d.now)
	d.sightings = slices.DeleteFunc(d.sightings, func(s sighting) bool { return s.end-windowLength/2 < d.from })
	d.due, d.read = d.now+hop, false
}

func (d *demodulator) Preview() *waveform.Reception {
	if len(d.sightings) == 0 {
		return nil
	}
	h := d.hear()
	if len(h.bursts) == 0 {
		return nil
	}
	b := h.burst(len(h.bursts) - 1)
	if b.readHeader() != nil || !b.hasBody() {
		return nil
	}
	r := h.reception(b, false)
	r.Truncated = true
	return r
}

func (h *hearing) reception(b *burst, thorough bool) *waveform.Reception {
	r := &waveform.Reception{Header: *b.Header}
	turned := h.whole.turned / float64(len(h.whole.rows))
	r.Body, r.SNR = b.body(thorough)
	first, last := b.rows[0], b.rows[len(b.rows)-1]
	r.Start, r.End, r.Late = duration(first.at), duration(last.at+rowLength), first.number > leadRows
	// A clock that is off moves the middle of the band too, and so does mirroring about 1500 Hz.
	offset := h.offset + turned/(2*math.Pi)*baseRate/rowLength + centre*h.stretch - (1-h.sign())*spacing/2
	r.Offset, r.ClockPPM, r.Swapped = radio.Hz(offset), -1e6*h.stretch, h.mirrored
	r.Removed = h.lane.removed(first.at, last.at+rowLength, h.tuning)
	return r
}
