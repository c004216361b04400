package hackrf

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/pcm"
)

// piece is how many samples are converted at a time; they stay in cache.
const piece = 1 << 14

// Transmitter sends samples. It is a radio.Writer. The board is switched on by
// the first Write, and off by Close, by the end of the context or by any error;
// a method that returns an error has waited for that.
//
// Stats may be called at any time; the other methods from one goroutine.
type Transmitter struct {
	board  *board
	config Config
	index  uintptr // in transmitters

	resampler        *dsp.Resampler
	step             int // input samples that make about one piece
	mixer            *dsp.Mixer
	resampled, mixed []complex64
	encoded          []byte

	queue   *sendQueue
	started bool
	flushed atomic.Int32 // what the flush callback said: 1 for success, −1 for failure
}

// TransmitStats counts the times that a transmitter ran out of samples.
type TransmitStats struct {
	Underruns      int64 // Write fell behind in the middle of a burst, and silence was sent
	BoardUnderruns int64 // USB fell behind, and the board sent silence
}

var transmitters registry[Transmitter]

// The callbacks are made once, since they can never be freed.
var transmitCallbacks = sync.OnceValues(func() (fill, flushed uintptr) {
	fill = purego.NewCallback(func(x *transfer) int {
		return transmitters[x.transmitter].Load().fill(x)
	})
	flushed = purego.NewCallback(func(index uintptr, succeeded int32) int {
		t := transmitters[index].Load()
		t.flushed.Store(2*min(succeeded, 1) - 1)
		t.board.signal()
		return 0 // Windows has no callbacks without a result
	})
	return fill, flushed
})

// OpenTransmitter claims a board and tunes it.
func OpenTransmitter(ctx context.Context, c Config) (*Transmitter, error) {
	b, tuned, err := open(ctx, c)
	if err != nil {
		return nil, err
	}
	t := &Transmitter{
		board:     b,
		config:    c,
		resampler: c.resampler(c.Rate, tuned.rate),
		step:      int(piece * c.Rate / tuned.rate),
		mixer:     dsp.NewMixer(float64(tuned.offset / tuned.rate)),
		mixed:     make([]complex64, piece),
		encoded:   make([]byte, piece*pcm.S8.Size()),
		queue:     newSendQueue(tuned.rate),
	}
	if t.index, err = transmitters.add(b, t); err != nil {
		return nil, err
	}
	return t, nil
}

// Serial returns the board's serial number.
func (t *Transmitter) Serial() string { return t.board.serial }

// Stats returns the counts so far.
func (t *Transmitter) Stats() TransmitStats {
	return TransmitStats{Underruns: t.queue.underruns.Load(), BoardUnderruns: t.board.shortfalls.Load()}
}

// fill is the library's callback. A result other than 0 discards the buffer
// and starts the flush.
func (t *Transmitter) fill(x *transfer) int {
	defer t.board.signal()
	if t.queue.finished.Load() {
		return -1
	}
	t.queue.take(unsafe.Slice(x.buffer, x.length))
	x.valid = x.length
	return 0
}

// Write queues samples, and waits while half a second of them is queued.
// Values beyond ±1 saturate.
func (t *Transmitter) Write(src []complex64) error {
	if err := t.ready(); err != nil {
		return err
	}
	for x := range slices.Chunk(src, t.step) {
		if t.resampler != nil {
			t.resampled = t.resampler.Process(t.resampled[:0], x)
			x = t.resampled
		}
		if err := t.send(x); err != nil {
			return err
		}
	}
	return nil
}

func (t *Transmitter) ready() error {
	if t.board.ctx.Err() != nil {
		return t.board.end(nil)
	}
	if t.started {
		return nil
	}
	t.started = true
	fill, flushed := transmitCallbacks()
	return t.board.start(t.config, func(l *library, h handle) status {
		if t.queue.finished.Load() { // a suspension has cut the flush short
			t.flushed.Store(1)
			t.board.signal()
			return success
		}
		t.flushed.Store(0)
		if s := l.enableTXFlush(h, flushed, t.index); s != success {
			return s
		}
		return l.startTX(h, fill, t.index)
	})
}

// send queues samples that are at the board's rate.
func (t *Transmitter) send(samples []complex64) error {
	for x := range slices.Chunk(samples, piece) {
		t.mixer.Mix(t.mixed, x)
		pcm.S8.Encode(t.encoded, t.mixed[:len(x)])
		for left := t.encoded[:len(x)*pcm.S8.Size()]; ; {
			if left = left[t.queue.put(left):]; len(left) == 0 {
				break
			}
			if err := t.board.wait(); err != nil {
				return err
			}
		}
	}
	return nil
}

// EndBurst says that what has been written is complete. It is sent without
// waiting for more, and the silence that follows is not an underrun.
func (t *Transmitter) EndBurst() error {
	if t.board.ctx.Err() != nil {
		return t.board.end(nil)
	}
	if t.resampler != nil && t.queue.inBurst() {
		if err := t.send(t.resampler.Flush(t.resampled[:0])); err != nil {
			return err
		}
	}
	t.queue.endBurst()
	return nil
}

// Close waits until everything written has left the antenna, then switches the
// board off and releases it. To stop at once, cancel the context first.
func (t *Transmitter) Close() error {
	if t.started {
		if err := t.drain(); err != nil && !errors.Is(err, errClosed) {
			return err
		}
	}
	return t.board.close()
}

func (t *Transmitter) drain() error {
	if err := t.EndBurst(); err != nil {
		return err
	}
	for !t.queue.empty() {
		if err := t.board.wait(); err != nil {
			return err
		}
	}
	// From here the stream is meant to stop, and the board to run dry.
	t.board.countShortfalls()
	t.board.watched.Store(false)
	t.queue.finished.Store(true)
	timer := time.AfterFunc(patience, func() { t.board.stop(t.board.named(errUnplugged)) })
	defer timer.Stop()
	for t.flushed.Load() == 0 {
		if err := t.board.wait(); err != nil {
			return err
		}
	}
	if t.flushed.Load() < 0 {
		return t.board.end(t.board.named(errUnplugged))
	}
	return nil
}
