package hackrf

import (
	"context"
	"errors"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/pcm"
)

// Receiver receives samples. It is a radio.Reader that never reaches io.EOF.
// The board is switched off by Close, by the end of the context or by any
// error; a method that returns an error has waited for that.
//
// Stats and Close may be called at any time; Read from one goroutine.
type Receiver struct {
	board *board
	queue *receiveQueue
	meter *levelMeter

	mixer              *dsp.Mixer
	resampler          *dsp.Resampler
	decoded, resampled []complex64
	ready              []complex64 // what Read returns next
}

var receivers registry[Receiver]

// The callback is made once, since it can never be freed.
var receiveCallback = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(x *transfer) int {
		receivers[x.receiver].Load().store(x)
		return 0
	})
})

// OpenReceiver claims a board, tunes it and starts it. Two seconds of samples
// can wait to be read.
func OpenReceiver(ctx context.Context, c Config) (*Receiver, error) {
	b, tuned, err := open(ctx, c)
	if err != nil {
		return nil, err
	}
	r := &Receiver{
		board:     b,
		queue:     newReceiveQueue(tuned.rate),
		meter:     newLevelMeter(tuned.rate),
		mixer:     dsp.NewMixer(float64(-tuned.offset / tuned.rate)),
		resampler: c.resampler(tuned.rate, c.Rate),
		decoded:   make([]complex64, piece),
	}
	index, err := receivers.add(b, r)
	if err != nil {
		return nil, err
	}
	if err := b.start(c, func(l *library, h handle) status { return l.startRX(h, receiveCallback(), index) }); err != nil {
		return nil, err
	}
	return r, nil
}

// store is the library's callback.
func (r *Receiver) store(x *transfer) {
	r.queue.put(unsafe.Slice(x.buffer, x.valid))
	r.board.signal()
}

// Serial returns the board's serial number.
func (r *Receiver) Serial() string { return r.board.serial }

// Stats returns the counts so far, and the level of the last second read.
func (r *Receiver) Stats() ReceiveStats {
	s := ReceiveStats{Overruns: r.queue.overruns.Load(), BoardOverruns: r.board.shortfalls.Load()}
	s.Level, s.Clipped = r.meter.read()
	return s
}

// Read returns the samples that have arrived, and waits only if there are none.
// Those that were dropped because Read fell behind come as zeros, so that later
// ones keep their time. Once the context has ended, Read returns its cause.
func (r *Receiver) Read(dst []complex64) (int, error) {
	// What a board delivered before it was lost is still worth having.
	if err := context.Cause(r.board.ctx); err != nil && !errors.Is(err, errUnplugged) {
		return 0, r.board.end(nil)
	}
	n := 0
	for n < len(dst) {
		switch {
		case len(r.ready) > 0:
			copied := copy(dst[n:], r.ready)
			n, r.ready = n+copied, r.ready[copied:]
		case r.convert():
		case n > 0:
			return n, nil
		default:
			if err := r.board.wait(); err != nil {
				return 0, err
			}
		}
	}
	return n, nil
}

// convert makes the next piece of the queue ready, if there is one.
func (r *Receiver) convert() bool {
	raw, lost := r.queue.next(piece * pcm.S8.Size())
	x := r.decoded[:(len(raw)+lost)/pcm.S8.Size()]
	switch {
	case lost > 0:
		clear(x)
	case len(raw) > 0:
		pcm.S8.Decode(x, raw)
		dsp.RemoveMean(x) // a notch under 2 kHz wide, and the signal is at least 250 kHz from it
		r.meter.add(raw, x)
	default:
		return false
	}
	r.mixer.Mix(x, x)
	if r.resampler != nil {
		r.resampled = r.resampler.Process(r.resampled[:0], x)
		x = r.resampled
	}
	r.ready = x
	return true
}

// Close switches the board off and releases it. It reports only a failure to
// do so: what else went wrong, Read has said.
func (r *Receiver) Close() error {
	if r.board.ctx.Err() == nil {
		r.board.countShortfalls()
	}
	if err := r.board.end(errClosed); errors.Is(err, errSilent) {
		return err
	}
	return nil
}
