package link

import (
	"context"
	"slices"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/modem"
)

// merge puts several inputs' bursts in one order, so that a group of frames
// that more than one has heard is combined before it is shown.
func merge(ctx context.Context, inputs []*Input) <-chan *modem.Burst {
	if len(inputs) == 1 {
		return inputs[0].bursts
	}
	merged := make(chan *modem.Burst, 1)
	go func() {
		defer close(merged)
		queues := make([]*queue, len(inputs))
		for i, s := range inputs {
			queues[i] = &queue{Input: s}
		}
		for ctx.Err() == nil {
			if queues = slices.DeleteFunc(queues, func(q *queue) bool { return !q.fill() }); len(queues) == 0 {
				return
			}
			if b := earliest(queues); b != nil {
				select {
				case merged <- b:
				case <-ctx.Done():
				}
			}
		}
	}()
	return merged
}

type queue struct {
	*Input
	head *modem.Burst
	idle bool // it kept the others waiting last time
}

// fill tries to give q a head, and returns false when it has ended. A pipe gets
// only a moment, since it may have nothing to say.
func (q *queue) fill() (open bool) {
	if q.head != nil {
		return true
	}
	var timeout <-chan time.Time
	if q.idle {
		timeout = time.After(20 * time.Millisecond)
	} else if q.Pace != codec.Stored {
		timeout = time.After(500 * time.Millisecond)
	}
	select {
	case q.head, open = <-q.bursts:
		q.idle = false
		return open
	case <-timeout:
		q.idle = true
		return true
	}
}

// earliest takes the head with the lowest frame number, which a still picture
// always has, and adds to it the heads that repeat it.
func earliest(queues []*queue) *modem.Burst {
	var first *queue
	var lowest uint32
	for _, q := range queues {
		if q.head == nil {
			continue
		}
		if d, _ := Describe(q.head); first == nil || d.Clip.First < lowest {
			first, lowest = q, d.Clip.First
		}
	}
	if first == nil {
		return nil
	}
	b := first.head
	first.head = nil
	for _, q := range queues {
		if q.head != nil && b.SameMessage(q.head) {
			_ = b.Combine(q.head) // a copy adds nothing
			q.head = nil
		}
	}
	return b
}
