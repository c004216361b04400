package framing

import (
	"errors"
	"math"
	"slices"
)

// Memory reads headers that are too weak alone. It keeps those that it could not read, to
// add to the burst's other header and to later repeats, and it recognises those that it has
// read before.
type Memory struct {
	waiting []*Heard // oldest first
	known   []Header // the latest at the end
}

// Heard is the cells of one header, and where they were.
type Heard struct {
	Form
	Cells     Soft
	At        float64 // in the stream, in any unit
	Frequency float64 // in units within which two bursts are of one sender
	Swapped   bool
}

const (
	mostWaiting = 48
	mostKnown   = 16
)

// Resolve returns the header that was heard, and its count of repeats. since is where the
// earliest other copy was that helped, or else heard.At.
func (m *Memory) Resolve(heard *Heard) (h Header, repeat int, since float64, err error) {
	if h, repeat, err = heard.Decode(heard.Cells); !errors.Is(err, ErrDamaged) {
		if since = heard.At; err == nil {
			since = min(m.learn(h), since)
		}
		return h, repeat, since, err
	}
	for _, known := range slices.Backward(m.known) {
		if known.Form != heard.Form {
			continue
		}
		if repeat, ok := known.Recognise(heard.Cells); ok {
			return known, repeat, heard.At, nil
		}
	}
	for _, others := range m.companions(heard) {
		copies := []Soft{heard.Cells}
		for _, other := range others {
			copies = append(copies, other.Cells)
		}
		h, _, err := heard.Decode(copies...)
		if errors.Is(err, ErrRefused) {
			m.waiting = slices.DeleteFunc(m.waiting, func(w *Heard) bool { return slices.Contains(others, w) })
			return h, 0, heard.At, err
		}
		if err != nil {
			continue
		}
		since = min(m.learn(h), heard.At)
		if repeat, ok := h.Recognise(heard.Cells); ok {
			return h, repeat, since, nil
		}
	}
	m.waiting = append(slices.Delete(m.waiting, 0, max(0, len(m.waiting)+1-mostWaiting)), heard)
	return Header{}, 0, heard.At, ErrDamaged
}

// companions returns sets of waiting headers that may be copies of one: the last from its
// sender, those that look like it, and all from its sender.
func (m *Memory) companions(heard *Heard) (sets [][]*Heard) {
	const alike = 1.5
	var all, similar []*Heard
	for _, w := range m.waiting {
		if w.Form != heard.Form || w.Swapped != heard.Swapped || math.Abs(w.Frequency-heard.Frequency) > 1 {
			continue
		}
		if all = append(all, w); Likeness(w.Cells, heard.Cells) > alike {
			similar = append(similar, w)
		}
	}
	for _, set := range [][]*Heard{all[max(len(all)-1, 0):], similar, all} {
		if len(set) > 0 && !slices.ContainsFunc(sets, func(s []*Heard) bool { return slices.Equal(s, set) }) {
			sets = append(sets, set)
		}
	}
	return sets
}

// learn remembers a header, and drops the waiting copies of it. It returns where the first
// of them was, or +Inf.
func (m *Memory) learn(h Header) (since float64) {
	since = math.Inf(1)
	m.known = slices.DeleteFunc(m.known, func(k Header) bool { return k == h })
	m.known = append(slices.Delete(m.known, 0, max(0, len(m.known)+1-mostKnown)), h)
	m.waiting = slices.DeleteFunc(m.waiting, func(w *Heard) (ok bool) {
		if w.Form == h.Form {
			if _, ok = h.Recognise(w.Cells); ok {
				since = min(since, w.At)
			}
		}
		return ok
	})
	return since
}

// Oldest returns where the first waiting header was, or +Inf.
func (m *Memory) Oldest() float64 {
	if len(m.waiting) == 0 {
		return math.Inf(1)
	}
	return m.waiting[0].At
}

// Keep drops the waiting headers that are not between two places.
func (m *Memory) Keep(from, to float64) {
	m.waiting = slices.DeleteFunc(m.waiting, func(w *Heard) bool { return w.At < from || w.At >= to })
}
