// Package intake is the queue between a radio's driver, which must never wait, and the reader of
// its samples. It keeps time across overruns, and measures the level.
package intake

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// Config describes a device.
type Config struct {
	Name     string
	Rate     radio.Hz
	Seconds  float64 // of samples that may wait
	QuietDB  float64 // under which its level is too low
	Raise    string  // how to raise it
	Lower    string  // how to lower it
	Shutdown func()  // stops the driver, and returns once it has
}

// Queue is a radio.Receiver that a driver fills.
type Queue struct {
	Config
	ctx  context.Context
	stop context.CancelCauseFunc
	once sync.Once

	mutex    sync.Mutex
	blocks   []block
	waiting  int // samples in them
	spare    [][]complex64
	arrived  chan struct{}
	counters radio.Counters
	moments  [10]moment // the last second
	latest   int
}

// block is samples, or so many that were lost.
type block struct {
	samples []complex64
	read    int
	lost    int64
}

type moment struct{ samples, energy, clipped float64 }

// New returns a queue, and a context that ends when it has been closed or has failed.
func New(ctx context.Context, c Config) (*Queue, context.Context) {
	q := &Queue{Config: c, arrived: make(chan struct{}, 1)}
	q.ctx, q.stop = context.WithCancelCause(ctx)
	return q, q.ctx
}

// Measure takes the converter's own samples, which come at a rate, for the level.
func (q *Queue) Measure(x []complex64, rate radio.Hz) {
	const fullScale, stride = 0.99, 8
	var clipped, looked float64
	var sum complex64
	for i := 0; i < len(x); i += stride {
		if looked, sum = looked+1, sum+x[i]; max(real(x[i]), -real(x[i]), imag(x[i]), -imag(x[i])) >= fullScale {
			clipped++
		}
	}
	n := float64(len(x))
	energy := max(dsp.Energy(x)-float64(dsp.Power(sum))*n/max(looked*looked, 1), 0)
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.moments[q.latest].samples >= float64(rate)/float64(len(q.moments)) {
		q.latest = (q.latest + 1) % len(q.moments)
		q.moments[q.latest] = moment{}
	}
	m := &q.moments[q.latest]
	m.samples, m.energy, m.clipped = m.samples+n, m.energy+energy, m.clipped+clipped*n/max(looked, 1)
}

// Push copies the next samples, or counts them as lost if the reader is too far behind.
func (q *Queue) Push(x []complex64) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if float64(q.waiting+len(x)) > q.Seconds*float64(q.Rate) {
		if q.lose(int64(len(x))) {
			q.counters.Host++
		}
		return
	}
	var b block
	if last := len(q.spare) - 1; last >= 0 {
		b.samples, q.spare = q.spare[last], q.spare[:last]
	}
	b.samples, q.waiting = append(b.samples[:0], x...), q.waiting+len(x)
	q.add(b)
}

// Lose says that the device dropped so many samples.
func (q *Queue) Lose(n int64) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.counters.Bus++
	q.lose(n)
}

// Skip stands for samples that were not listened to, which is no overrun.
func (q *Queue) Skip(n int64) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.lose(n)
}

func (q *Queue) lose(n int64) (fresh bool) {
	if last := len(q.blocks) - 1; last >= 0 && q.blocks[last].lost > 0 {
		q.blocks[last].lost += n
		return false
	}
	q.add(block{lost: max(n, 0)})
	return true
}

func (q *Queue) add(b block) {
	q.blocks = append(q.blocks, b)
	select {
	case q.arrived <- struct{}{}:
	default:
	}
}

// Fail ends the samples with an error, once those that wait have been read.
func (q *Queue) Fail(err error) { q.stop(err) }

// Read implements radio.Reader.
func (q *Queue) Read(dst []complex64) (int, error) {
	for len(dst) > 0 {
		over := q.ctx.Err() != nil
		if n := q.take(dst); n > 0 {
			return n, nil
		} else if over {
			return 0, context.Cause(q.ctx)
		}
		select {
		case <-q.arrived:
		case <-q.ctx.Done():
		}
	}
	return 0, nil
}

func (q *Queue) take(dst []complex64) (n int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for n < len(dst) && len(q.blocks) > 0 {
		b := &q.blocks[0]
		zeros := int(min(b.lost, int64(len(dst)-n)))
		clear(dst[n:][:zeros])
		copied := copy(dst[n:], b.samples[b.read:])
		b.lost, b.read, q.waiting, n = b.lost-int64(zeros), b.read+copied, q.waiting-copied, n+zeros+copied
		if b.lost == 0 && b.read == len(b.samples) {
			if b.samples != nil {
				q.spare = append(q.spare, b.samples)
			}
			q.blocks = slices.Delete(q.blocks, 0, 1)
		}
	}
	return n
}

// Close implements io.Closer.
func (q *Queue) Close() error {
	if q.stop(io.ErrClosedPipe); q.Shutdown != nil {
		q.once.Do(q.Shutdown)
	}
	return nil
}

func (q *Queue) String() string { return q.Name }

// Counters implements radio.Receiver.
func (q *Queue) Counters() radio.Counters {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.counters
}

// Level implements radio.Receiver.
func (q *Queue) Level() (l radio.Level) {
	const silent, muchClipped = -100, 0.002
	q.mutex.Lock()
	defer q.mutex.Unlock()
	l.DBFS = silent
	for _, m := range q.moments {
		if m.samples > 0 {
			l.DBFS, l.Clipped = max(l.DBFS, 10*math.Log10(m.energy/m.samples)), max(l.Clipped, m.clipped/m.samples)
		}
	}
	if l.Clipped > muchClipped {
		l.Advice = "the input is clipping: " + q.Lower
	} else if l.DBFS < q.QuietDB {
		l.Advice = fmt.Sprintf("the input's level is under %g dB of full scale: %s", q.QuietDB, q.Raise)
	}
	return l
}
