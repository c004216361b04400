package nn

import (
	"sync"
	"sync/atomic"

	"github.com/sirencast/sirencast/internal/parallel"
)

// loop is parallel.For over a method of T. It lives in its owner, so that only
// its first run allocates.
type loop[T any] struct {
	owner        *T
	body         func(owner *T, worker, i int)
	n            int
	next, joined atomic.Int64
	helpers      sync.WaitGroup
	help         func()
}

// run calls body for each i below n on so many workers, who are numbered from 0.
func (l *loop[T]) run(owner *T, n, workers int, body func(owner *T, worker, i int)) {
	if l.owner != owner {
		l.help = func() {
			l.work(int(l.joined.Add(1)))
			l.helpers.Done()
		}
	}
	l.owner, l.body, l.n = owner, body, n
	l.next.Store(0)
	l.joined.Store(0)
	for range workers - 1 {
		l.helpers.Add(1)
		go l.help()
	}
	l.work(0)
	l.helpers.Wait()
}

func (l *loop[T]) work(worker int) {
	for i := int(l.next.Add(1)) - 1; i < l.n; i = int(l.next.Add(1)) - 1 {
		l.body(l.owner, worker, i)
	}
}

// pieceSize is how many values an elementwise loop hands out at a time.
const pieceSize = 1 << 14

// pieces runs body over so many values, which piece cuts up.
func (l *loop[T]) pieces(owner *T, values int, body func(owner *T, worker, i int)) {
	n := ceilDiv(values, pieceSize)
	l.run(owner, n, streamWorkers(values), body)
}

func piece(t *Tensor, i int) []float32 {
	return t.Data[i*pieceSize : min((i+1)*pieceSize, len(t.Data))]
}

// streamWorkers is how many workers repay waking them for one pass over so many
// values.
func streamWorkers(values int) int { return parallel.Workers(values >> 16) }
