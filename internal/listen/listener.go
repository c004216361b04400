// Package listen runs a receiver for as long as it is wanted: it demodulates
// one or more stations, adds up repeats, decodes, and keeps what arrives.
package listen

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

// Picture identifies a still picture through all its repeats.
type Picture struct {
	Number int    // from 1, in order of arrival
	File   string // where a Destination keeps it
	// WasComplete is true once an earlier Reception of it was.
	WasComplete bool
}

// Handler is told what arrives, on the goroutine that called Run. It must not
// keep a Reception's Burst, to which later repeats are added.
type Handler interface {
	// Heard gets each burst before it is combined or decoded.
	Heard(*modem.Burst)
	// Still gets a picture when it is new, and whenever repeats improve it.
	Still(*Picture, *link.Reception) error
	// Group gets the next frames of a video.
	Group(*link.Reception) error
	// Refused gets the reason why a burst gave no picture.
	Refused(error)
	// Tick is called a few times a second.
	Tick() error
}

// Listener says how long to listen, and who is told.
type Listener struct {
	Handler  Handler
	Model    []byte        // content of a model file; nil for each scheme's own
	Count    int           // pictures or frames after which to stop; 0 for no limit
	Duration time.Duration // of samples after which to stop; 0 for no limit
	// DecodeGroup, unless it is nil, decodes video in the place of link.Decode.
	DecodeGroup func(*modem.Burst) (*link.Reception, error)

	shelf     shelf
	pictures  int
	counted   int
	lastGroup *modem.Burst
}

// Run listens until the stations end, a limit is reached or ctx is done, none of
// which is an error. A station that is stuck in a Read is left behind.
func (l *Listener) Run(ctx context.Context, stations []*Station) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var overtime <-chan time.Time
	for _, s := range stations {
		go s.run(ctx, l.Duration)
		if s.Pace == Piped && l.Duration > 0 {
			overtime = time.After(l.Duration + time.Second) // a pipe may fall silent
		}
	}
	bursts := merge(ctx, stations)
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()

	var err error
	for err == nil && ctx.Err() == nil && (l.Count == 0 || l.counted < l.Count) {
		// Pictures are improved one at a time, and only while no burst waits. So
		// repeats that have queued up are decoded once.
		var idle <-chan time.Time
		stale := slices.IndexFunc(l.shelf, func(e *entry) bool { return e.worthDecoding(visibleGain) })
		if stale >= 0 && len(bursts) == 0 {
			idle = time.After(0)
		}
		select {
		case b, open := <-bursts:
			if !open {
				return errors.Join(l.finish(), stationErrors(ctx, stations))
			}
			err = l.Hear(b)
		case <-idle:
			err = l.decode(l.shelf[stale])
		case <-ticker.C:
			err = l.Handler.Tick()
		case <-overtime:
			stop()
		case <-ctx.Done():
		}
	}
	if err != nil {
		return err
	}
	return l.finish()
}

// visibleGain is the SNR, in dB, that repeats must add before a picture is
// decoded again.
const visibleGain = 0.5

func stationErrors(ctx context.Context, stations []*Station) (err error) {
	if ctx.Err() != nil {
		return nil //nolint:nilerr // stopping is no error, and some may still be running
	}
	for _, s := range stations {
		err = errors.Join(err, s.err)
	}
	return err
}

// Hear takes one burst, for a caller that demodulates by itself instead of calling Run.
func (l *Listener) Hear(b *modem.Burst) error {
	d, err := link.Describe(b)
	if err != nil {
		l.Handler.Refused(err)
		return nil
	}
	l.Handler.Heard(b)
	if d.Frames > 0 {
		return l.hearGroup(b)
	}
	e, fresh := l.shelf.add(b)
	if fresh && (e.Number == 0 || !e.counted) {
		if err := l.decode(e); err != nil {
			return err
		}
	}
	for _, old := range l.shelf.overflow() {
		if err := l.decode(old); err != nil {
			return err
		}
		old.sum, old.stale = nil, false
	}
	l.shelf.forgetOldest()
	return nil
}

// finish decodes every picture that has gained anything.
func (l *Listener) finish() error {
	for _, e := range l.shelf {
		if err := l.decode(e); err != nil {
			return err
		}
	}
	return nil
}

func (l *Listener) decode(e *entry) error {
	if !e.worthDecoding(0) {
		return nil
	}
	e.stale = false
	r, err := link.Decode(e.sum, l.Model)
	if err != nil {
		e.failed = true
		l.Handler.Refused(err)
		return nil
	}
	if e.Number == 0 {
		l.pictures++
		e.Number = l.pictures
	}
	e.WasComplete = e.whole
	e.snr, e.heard, e.whole = e.sum.SNR, e.sum.Heard, r.Complete
	// A listener who joins a carousel in mid-burst waits for the next.
	if !e.counted && (!e.sum.Late || e.sum.Heard >= mostlyHeard) {
		e.counted = true
		l.counted++
	}
	return l.Handler.Still(&e.Picture, r)
}

const mostlyHeard = 0.9

func (l *Listener) hearGroup(b *modem.Burst) error {
	if l.lastGroup != nil && l.lastGroup.SameMessage(b) {
		return nil
	}
	if l.DecodeGroup == nil {
		l.DecodeGroup = func(b *modem.Burst) (*link.Reception, error) { return link.Decode(b, l.Model) }
	}
	r, err := l.DecodeGroup(b)
	if err != nil {
		l.Handler.Refused(err)
		return nil
	}
	// The frames before look better than a group that is half noise.
	if b.Heard < 0.5 || b.Heard < mostlyHeard && !r.Complete {
		return nil
	}
	if l.Count > 0 {
		r.Pictures = r.Pictures[:min(len(r.Pictures), l.Count-l.counted)]
	}
	l.lastGroup = b
	l.counted += len(r.Pictures)
	return l.Handler.Group(r)
}
