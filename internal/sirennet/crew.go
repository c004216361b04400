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

// A task is rounds of jobs whose results are combined.
type task interface {
	// work does one job. worker is below parallel.Workers(jobs), and is never
	// shared by two running calls.
	work(worker, job int)
	// merge adds the result of job src to that of job dst. Results are merged
	// in pairs, up a tree that depends only on the number of jobs.
	merge(dst, src int)
	// endRound runs alone, when job 0 holds the round's whole result.
	endRound() (more bool)
}

// crew runs a task. Each worker starts on jobs of its own, which keeps their
// memory in its cache, and then takes what others have not begun. Whoever
// finishes last ends the round, so nobody waits for a worker that holds no job.
type crew struct {
	task task
	jobs []jobState

	round atomic.Int64 // noMoreRounds at the end
	mutex sync.Mutex
	wake  sync.Cond
}

const noMoreRounds = -1

type jobState struct {
	next     atomic.Int64 // the first round in which nobody has taken the job
	arrivals atomic.Int64 // at the merge whose src it is; two a round
	_        [48]byte     // to a cache line
}

func runRounds(t task, jobs int) {
	c := &crew{task: t, jobs: make([]jobState, jobs)}
	c.wake.L = &c.mutex
	workers := parallel.Workers(jobs)
	serve := func(worker int) { c.serve(worker, worker*jobs/workers, (worker+1)*jobs/workers) }
	var group sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { serve(worker) })
	}
	serve(0)
	group.Wait()
}

// serve is the life of a worker whose own jobs are from first up to end.
func (c *crew) serve(worker, first, end int) {
	jobs := len(c.jobs)
	for round := c.round.Load(); round != noMoreRounds; round = c.await(round) {
		for job := first; job < end; job++ {
			c.take(worker, job, round)
		}
		// Backwards, to meet each job's owner as late as can be.
		for job := first - 1 + jobs; job >= end && c.round.Load() == round; job-- {
			c.take(worker, job%jobs, round)
		}
	}
}

// take does a job unless another worker has, and every merge that waited for it.
func (c *crew) take(worker, job int, round int64) {
	if next := &c.jobs[job].next; next.Load() != round || !next.CompareAndSwap(round, round+1) {
		return
	}
	c.task.work(worker, job)
	for span := 1; span < len(c.jobs); span *= 2 {
		dst := job &^ (2*span - 1)
		if src := dst + span; src < len(c.jobs) {
			if c.jobs[src].arrivals.Add(1)%2 == 1 {
				return
			}
			c.task.merge(dst, src)
		}
	}

	if round++; !c.task.endRound() {
		round = noMoreRounds
	}
	c.mutex.Lock()
	c.round.Store(round)
	c.mutex.Unlock()
	c.wake.Broadcast()
}

// await returns the round in progress, once it is no longer the given one.
func (c *crew) await(finished int64) int64 {
	for start := time.Now(); time.Since(start) < patience; {
		if round := c.round.Load(); round != finished {
			return round
		}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for c.round.Load() == finished {
		c.wake.Wait()
	}
	return c.round.Load()
}
