package station

import (
	"context"
	"sync"
	"time"

	"github.com/sirencast/sirencast/radio"
)

// halfDuplex is one stream of samples from a radio that is closed to send or to be tuned, and that is
// opened again if it fails. So what has been heard of a picture is still there for its next repeat.
type halfDuplex struct {
	ctx    context.Context
	open   func(context.Context) (radio.Receiver, error)
	notify func(string)

	turn     sync.Mutex // held while the radio is away
	mutex    sync.Mutex
	receiver radio.Receiver
	stop     context.CancelFunc // nil unless receiver is open
	before   radio.Counters     // of those before it
}

// resume opens the radio unless it is open. The turn must be held.
func (h *halfDuplex) resume() (radio.Receiver, error) {
	if rx, open := h.current(); open {
		return rx, nil
	}
	ctx, stop := context.WithCancel(h.ctx)
	rx, err := h.open(ctx)
	if err != nil {
		stop()
		return nil, err
	}
	counted := h.Counters()
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.receiver, h.stop, h.before = rx, stop, counted
	return rx, nil
}

func (h *halfDuplex) current() (rx radio.Receiver, open bool) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return h.receiver, h.stop != nil
}

// Close lets the radio go, until the next Read.
func (h *halfDuplex) Close() error {
	h.mutex.Lock()
	rx, stop := h.receiver, h.stop
	h.stop = nil
	h.mutex.Unlock()
	if stop == nil {
		return nil
	}
	stop()
	return rx.Close()
}

// away runs f while the radio is not receiving.
func (h *halfDuplex) away(f func() error) error {
	h.turn.Lock()
	defer h.turn.Unlock()
	if err := h.Close(); err != nil {
		return err
	}
	return f()
}

func (h *halfDuplex) Read(dst []complex64) (int, error) {
	const retry = 2 * time.Second
	for failed := false; h.ctx.Err() == nil; {
		h.turn.Lock()
		rx, err := h.resume()
		h.turn.Unlock()
		if err == nil {
			var n int
			if n, err = rx.Read(dst); n > 0 || err == nil {
				if failed {
					h.notify("the radio is back")
				}
				return n, nil
			}
			h.turn.Lock()
			now, open := h.current()
			if open = open && now == rx; open {
				_ = h.Close() // it has failed already
			}
			if h.turn.Unlock(); !open {
				continue // it was taken away
			}
		}
		if !failed && h.ctx.Err() == nil {
			failed = true
			h.notify(err.Error() + ". Trying again every 2 s")
		}
		select {
		case <-time.After(retry):
		case <-h.ctx.Done():
		}
	}
	return 0, h.ctx.Err()
}

func (h *halfDuplex) String() string {
	rx, _ := h.current()
	return rx.String()
}

func (h *halfDuplex) Level() radio.Level {
	rx, open := h.current()
	level := rx.Level()
	if !open || level.DBFS <= -100 { // nothing has been measured yet
		level.Advice = ""
	}
	return level
}

func (h *halfDuplex) Counters() radio.Counters {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.receiver == nil {
		return h.before
	}
	now := h.receiver.Counters()
	return radio.Counters{Host: h.before.Host + now.Host, Bus: h.before.Bus + now.Bus}
}
