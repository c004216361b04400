package link

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// ListenOptions steer Listen. The functions may be nil. They are called on Listen's
// goroutine, and an error of theirs ends it. They must not keep a Burst, to which
// later repeats are added.
type ListenOptions struct {
	Modem modem.Config // the zero value is modem.DefaultConfig
	// Options has the listener's Model, and the Settings of the schemes.
	codec.Options
	Count    int           // pictures or frames after which to stop; 0 for no limit
	Duration time.Duration // of samples after which to stop; 0 for no limit

	// Picture gets a still picture when it is new, and whenever repeats improve it.
	Picture func(*Reception) error
	// Preview gets a picture whose burst is still on the air, every second or two, under the
	// Number that Picture will have for it. Only a stream of the audio waveform has any.
	Preview func(*Reception) error
	// Frames gets the next frames of a video.
	Frames func(*Reception) error
	// Heard gets each burst before it is combined or decoded.
	Heard func(*modem.Burst)
	// Refused gets the reason why a burst gave no picture.
	Refused func(error)
	// Tick is called a few times a second.
	Tick func() error
}

// Listen receives from one or more streams of samples, each of which may be an
// *Input. It adds up the repeats of a picture, across streams too. It goes on until
// the streams end, a limit is reached or ctx is done, none of which is an error. A
// stream that is stuck in a Read is left behind.
//
// Unless the streams are stored, a very large picture is decoded while later ones go
// ahead of it, and is left behind too if a limit or ctx ends the listening.
func Listen(ctx context.Context, opts ListenOptions, samples ...radio.Reader) error {
	if len(samples) == 0 {
		return errors.New("there are no samples to listen to")
	}
	inputs := make([]*Input, len(samples))
	for i, r := range samples {
		if inputs[i], _ = r.(*Input); inputs[i] == nil {
			inputs[i] = NewInput(r)
		}
		if err := inputs[i].open(opts.Modem); err != nil {
			return err
		}
	}
	l, err := newListener(ctx, opts, codec.Session{Pace: inputs[0].Pace})
	if err != nil {
		return err
	}
	return errors.Join(l.run(ctx, inputs), l.close())
}

// listener combines and decodes bursts.
type listener struct {
	ListenOptions
	decoders  map[string]codec.GroupDecoder // of the schemes that keep state
	combiner  combiner
	jobs      jobs
	pictures  int
	counted   int
	lastGroup *modem.Burst
}

func newListener(ctx context.Context, opts ListenOptions, session codec.Session) (*listener, error) {
	l := &listener{ListenOptions: opts, decoders: map[string]codec.GroupDecoder{}}
	l.jobs.pace, l.jobs.options, l.jobs.done = session.Pace, opts.Options, make(chan *job, mostAside)
	session.Options, session.Busy = opts.Options, func() bool { return l.jobs.running.Load() > 0 }
	if err := scheme.Apply(&session.Options, Settings()); err != nil {
		return nil, err
	}
	for _, s := range allSchemes() {
		if streamer, ok := s.Scheme.(codec.Streamer); ok {
			decoder, err := streamer.NewDecoder(ctx, session)
			if err != nil {
				return nil, errors.Join(err, l.close())
			}
			l.decoders[s.name] = decoder
		}
	}
	return l, nil
}

func (l *listener) close() (err error) {
	for _, decoder := range l.decoders {
		err = errors.Join(err, decoder.Close())
	}
	return err
}

func (l *listener) refuse(err error) {
	if l.Refused != nil {
		l.Refused(err)
	}
}

func deliver(to func(*Reception) error, r *Reception) error {
	if to == nil {
		return nil
	}
	return to(r)
}

func (l *listener) run(ctx context.Context, inputs []*Input) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var overtime <-chan time.Time
	previews := make(chan *modem.Burst)
	for _, s := range inputs {
		if l.Preview != nil && s.Pace != codec.Stored && s.Modem.Waveform == modem.Audio {
			s.previews = previews
		}
		go s.run(ctx, l.Duration)
		if s.Pace == codec.Piped && l.Duration > 0 {
			overtime = time.After(l.Duration + time.Second) // a pipe may fall silent
		}
	}
	bursts := merge(ctx, inputs)
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()

	var err error
	for err == nil && ctx.Err() == nil && (l.Count == 0 || l.counted < l.Count) {
		// Pictures are improved one at a time, and only while no burst waits. So
		// repeats that have queued up are decoded once.
		var idle <-chan time.Time
		stale := slices.IndexFunc(l.combiner, func(e *entry) bool { return e.worthDecoding(visibleGain) && l.jobs.admits(e.sum) })
		if stale >= 0 && len(bursts) == 0 {
			idle = time.After(0)
		}
		select {
		case b, open := <-bursts:
			if !open {
				return errors.Join(l.finish(ctx.Err() == nil), inputErrors(ctx, inputs))
			}
			err = l.hear(b)
		case b := <-previews:
			err = l.preview(b, len(bursts) > 0)
		case j := <-l.jobs.done:
			err = l.jobs.collect(j)
		case <-idle:
			err = l.decode(l.combiner[stale])
		case <-ticker.C:
			if l.Tick != nil {
				err = l.Tick()
			}
		case <-overtime:
			stop()
		case <-ctx.Done():
		}
	}
	if err != nil {
		return err
	}
	return l.finish(false)
}

