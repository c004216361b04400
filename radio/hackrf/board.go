package hackrf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	pollInterval  = 50 * time.Millisecond
	pollsPerCount = 5 // between readings of the board's count of shortfalls
	transferBytes = 262144
)

var errClosed = errors.New("the radio is closed")

// board is an open HackRF. Whatever ends its context switches it off.
type board struct {
	lib    *library
	serial string

	ctx  context.Context
	stop context.CancelCauseFunc
	off  chan struct{} // closed once the board is off and released
	// offErr is why it could not be switched off; it is set before off is closed.
	offErr error

	calls  sync.Mutex // held while the handle is in use
	handle handle     // 0 once released
	// tune and begin are what brought the board to its state, to be done again after a
	// suspension. begin is nil until it has been started.
	tune, begin func(*library, handle) status
	suspensions chan suspension

	watched    atomic.Bool   // transfers should be flowing
	transfers  atomic.Uint64 // callbacks so far
	shortfalls atomic.Int64  // the board's own underruns or overruns
	wake       chan struct{} // a callback has run
}

// open claims a board and tunes it, but does not start it.
func open(ctx context.Context, c Config) (*board, tuning, error) {
	t, err := c.plan()
	if err = cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, t, err
	}
	b, err := claim(c.Serial)
	if err != nil {
		return nil, t, err
	}
	b.ctx, b.stop = context.WithCancelCause(ctx)
	b.off, b.wake = make(chan struct{}), make(chan struct{}, 1)
	crystal := 1 + c.PPM*1e-6
	b.suspensions = make(chan suspension)
	b.tune = func(l *library, h handle) status {
		// hackrf_transfer -H leaves a board waiting for a trigger. Old firmware has none.
		l.setHWSyncMode(h, false)
		return cmp.Or(
			l.power(h, false, false),
			l.setSampleRate(h, math.Round(float64(t.rate)/crystal)),
			l.setBasebandFilterBandwidth(h, uint32(t.filter)), // after the rate, which resets it
			l.setFreq(h, uint64(math.Round(float64(c.Frequency-t.offset)/crystal))),
			l.setTXVGAGain(h, uint32(c.TXGain)),
			l.setLNAGain(h, uint32(c.LNAGain)),
			l.setVGAGain(h, uint32(c.VGAGain)),
		)
	}
	go b.supervise()
	if err := b.do(b.tune); err != nil {
		return nil, t, b.end(err)
	}
	return b, t, nil
}

// start powers the amplifier and the bias tee as configured, and calls begin.
func (b *board) start(c Config, begin func(*library, handle) status) error {
	err := b.do(func(l *library, h handle) status {
		b.begin = func(l *library, h handle) status {
			if s := l.power(h, c.Amp, c.BiasTee); s != success {
				return s
			}
			return begin(l, h)
		}
		return b.begin(l, h)
	})
	if err != nil {
		return b.end(err)
	}
	b.watched.Store(true)
	return nil
}

// do runs f on the handle, unless the board is being switched off.
func (b *board) do(f func(*library, handle) status) error {
	_, err := patiently(b.named(errSilent), func() (struct{}, error) {
		b.calls.Lock()
		defer b.calls.Unlock()
		if err := context.Cause(b.ctx); err != nil {
			return struct{}{}, err
		}
		return struct{}{}, b.named(b.lib.explain(f(b.lib, b.handle)))
	})
	return err
}

func (b *board) named(err error) error {
	if err == nil {
		return nil
	}
	name := cmp.Or(strings.TrimLeft(b.serial, "0"), "board")
	return fmt.Errorf("cannot use HackRF %s: %w", name, err)
}

// supervise watches the board until its context ends, then switches it off.
// When a board is unplugged its callbacks just cease, so it has to be polled.
func (b *board) supervise() {
	defer close(b.off)
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	var seen uint64
	var still time.Duration
	for poll := 1; b.ctx.Err() == nil; poll++ {
		select {
		case <-b.ctx.Done():
		case <-ticker.C:
		case s := <-b.suspensions:
			b.rest(s)
			still = 0
		}
		if !b.watched.Load() || b.ctx.Err() != nil {
			continue
		}
		if now := b.transfers.Load(); now != seen {
			seen, still = now, 0
		} else if still += pollInterval; still > patience {
			b.stop(b.named(errSilent))
		}
		// Only this goroutine releases the handle, and asking takes no USB traffic.
		if b.lib.isStreaming(b.handle) != streaming && b.watched.Load() {
			b.stop(b.named(errUnplugged))
		}
		if poll%pollsPerCount == 0 {
			b.countShortfalls()
		}
	}
	_, b.offErr = patiently(b.named(errSilent), func() (struct{}, error) {
		b.calls.Lock()
		defer b.calls.Unlock()
		return struct{}{}, b.release()
	})
}

func (b *board) countShortfalls() {
	err := b.do(func(l *library, h handle) status {
		// Firmware before 2022.09.1 keeps no count, and a failed read gives zero.
		var state m0State
		if l.getM0State(h, &state) == success && b.watched.Load() {
			b.shortfalls.Store(max(b.shortfalls.Load(), int64(state.shortfalls)))
		}
		return success
	})
	if err != nil {
		b.stop(err)
	}
}

// release switches everything off. hackrf_close does so before it waits for
// transfers to end, which hackrf_stop_tx does only afterwards. The caller holds calls.
func (b *board) release() error {
	l, h := b.lib, b.handle
	if h == 0 {
		return nil
	}
	power := l.power(h, false, false)
	l.opening.Lock()
	defer l.opening.Unlock()
	b.handle = 0
	return b.named(l.explain(cmp.Or(l.close(h), power)))
}

// end switches the board off for the given reason, unless it has ended already,
// and returns the reason that came first once the board is off.
func (b *board) end(reason error) error {
	b.stop(reason)
	<-b.off
	if errors.Is(b.offErr, errSilent) {
		return b.offErr // the operator must know that it may be on
	}
	return context.Cause(b.ctx)
}

// close is end for a caller that has finished with the board.
func (b *board) close() error {
	if err := b.end(errClosed); !errors.Is(err, errClosed) {
		return err
	}
	return b.offErr
}

// wait returns when a callback has run, or with an error once the board is off.
func (b *board) wait() error {
	select {
	case <-b.wake:
		return nil
	case <-b.ctx.Done():
		return b.end(nil)
	}
}

// signal is what every callback does last. It does not block.
func (b *board) signal() {
	b.transfers.Add(1)
	select {
	case b.wake <- struct{}{}:
	default:
	}
}

// registry hands callbacks their stream without a lock. C cannot keep a Go
// pointer, so it is given an index.
type registry[Stream any] [64]atomic.Pointer[Stream]

// add keeps s until the board is off. A board that never answered keeps its
// entry, since its callbacks may yet run.
func (r *registry[Stream]) add(b *board, s *Stream) (uintptr, error) {
	for i := range r {
		if r[i].CompareAndSwap(nil, s) {
			go func() {
				if <-b.off; !errors.Is(b.offErr, errSilent) {
					r[i].Store(nil)
				}
			}()
			return uintptr(i), nil
		}
	}
	return 0, b.end(fmt.Errorf("%d boards are open already; close some", len(r)))
}
