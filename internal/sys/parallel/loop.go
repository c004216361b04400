package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Loop is For for short loops that follow each other faster than a sleeping
// thread wakes. Its helpers poll between loops, and it lives in its owner, so
// that running it again allocates nothing.
//
// Each worker starts on a range of its own, so that loop after loop it meets
// what is already in its cache, and then helps with the others' ranges.
type Loop[T any] struct {
	owner  *T
	body   func(owner *T, worker, i int)
	ranges []itemRange

	seats    atomic.Int64 // helpers that may still join
	busy     atomic.Int64 // those, and the ones at work
	finished sync.WaitGroup
}

type itemRange struct {
	next atomic.Int64
	end  int64
	_    [48]byte // to a cache line
}

// patience is how long a goroutine polls before it sleeps. A longer wait means
// that some worker has lost its core, which the waiting ones should give up too.
const patience = 200 * time.Microsecond

var (
	invitations = make(chan interface{ join() }, 256)
	helpers     atomic.Int64
)

func poll(ready func() bool) {
	const spins = 256 // between looks at the clock and the scheduler
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		for range spins {
			if ready() {
				return
			}
		}
	}
}

func help() {
	for invitation := range invitations {
		invitation.join()
		poll(func() bool { return len(invitations) > 0 })
	}
}

// Run calls body for each i below n, on at most so many workers, who are numbered
// from 0.
func (l *Loop[T]) Run(owner *T, n, workers int, body func(owner *T, worker, i int)) {
	l.owner, l.body = owner, body
	if len(l.ranges) != workers {
		l.ranges = make([]itemRange, workers)
	}
	for w := range l.ranges {
		l.ranges[w].next.Store(int64(w * n / workers))
		l.ranges[w].end = int64((w + 1) * n / workers)
	}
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
	if l.busy.Load() > 0 {
		poll(func() bool { return l.busy.Load() == 0 })
	}
	l.finished.Wait()
}

func (l *Loop[T]) join() {
	for seat := l.seats.Load(); seat > 0; seat = l.seats.Load() {
		if l.seats.CompareAndSwap(seat, seat-1) {
			l.work(int(seat))
			l.leave(1)
			return
		}
	}
}

func (l *Loop[T]) leave(seats int64) {
	l.busy.Add(-seats)
	l.finished.Add(-int(seats))
}

func (l *Loop[T]) work(worker int) {
	for k := range l.ranges {
		r := &l.ranges[(worker+k)%len(l.ranges)]
		for i := r.next.Add(1) - 1; i < r.end; i = r.next.Add(1) - 1 {
			l.body(l.owner, worker, int(i))
		}
	}
}
