package sirennet

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/internal/parallel"
)

// patience is how long a worker polls for the next round before it sleeps. A
// round can be shorter than it takes to wake a thread, so sleeping at once
// would idle every core but one; and a longer wait means that some worker has
// lost its core, which the waiting ones should then give up too.
const patience = 60 * time.Microsecond

// crew runs rounds of jobs. No worker is special: jobs go to whoever is
// running, and whoever finishes a round's last job closes the round. So a crew
// that is granted one core works as fast as a single worker would.
type crew struct {
	jobs  int64 // in a round
	work  func(worker, job int)
	close func() (more bool) // runs alone, between rounds

	// Jobs are numbered on through the rounds.
	offered, taken, finished atomic.Int64
	over                     atomic.Bool

	mutex sync.Mutex
	wake  sync.Cond
}

// runRounds calls work for each of so many jobs and then close, again and
// again until close returns false. worker is below parallel.Workers(jobs).
func runRounds(jobs int, work func(worker, job int), closeRound func() (more bool)) {
	c := &crew{jobs: int64(jobs), work: work, close: closeRound}
	c.wake.L = &c.mutex
	c.offered.Store(c.jobs)
	var workers sync.WaitGroup
	for worker := 1; worker < parallel.Workers(jobs); worker++ {
		workers.Go(func() { c.serve(worker) })
	}
	c.serve(0)
	workers.Wait()
}

func (c *crew) serve(worker int) {
	for !c.over.Load() {
		job := c.taken.Load()
		if job >= c.offered.Load() {
			c.await(job)
			continue
		}
		if !c.taken.CompareAndSwap(job, job+1) {
			continue
		}
		c.work(worker, int(job%c.jobs))
		if c.finished.Add(1)%c.jobs == 0 {
			c.nextRound()
		}
	}
}

func (c *crew) nextRound() {
	more := c.close()
	c.mutex.Lock()
	if more {
		c.offered.Add(c.jobs)
	} else {
		c.over.Store(true)
	}
	c.mutex.Unlock()
	c.wake.Broadcast()
}

// await returns when the job has been offered, or never will be.
func (c *crew) await(job int64) {
	ready := func() bool { return job < c.offered.Load() || c.over.Load() }
	for start := time.Now(); time.Since(start) < patience; {
		if ready() {
			return
		}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for !ready() {
		c.wake.Wait()
	}
}
