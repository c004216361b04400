package listen

import (
	"context"
	"errors"
	"io"
	"math"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/internal/phy/spectrum"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// Pace says how a station's samples arrive.
type Pace int

// The paces.
const (
	Stored Pace = iota // a file: it is all there
	Piped              // it may pause, and waits for us
	Live               // a radio: what we do not take in time is lost
)

// Station is one stream of samples and the modem that reads it.
type Station struct {
	Name   string
	Config modem.Config
	Pace   Pace
	Meter  *spectrum.Meter

	samples  radio.Reader
	receiver *modem.Receiver
	bursts   chan *modem.Burst
	err      error // set before bursts is closed
	stats    atomic.Pointer[modem.Stats]
	dropped  atomic.Int64
	ended    atomic.Bool
}

// NewStation returns a station, or the reason why cfg is not valid.
func NewStation(name string, samples radio.Reader, cfg modem.Config, pace Pace) (*Station, error) {
	receiver, err := modem.NewReceiver(cfg)
	if err != nil {
		return nil, err
	}
	waiting := 4 // bursts
	if pace == Live {
		waiting = 256 // new pictures may come faster than they are decoded
	}
	s := &Station{
		Name: name, Config: cfg, Pace: pace, Meter: spectrum.NewMeter(cfg.Rate),
		samples: samples, receiver: receiver, bursts: make(chan *modem.Burst, waiting),
	}
	s.stats.Store(new(modem.Stats))
	return s, nil
}

// Stats counts what the modem saw and could not use.
func (s *Station) Stats() modem.Stats { return *s.stats.Load() }

// Dropped counts the bursts that were heard while the decoder was too far behind.
func (s *Station) Dropped() int { return int(s.dropped.Load()) }

// Ended reports that the station has stopped reading its samples.
func (s *Station) Ended() bool { return s.ended.Load() }

// run demodulates until the samples end, or so much of them if limit is not 0.
func (s *Station) run(ctx context.Context, limit time.Duration) {
	defer close(s.bursts)
	defer s.ended.Store(true)
	left := int64(math.MaxInt64)
	if limit > 0 {
		left = int64(limit.Seconds() * float64(s.Config.Rate))
	}
	buffer := make([]complex64, 1<<15)
	for left > 0 && s.err == nil && ctx.Err() == nil {
		var n int
		n, s.err = s.samples.Read(buffer[:min(int64(len(buffer)), left)])
		left -= int64(n)
		s.Meter.Add(buffer[:n])
		for _, b := range s.receiver.Feed(buffer[:n]) {
			s.deliver(ctx, b)
		}
		s.publishStats()
	}
	ended := errors.Is(s.err, io.EOF)
	if ended || ctx.Err() != nil {
		s.err = nil
	}
	for _, b := range s.receiver.Flush() {
		if ended || !b.Truncated { // where we chose to stop, half a picture is no news
			s.deliver(ctx, b)
		}
	}
	s.publishStats()
}

func (s *Station) publishStats() {
	if stats := s.receiver.Stats(); stats != s.Stats() {
		s.stats.Store(&stats)
	}
}

func (s *Station) deliver(ctx context.Context, b *modem.Burst) {
	if s.Pace == Live && s.behind(b) {
		s.dropped.Add(1)
		return
	}
	select {
	case s.bursts <- b:
	case <-ctx.Done():
	}
}

// behind reports that there is no room for b, or as video would be shown late.
func (s *Station) behind(b *modem.Burst) bool {
	const mostDelay = 400 * time.Millisecond
	if d, err := link.Describe(b); err == nil && d.Frames > 0 && d.Clip.Rate.Duration(d.Frames*len(s.bursts)) > mostDelay {
		return true
	}
	return len(s.bursts) == cap(s.bursts) || len(s.bursts)*b.Symbols() > maxHeldSymbols
}
