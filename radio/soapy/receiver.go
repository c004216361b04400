package soapy

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/sirencast/sirencast/internal/phy/intake"
	"github.com/sirencast/sirencast/radio"
)

func (d device) Receive(ctx context.Context, t radio.Tuning) (radio.Receiver, error) {
	s, err := d.open(ctx, receiving, t)
	if err != nil {
		return nil, err
	}
	over := make(chan struct{})
	q, ctx := intake.New(ctx, intake.Config{
		Name: "SoapySDR's " + d.driver, Rate: t.Rate, Seconds: 2, QuietDB: -70, Raise: "raise --rx-gain, and check --antenna", Lower: "lower --rx-gain",
		Shutdown: func() { _ = await(over) },
	})
	if d.driver == "rtlsdr" || d.driver == "hackrf" {
		q.QuietDB = -40 // for 8 bits
	}
	go func() {
		runtime.LockOSThread()
		defer close(over)
		defer s.close()
		q.Fail(s.receive(ctx, q))
	}()
	return q, nil
}

func (s *session) receive(ctx context.Context, q *intake.Queue) error {
	const calibration = 20 * time.Second
	silent := fmt.Errorf("%s gives no samples; see that it is still plugged in", s.driver)
	stall := time.AfterFunc(calibration, func() { q.Fail(silent) })
	defer stall.Stop()
	l := s.lib
	if status := l.activate(s.handle, s.stream, 0, 0, 0); status != 0 {
		return s.check("start receiving", status)
	}
	defer l.deactivate(s.handle, s.stream, 0, 0)
	stall.Reset(patience)

	var pinned runtime.Pinner
	defer pinned.Unpin()
	x, clock := make([]complex64, 1<<15), sampleClock{rate: float64(s.speed)}
	pinned.Pin(&x[0])
	for overflow := false; ctx.Err() == nil; s.pass() {
		var flags int32
		var nanoseconds int64
		switch n := l.read(s.handle, s.stream, new(&x[0]), uint(len(x)), &flags, &nanoseconds, callMicroseconds); {
		case n == overflowed || n == corrupted:
			overflow = true
		case n == timedOut || n == 0:
		case n < 0:
			return fmt.Errorf("%w; see that it is still plugged in", s.check("go on receiving", n))
		default:
			stall.Reset(patience)
			at := time.Duration(nanoseconds)
			if flags&hasTime == 0 {
				at = -1
			}
			if lost := clock.advance(int(n), at, overflow); overflow {
				q.Lose(int64(lost * float64(q.Rate)))
			}
			overflow = false
			q.Measure(x[:n], s.speed)
			q.Push(s.shifter.Process(x[:n]))
		}
	}
	return nil
}

// sampleClock works out how much an overflow lost: from the radio's time stamps if they show it, and
// otherwise from how far the samples have fallen behind the computer's clock.
type sampleClock struct {
	rate    float64
	began   time.Time
	seconds float64       // of samples so far, with the lost ones
	lag     float64       // the least by which those have been behind, lately
	next    time.Duration // the stamp that should come
}

// advance takes n samples whose stamp is at, or negative. After an overflow it returns the seconds lost.
func (c *sampleClock) advance(n int, at time.Duration, overflow bool) (lost float64) {
	const crystals, longest = 200e-6, 60
	length := float64(n) / c.rate
	if c.began.IsZero() {
		c.began, c.next, c.lag = time.Now(), at, -length
	}
	lag := time.Since(c.began).Seconds() - c.seconds - length
	if overflow {
		if lost = (at - c.next).Seconds(); at < 0 || lost < 1/c.rate || lost > longest {
			lost = max(lag-c.lag, 0)
		}
	}
	c.seconds, c.next = c.seconds+length+lost, at+time.Duration(length*float64(time.Second))
	c.lag = min(c.lag+crystals*length, lag-lost)
	return lost
}
