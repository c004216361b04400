// Package parallel spreads loops over the processor's cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers is how many goroutines For uses for n items.
func Workers(n int) int { return max(1, min(n, runtime.GOMAXPROCS(0)-int(spare.Load()))) }

var spare atomic.Int32

// Spare lets n more goroutines run at once, and keeps For from using them. A
// radio's callbacks then never wait for a busy worker to yield.
func Spare(n int) {
	spare.Add(int32(n))
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + n)
}

// For calls f for each i in [0, n), in no set order, and returns when all calls
// have. worker is below Workers(n) and is never shared by two running calls, so
// it can index scratch space.
func For(n int, f func(worker, i int)) {
	var next atomic.Int64
	work := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			f(worker, i)
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < Workers(n); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
}
