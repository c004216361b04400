package hackrf

import (
	"sync/atomic"

	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/radio"
)

// Each queue has one writer and one reader, of which one is a callback of the
// library. They share only atomic counters, so neither can hold the other up.

func bytesIn(seconds float64, rate radio.Hz) int { return int(seconds*float64(rate)) * pcm.S8.Size() }

// sendQueue is a ring of bytes on their way to the board. A burst starts once it
// is complete or half the ring is full, so that a writer's hiccup does not tear it.
type sendQueue struct {
	ring []byte
	// Bytes since the start: put, taken, and put when the last burst ended.
	written, read, ended atomic.Int64
	underruns            atomic.Int64
	finished             atomic.Bool // nothing more will be put

	// Only take uses these.
	starved bool  // the burst under way ran dry
	waited  int64 // bytes of silence sent while samples were held back
}

func newSendQueue(rate radio.Hz) *sendQueue {
	return &sendQueue{ring: make([]byte, bytesIn(0.5, rate))}
}

// put returns how much of p there was room for.
func (q *sendQueue) put(p []byte) int {
	written, size := q.written.Load(), int64(len(q.ring))
	p = p[:min(int64(len(p)), size-(written-q.read.Load()))]
	n := copy(q.ring[written%size:], p)
	copy(q.ring, p[n:])
	q.written.Add(int64(len(p)))
	return len(p)
}

func (q *sendQueue) endBurst()     { q.ended.Store(q.written.Load()) }
func (q *sendQueue) inBurst() bool { return q.written.Load() > q.ended.Load() }
func (q *sendQueue) empty() bool   { return q.read.Load() == q.written.Load() }

// take fills dst with what may be sent, then with silence.
func (q *sendQueue) take(dst []byte) {
	ended := q.ended.Load() // before written, so that it is not the greater
	written, read, size := q.written.Load(), q.read.Load(), int64(len(q.ring))
	limit := max(ended, read)
	underWay := read > ended && !q.starved
	// The wait is bounded for the sake of a writer that never ends its bursts.
	if underWay || written-limit >= size/2 || q.waited >= size {
		limit = written
	}
	part := dst[:min(int64(len(dst)), limit-read)]
	n := copy(part, q.ring[read%size:])
	copy(part[n:], q.ring)
	clear(dst[len(part):])
	read = q.read.Add(int64(len(part)))

	if len(part) == 0 && !underWay {
		if written > read {
			q.waited += int64(len(dst))
		}
		return
	}
	q.waited = 0
	if q.starved = len(part) < len(dst) && read > ended; q.starved {
		q.underruns.Add(1)
	}
}

// receiveQueue is a ring of the board's transfers.
type receiveQueue struct {
	slots         []slot
	written, read atomic.Int64 // slots since the start
	overruns      atomic.Int64

	// mostLost bounds the zeros that stand in for one loss. Without a bound, a
	// reader that is too slow would get ever more zeros and ever fewer samples.
	mostLost int
	lost     int // bytes dropped since the last slot; only put uses it
	used     int // bytes of the oldest slot that next has returned
}

type slot struct {
	lostBefore int // bytes
	data       []byte
}

func newReceiveQueue(rate radio.Hz) *receiveQueue {
	q := &receiveQueue{slots: make([]slot, bytesIn(2, rate)/transferBytes+1), mostLost: bytesIn(5, rate)}
	for i := range q.slots {
		q.slots[i].data = make([]byte, transferBytes)
	}
	return q
}

func (q *receiveQueue) put(p []byte) {
	for len(p) > 0 {
		written, size := q.written.Load(), int64(len(q.slots))
		if written-q.read.Load() == size {
			if q.lost == 0 {
				q.overruns.Add(1)
			}
			q.lost = min(q.lost+len(p), q.mostLost)
			return
		}
		s := &q.slots[written%size]
		n := copy(s.data[:transferBytes], p)
		s.data, s.lostBefore, q.lost = s.data[:n], q.lost, 0
		p = p[n:]
		q.written.Add(1)
	}
}

// next returns up to limit bytes: either data, which is valid until the next
// call, or a count of bytes that were lost. It returns neither if none wait.
func (q *receiveQueue) next(limit int) (data []byte, lost int) {
	for read := q.read.Load(); read < q.written.Load(); read = q.read.Add(1) {
		s := &q.slots[read%int64(len(q.slots))]
		if lost = min(s.lostBefore, limit); lost > 0 {
			s.lostBefore -= lost
			return nil, lost
		}
		if data = s.data[q.used:min(q.used+limit, len(s.data))]; len(data) > 0 {
			q.used += len(data)
			return data, 0
		}
		q.used = 0
	}
	return nil, 0
}
