package link

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/modem"
)

// Limits on what is kept for repeats to be added to. The picture heard longest
// ago goes first.
const (
	maxHeld        = 64
	maxHeldSymbols = 16_000_000 // 12 bytes each
	// So many more are remembered without their symbols, so that a long carousel
	// is not saved again each time round.
	maxRemembered = 4096
)

// entry is one still picture and all its repeats.
type entry struct {
	number int  // from 1, once it has been decoded or previewed
	shown  bool // it has been decoded
	id     uint32
	label  modem.Label
	sum    *modem.Burst // nil once its symbols have been given up
	// While sum is being decoded, repeats are added up in waiting.
	busy    bool
	waiting *modem.Burst

	stale   bool    // sum has grown since it was decoded
	counted bool    // towards ListenOptions.Count
	failed  bool    // it cannot be decoded, and the user knows
	snr     float64 // of what was last decoded
	heard   float64
	whole   bool
}

// worthDecoding reports whether the sum would give a better picture than the
// last. An endless carousel is decoded less and less often. A sum that was given
// up starts again from one burst, and must catch up in both share and energy.
func (e *entry) worthDecoding(leastGain float64) bool {
	switch {
	case !e.stale || e.failed || e.busy:
		return false
	case !e.shown:
		return true
	}
	gain := e.sum.SNR - e.snr + 10*math.Log10(e.sum.Heard/e.heard)
	return gain > 0 && e.sum.Heard >= e.heard && (gain > leastGain || e.sum.Heard > e.heard || !e.whole)
}

// combiner adds up repeats. It holds entries, the one heard last at the end.
type combiner []*entry

// add returns b's entry, with b added to it. fresh is false if b was a copy of
// samples already heard.
func (s *combiner) add(b *modem.Burst) (e *entry, fresh bool) {
	e = s.entry(b)
	return e, e.add(b)
}

// entry returns b's, which becomes the last.
func (s *combiner) entry(b *modem.Burst) (e *entry) {
	i := slices.IndexFunc(*s, func(e *entry) bool {
		return e.id == b.ID && e.label == b.Label && (e.sum == nil || e.sum.SameMessage(b))
	})
	if i < 0 {
		e = &entry{id: b.ID, label: b.Label}
	} else {
		e = (*s)[i]
		*s = slices.Delete(*s, i, i+1)
	}
	*s = append(*s, e)
	return e
}

func (e *entry) add(b *modem.Burst) (fresh bool) {
	sum := &e.sum
	if e.busy && e.sum != nil {
		sum = &e.waiting
	}
	if *sum == nil {
		*sum = b
	} else if (*sum).Combine(b) != nil {
		return false
	}
	e.stale = e.stale || sum == &e.sum
	return true
}

// release follows a decoding.
func (e *entry) release() {
	if e.busy = false; e.waiting != nil {
		e.add(e.waiting)
		e.waiting = nil
	}
}

// overflow returns the entries whose symbols no longer fit.
func (s combiner) overflow() (over []*entry) {
	var held, symbols int
	for _, e := range slices.Backward(s) {
		if e.sum == nil {
			continue
		}
		if held, symbols = held+1, symbols+e.sum.Symbols(); held > maxHeld || symbols > maxHeldSymbols {
			over = append(over, e)
		}
	}
	return over
}

func (s *combiner) forgetOldest() {
	if extra := len(*s) - maxRemembered; extra > 0 {
		*s = slices.Delete(*s, 0, extra)
	}
}
