package soapy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/radio"
)

// transmitter hands blocks to a goroutine that makes all calls of the library.
type transmitter struct {
	*session
	ctx       context.Context
	stop      context.CancelCauseFunc
	blocks    chan []complex64 // an empty one ends a burst
	spare     chan []complex64
	over      chan struct{}
	closing   sync.Once
	underruns [2]atomic.Int64 // the host's, and the radio's

	// The goroutine's own.
	packet   int       // the stream's MTU, in samples
	written  int       // since the last packet that was filled up
	runsOut  time.Time // when all that has been written will have left the antenna
	active   bool
	inFlight bool // a burst has been begun, and not ended
}

const blockSamples = 1 << 14

func (d device) Transmit(ctx context.Context, t radio.Tuning) (radio.Transmitter, error) {
	s, err := d.open(ctx, sending, t)
	if err != nil {
		return nil, err
	}
	queued := int(t.Rate/4)/blockSamples + 2
	tx := &transmitter{session: s, blocks: make(chan []complex64, queued), spare: make(chan []complex64, queued+2), over: make(chan struct{})}
	tx.ctx, tx.stop = context.WithCancelCause(ctx)
	go func() {
		runtime.LockOSThread()
		defer close(tx.over)
		defer s.close()
		if err := tx.run(); err != nil {
			tx.stop(err)
		}
		if tx.active {
			s.lib.deactivate(s.handle, s.stream, 0, 0)
		}
	}()
	return tx, nil
}

// queue returns an error only once the radio is off.
func (t *transmitter) queue(block []complex64) error {
	if t.ctx.Err() == nil { // which it is not once blocks is closed
		select {
		case t.blocks <- block:
			return nil
		case <-t.ctx.Done():
		case <-time.After(10 * patience):
			t.stop(errFrozen)
		}
	}
	return cmp.Or(await(t.over), context.Cause(t.ctx))
}

func (t *transmitter) Write(samples []complex64) error {
	for piece := range slices.Chunk(samples, blockSamples) {
		var block []complex64
		select {
		case block = <-t.spare:
		default:
		}
		if err := t.queue(append(block[:0], piece...)); err != nil {
			return err
		}
	}
	return nil
}

func (t *transmitter) EndBurst() error { return t.queue(nil) }

func (t *transmitter) Counters() radio.Counters {
	return radio.Counters{Host: t.underruns[0].Load(), Bus: t.underruns[1].Load()}
}

func (t *transmitter) Close() (err error) {
	t.closing.Do(func() {
		close(t.blocks)
		select {
		case <-t.over:
		case <-t.ctx.Done():
		case <-time.After(10 * patience):
			t.stop(errFrozen)
		}
		err = cmp.Or(await(t.over), context.Cause(t.ctx))
		t.stop(io.ErrClosedPipe)
	})
	return err
}

// Suspend ends the transmission, as a process must before it is stopped.
func (t *transmitter) Suspend() (resume func()) {
	t.stop(errors.New("the transmission was ended when the program was stopped"))
	_ = await(t.over) // the next Write reports it
	return func() {}
}

func (t *transmitter) run() error {
	// Zeros push the burst through buffers whose depth no driver tells.
	const deepest = 350 * time.Millisecond
	t.packet = max(int(t.lib.mtu(t.handle, t.stream)), 1)
	var ended <-chan time.Time
	for {
		var err error
		select {
		case block, open := <-t.blocks:
			switch ended = nil; {
			case !open && t.active:
				if err = t.endBurst(int(deepest.Seconds() * float64(t.speed))); err == nil {
					time.Sleep(time.Until(t.runsOut))
				}
				return err
			case !open:
				return nil
			case len(block) == 0 && t.inFlight:
				ended = time.After(5 * time.Millisecond) // a burst that follows at once needs no padding
			case len(block) > 0:
				err = t.send(block)
			}
		case <-ended:
			err = t.endBurst(0)
		case <-t.ctx.Done():
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (t *transmitter) send(block []complex64) error {
	if !t.active {
		t.active = true
		if err := t.check("start transmitting", t.lib.activate(t.handle, t.stream, 0, 0, 0)); err != nil {
			return fmt.Errorf("%w; check --antenna and the gains. Nothing was sent", err)
		}
	}
	if t.inFlight && time.Since(t.runsOut) > 50*time.Millisecond {
		t.underruns[0].Add(1)
	}
	// A radio that is idle takes whatever has come, and would run dry again inside the burst.
	const idle, cushion = 500 * time.Millisecond, 0.2 // s
	if !t.inFlight && time.Since(t.runsOut) > idle {
		if err := t.write(make([]complex64, int(cushion*t.speed)), 0); err != nil {
			return err
		}
	}
	t.inFlight = true
	x := t.shifter.Process(block)
	for i, v := range x { // some drivers let a value wrap round
		const top = 127.0 / 128
		x[i] = complex(min(max(real(v), -top), top), min(max(imag(v), -top), top))
	}
	err := t.write(x, 0)
	select {
	case t.spare <- block:
	default:
	}
	return err
}

// endBurst adds at least so many zeros, up to a whole packet. Some drivers hold a part of one back,
// and some keep the last sample on the air.
func (t *transmitter) endBurst(zeros int) error {
	const filterTail = 256
	if err := t.write(t.shifter.Process(make([]complex64, filterTail)), 0); err != nil {
		return err
	}
	padding := integer.RoundUp(t.written+zeros+1, t.packet) - t.written
	for silence := make([]complex64, min(padding, t.packet)); padding > 0; padding -= len(silence) {
		silence = silence[:min(padding, len(silence))]
		if err := t.write(silence, map[bool]int32{true: endOfBurst}[padding == len(silence)]); err != nil {
			return err
		}
	}
	t.inFlight, t.written = false, 0
	return nil
}

func (t *transmitter) write(x []complex64, flags int32) error {
	// The Pluto's module returns this for a write that failed.
	const plutoFailure = 3
	var pinned runtime.Pinner
	defer pinned.Unpin()
	for moved := time.Now(); len(x) > 0; t.pass() {
		pinned.Pin(&x[0])
		switch n := t.lib.write(t.handle, t.stream, new(&x[0]), uint(len(x)), new(flags), 0, callMicroseconds); {
		case t.ctx.Err() != nil:
			return context.Cause(t.ctx)
		case n == plutoFailure && len(x) != plutoFailure && t.driver == "plutosdr", int(n) > len(x), n < 0 && n != timedOut && n != underflowed:
			return fmt.Errorf("%w; see that it is still plugged in", t.check("go on transmitting", n))
		case n > 0:
			if moved = time.Now(); moved.After(t.runsOut) {
				t.runsOut = moved
			}
			t.runsOut = t.runsOut.Add(time.Duration(float64(n) / float64(t.speed) * float64(time.Second)))
			x, t.written = x[n:], (t.written+int(n))%t.packet
		case time.Since(moved) > patience:
			return fmt.Errorf("%s takes no samples; see that it is still plugged in", t.driver)
		case n == underflowed:
			t.underruns[1].Add(1)
		}
	}
	return nil
}