// visibleGain is the SNR, in dB, that repeats must add before a picture is
// decoded again.
const visibleGain = 0.5

func inputErrors(ctx context.Context, inputs []*Input) (err error) {
	if ctx.Err() != nil {
		return nil //nolint:nilerr // stopping is no error, and some may still be running
	}
	for _, s := range inputs {
		err = errors.Join(err, s.err)
	}
	return err
}

func (l *listener) hear(b *modem.Burst) error {
	d, err := Describe(b)
	if err != nil {
		l.refuse(err)
		return nil
	}
	if l.Heard != nil {
		l.Heard(b)
	}
	if d.Frames > 0 {
		return l.hearGroup(b, d)
	}
	e, fresh := l.combiner.add(b)
	if fresh && (!e.shown || !e.counted) && l.jobs.admits(e.sum) {
		if err := l.decode(e); err != nil {
			return err
		}
	}
	for _, old := range l.combiner.overflow() {
		if err := l.giveUp(old); err != nil {
			return err
		}
	}
	l.combiner.forgetOldest()
	return nil
}

var errCostly = errors.New("it is very large, and another such is still being decoded")

// giveUp decodes an entry for the last time, and lets its symbols go.
func (l *listener) giveUp(e *entry) (err error) {
	switch {
	case !e.worthDecoding(0):
	case l.jobs.admits(e.sum):
		err = l.decode(e)
	case l.jobs.pace == codec.Live:
		l.refuse(errCostly)
	default:
		if err = l.jobs.wait(true); err == nil {
			err = l.decode(e)
		}
	}
	e.sum, e.waiting, e.stale = nil, nil, false
	return err
}

// finish decodes every picture that has gained anything, but for the costly ones of a
// stream unless all are wanted.
func (l *listener) finish(all bool) error {
	all = all || l.jobs.pace == codec.Stored
	for _, e := range l.combiner {
		if err := l.jobs.wait(all); err != nil {
			return err
		}
		if e.sum == nil || !all && isCostly(e.sum) {
			continue
		}
		if err := l.decode(e); err != nil {
			return err
		}
	}
	return l.jobs.wait(all)
}

func (l *listener) decode(e *entry) error {
	if !e.worthDecoding(0) {
		return nil
	}
	e.stale, e.busy = false, true
	return l.jobs.start(e.sum, func(r *Reception, err error) error {
		defer e.release()
		if e.failed = err != nil; e.failed {
			l.refuse(err)
			return nil
		}
		return l.show(e, r)
	})
}

func (l *listener) show(e *entry, r *Reception) error {
	r.Number, e.shown = l.number(e), true
	e.snr, e.heard, e.whole = r.Burst.SNR, r.Burst.Heard, r.Complete
	// A listener who joins a carousel in mid-burst waits for the next.
	if !e.counted && (!r.Burst.Late || r.Burst.Heard >= mostlyHeard) {
		e.counted = true
		l.counted++
	}
	return deliver(l.Picture, r)
}

const mostlyHeard = 0.9

func (l *listener) hearGroup(b *modem.Burst, d Description) error {
	if l.lastGroup != nil && l.lastGroup.SameMessage(b) {
		return nil
	}
	switch {
	case l.jobs.pace != codec.Live || l.decoders[d.Scheme] != nil || !isCostly(b):
		return l.play(decode(b, l.Options, l.decoders))
	case l.jobs.admits(b):
		return l.jobs.start(b, l.play)
	}
	l.refuse(errCostly)
	return nil
}

func (l *listener) play(r *Reception, err error) error {
	if err != nil {
		l.refuse(err)
		return nil
	}
	b := r.Burst
	// The frames before look better than a group that is half noise.
	if b.Heard < 0.5 || b.Heard < mostlyHeard && !r.Complete {
		return nil
	}
	if l.Count > 0 {
		r.Pictures = r.Pictures[:min(len(r.Pictures), max(l.Count-l.counted, 0))]
	}
	if len(r.Pictures) == 0 {
		return nil
	}
	l.lastGroup = b
	l.counted += len(r.Pictures)
	return deliver(l.Frames, r)
}
