package hackrf

import "cmp"

// suspension is a request to switch a board off for a while.
type suspension struct {
	off, resume chan struct{}
}

// suspend returns once the board is off.
func (b *board) suspend() (resume func()) {
	s := suspension{make(chan struct{}), make(chan struct{})}
	select {
	case b.suspensions <- s:
		_, _ = patiently(nil, func() (struct{}, error) { return <-s.off, nil })
	case <-b.off:
	}
	return func() { close(s.resume) }
}

// rest releases the board, and later claims it again and brings it back to where it was.
func (b *board) rest(s suspension) {
	b.calls.Lock()
	defer b.calls.Unlock()
	err := b.release()
	close(s.off)
	select {
	case <-s.resume:
	case <-b.ctx.Done():
	}
	if err = cmp.Or(err, b.ctx.Err()); err != nil {
		b.stop(err)
		return
	}
	again, err := claim(b.serial)
	if err == nil {
		b.handle = again.handle
		err = b.named(b.lib.explain(b.tune(b.lib, b.handle)))
	}
	if err == nil && b.begin != nil {
		err = b.named(b.lib.explain(b.begin(b.lib, b.handle)))
	}
	if err != nil {
		b.stop(err)
	}
}

// Suspend switches the board off until resume is called, once, as a process must before it
// is stopped. It may be called from any goroutine. The samples that were on their way over
// USB are lost.
func (t *Transmitter) Suspend() (resume func()) { return t.board.suspend() }

// Suspend is as for a Transmitter.
func (r *Receiver) Suspend() (resume func()) { return r.board.suspend() }
