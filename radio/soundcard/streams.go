package soundcard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/internal/phy/intake"
	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/radio"
)

// patience is how long a card may take or give nothing.
const patience = 5 * time.Second

var errStalled = errors.New("it has stopped; see that it is plugged in, and that the sound server runs")

func (d device) Receive(ctx context.Context, t radio.Tuning) (radio.Receiver, error) {
	s, c, err := d.find(false)
	if err = cmp.Or(d.Check(t), err); err != nil {
		return nil, err
	}
	over := make(chan struct{})
	q, ctx := intake.New(ctx, intake.Config{
		Name: c.name, Rate: t.Rate, Seconds: 30, QuietDB: -70, Shutdown: func() { <-over },
		Raise: "check the cable and the choice of input, or raise the volume", Lower: "lower the radio's volume, or the input's",
	})
	r, err := s.record(ctx, c.id, int(t.Rate))
	if err != nil {
		q.Fail(err)
		return nil, fmt.Errorf("cannot record from %s: %w", c.name, err)
	}
	fail := func(err error) { q.Fail(fmt.Errorf("recording from %s: %w", c.name, err)) }
	go func() {
		defer close(over)
		defer r.close()
		stall := time.AfterFunc(patience, func() { fail(errStalled) })
		defer stall.Stop()
		var x []complex64
		for ctx.Err() == nil {
			raw, lost, err := r.read()
			if stall.Reset(patience); err != nil {
				fail(err)
				return
			}
			if lost {
				q.Lose(0) // how many is not known, and the waveform finds its place again
			}
			x = slices.Grow(x[:0], len(raw))[:len(raw)/pcm.S16.Size()]
			pcm.S16.Decode(x, raw)
			q.Measure(x, t.Rate)
			q.Push(x)
		}
	}()
	return q, nil
}

type transmitter struct {
	player
	ctx  context.Context
	stop context.CancelCauseFunc
	name string
	rate radio.Hz

	raw       []byte
	runsOut   time.Time // when what has been written will have been played; zero between bursts
	underruns atomic.Int64
	once      sync.Once
}

func (d device) Transmit(ctx context.Context, t radio.Tuning) (radio.Transmitter, error) {
	s, c, err := d.find(true)
	if err = cmp.Or(d.Check(t), err); err != nil {
		return nil, err
	}
	tx := &transmitter{name: c.name, rate: t.Rate}
	tx.ctx, tx.stop = context.WithCancelCause(ctx)
	if tx.player, err = s.play(tx.ctx, c.id, int(t.Rate)); err != nil {
		tx.stop(err)
		return nil, fmt.Errorf("cannot play to %s: %w", c.name, err)
	}
	return tx, nil
}

// patiently gives up on a call that takes too long.
func (t *transmitter) patiently(call func() error) error {
	if t.ctx.Err() == nil {
		stall := time.AfterFunc(patience, func() { t.stop(fmt.Errorf("playing to %s: %w", t.name, errStalled)) })
		defer stall.Stop()
		if err := call(); err != nil {
			t.stop(fmt.Errorf("playing to %s: %w", t.name, err))
		}
	}
	return context.Cause(t.ctx)
}

func (t *transmitter) Write(samples []complex64) error {
	const buffered = 300 * time.Millisecond // or a little less, in any system
	for piece := range slices.Chunk(samples, int(t.rate/10)) {
		if !t.runsOut.IsZero() && time.Now().After(t.runsOut) {
			t.underruns.Add(1)
		}
		t.raw = slices.Grow(t.raw[:0], 2*len(piece))[:2*len(piece)]
		pcm.S16.EncodeReal(t.raw, piece)
		if err := t.patiently(func() error { return t.write(t.raw) }); err != nil {
			return err
		}
		t.runsOut = time.Now().Add(buffered)
	}
	return nil
}

func (t *transmitter) EndBurst() error {
	t.runsOut = time.Time{}
	return context.Cause(t.ctx)
}

func (t *transmitter) Counters() radio.Counters { return radio.Counters{Host: t.underruns.Load()} }

func (t *transmitter) Close() (err error) {
	t.once.Do(func() {
		err = t.patiently(t.drain)
		t.stop(io.ErrClosedPipe)
		t.close()
	})
	return err
}
