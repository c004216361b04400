package link

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// Input is a stream of samples for Listen that has its own settings, and keeps count
// of what was lost. It serves one Listen. Its methods may be called meanwhile.
type Input struct {
	radio.Reader
	Modem modem.Config // the zero value is ListenOptions.Modem
	Pace  codec.Pace

	receiver *modem.Receiver
	bursts   chan *modem.Burst
	previews chan *modem.Burst // nil if none are wanted
	err      error             // set before bursts is closed
	stats    atomic.Pointer[modem.Stats]
	heard    atomic.Int64
	dropped  atomic.Int64
	ended    atomic.Bool
}

// NewInput returns an input whose Pace is what the samples seem to be: a radio, a
// recording of known length, or else a pipe.
func NewInput(samples radio.Reader) *Input {
	in := &Input{Reader: samples, Pace: codec.Piped}
	if _, ok := samples.(radio.Receiver); ok {
		in.Pace = codec.Live
	} else if recording, ok := samples.(*iqfile.Reader); ok && recording.Len() >= 0 {
		in.Pace = codec.Stored
	}
	return in
}

func (s *Input) open(usual modem.Config) (err error) {
	waiting := 4 // bursts
	if s.Pace == codec.Live {
		waiting = 256 // new pictures may come faster than they are decoded
	}
	if s.Modem == (modem.Config{}) {
		s.Modem = cmp.Or(usual, modem.DefaultConfig())
	}
	s.bursts = make(chan *modem.Burst, waiting)
	s.receiver, err = modem.NewReceiver(s.Modem)
	return err
}

// Stats counts what the modem saw and could not use.
func (s *Input) Stats() modem.Stats {
	if stats := s.stats.Load(); stats != nil {
		return *stats
	}
	return modem.Stats{}
}

// Heard counts the bursts that were found.
func (s *Input) Heard() int { return int(s.heard.Load()) }

// Dropped counts the bursts that were heard while the decoder was too far behind.
func (s *Input) Dropped() int { return int(s.dropped.Load()) }

// Ended reports that Listen has stopped reading the samples.
func (s *Input) Ended() bool { return s.ended.Load() }

// run demodulates until the samples end, or so much of them if limit is not 0.
func (s *Input) run(ctx context.Context, limit time.Duration) {
	defer close(s.bursts)
	defer s.ended.Store(true)
	left := int64(math.MaxInt64)
	if limit > 0 {
		left = int64(limit.Seconds() * float64(s.Modem.Rate))
	}
	buffer := make([]complex64, 1<<15)
	previewDue := time.Now()
	for left > 0 && s.err == nil && ctx.Err() == nil {
		var n int
		n, s.err = s.Read(buffer[:min(int64(len(buffer)), left)])
		left -= int64(n)
		for _, b := range s.receiver.Feed(buffer[:n]) {
			s.deliver(ctx, b)
		}
		s.publishStats()
		s.preview(&previewDue)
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

func (s *Input) publishStats() {
	if stats := s.receiver.Stats(); stats != s.Stats() {
		s.stats.Store(&stats)
	}
}

func (s *Input) deliver(ctx context.Context, b *modem.Burst) {
	if s.heard.Add(1); s.Pace == codec.Live && s.behind(b) {
		s.dropped.Add(1)
		return
	}
	select {
	case s.bursts <- b:
	case <-ctx.Done():
	}
}

// behind reports that there is no room for b, or as video would be shown late.
func (s *Input) behind(b *modem.Burst) bool {
	const mostDelay = 400 * time.Millisecond
	if d, err := Describe(b); err == nil && d.Frames > 0 && d.Clip.Rate.Duration(d.Frames*len(s.bursts)) > mostDelay {
		return true
	}
	return len(s.bursts) == cap(s.bursts) || len(s.bursts)*b.Symbols() > maxHeldSymbols
}

// preview offers the burst that is under way, if one is due. They take at most a fifth of the time.
func (s *Input) preview(due *time.Time) {
	const interval = 1500 * time.Millisecond
	if s.previews == nil || time.Now().Before(*due) {
		return
	}
	began := time.Now()
	if b := s.receiver.Preview(); b != nil {
		select {
		case s.previews <- b:
		default:
		}
	}
	*due = time.Now().Add(max(interval, 4*time.Since(began)))
}
