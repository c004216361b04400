package nn

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/internal/parallel"
)

// loop is parallel.For for the short loops of a network, which follow each other
// faster than a sleeping thread wakes. Its helpers stay awake between loops, and
// it lives in its owner, so that running it allocates nothing.
type loop[T any] struct {
	owner *T
	body  func(owner *T, worker, i int)
	n     int64

	taken, front, back atomic.Int64
	seats              atomic.Int64 // helpers that may still join
	busy               atomic.Int64 // those, and the ones at work
	finished           sync.WaitGroup
}

// patience is how long a goroutine polls before it sleeps.
const patience = 200 * time.Microsecond

var (
	invitations = make(chan interface{ join() }, 256)
	helpers     atomic.Int64
)

func poll(ready func() bool) {
	for start := time.Now(); !ready() && time.Since(start) < patience; {
		runtime.Gosched()
	}
}

func help() {
	for invitation := range invitations {
		invitation.join()
		poll(func() bool { return len(invitations) > 0 })
	}
}

// run calls body for each i below n, on at most so many workers, who are numbered
// from 0.
func (l *loop[T]) run(owner *T, n, workers int, body func(owner *T, worker, i int)) {
	l.owner, l.body, l.n = owner, body, int64(n)
	l.taken.Store(0)
	l.front.Store(-1)
	l.back.Store(l.n)
	seats := int64(workers - 1)
	l.finished.Add(workers - 1)
	l.busy.Store(seats)
	l.seats.Store(seats)
	for i := range seats {
		if helpers.CompareAndSwap(i, i+1) {
			go help()
		}
		select {
		case invitations <- l:
		default:
		}
	}
	l.work(0)
	// A helper that has not come by now is not waited for.
	l.leave(l.seats.Swap(0))
	poll(func() bool { return l.busy.Load() == 0 })
	l.finished.Wait()
}

func (l *loop[T]) join() {
	for seat := l.seats.Load(); seat > 0; seat = l.seats.Load() {
		if l.seats.CompareAndSwap(seat, seat-1) {
			l.work(int(seat))
			l.leave(1)
			return
		}
	}
}

func (l *loop[T]) leave(seats int64) {
	l.busy.Add(-seats)
	l.finished.Add(-int(seats))
}

// work takes items from one end, so that a core meets, layer after layer, the
// pictures that are already in its cache.
func (l *loop[T]) work(worker int) {
	for l.taken.Add(1) <= l.n {
		if worker%2 == 0 {
			l.body(l.owner, worker, int(l.front.Add(1)))
		} else {
			l.body(l.owner, worker, int(l.back.Add(-1)))
		}
	}
}

// pieceSize is how many values an elementwise loop hands out at a time.
const pieceSize = 1 << 13

// pieces runs body over so many values, which piece cuts up.
func (l *loop[T]) pieces(owner *T, values int, body func(owner *T, worker, i int)) {
	l.run(owner, ceilDiv(values, pieceSize), streamWorkers(values), body)
}

func piece(t *Tensor, i int) []float32 {
	return t.Data[i*pieceSize : min((i+1)*pieceSize, len(t.Data))]
}

// streamWorkers is how many workers are worth having for one pass over so many
// values.
func streamWorkers(values int) int { return parallel.Workers(values >> 14) }

// productWorkers is the same for n items that make so many multiplications.
func productWorkers(n, products int) int { return parallel.Workers(min(n, products>>19)) }

// shareCount returns into how many partial sums to cut a sum over n items, given
// how many are worth their memory. It does not depend on the cores, so neither
// does the sum.
func shareCount(n, worthwhile int) int {
	shares := 2
	for shares < 16 && 2*shares <= worthwhile {
		shares *= 2
	}
	return min(shares, n)
}

// addShares adds all the shares in partial to the first, and returns that.
func addShares(partial []float32, size int) []float32 {
	for at := size; at < len(partial); at += size {
		Add(partial[:size], partial[at:])
	}
	return partial[:size]
}
