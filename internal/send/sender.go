// Package send runs a transmitter: a carousel of pictures, or a video in real time.
package send

import (
	"context"
	"fmt"
	"time"

	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// Sender writes bursts to a recording or to a radio.
type Sender struct {
	// Limit is the air time after which no further burst starts; 0 for none.
	Limit time.Duration
	// Sent is told of each burst, and how many of it came before.
	Sent func(t *link.Transmission, repeat int) error

	cfg     modem.Config
	modem   *modem.Transmitter
	out     radio.Writer
	samples int64
}

// antenna is an output that keeps its own time.
type antenna interface{ EndBurst() error }

// NewSender returns a sender, or the reason why cfg is not valid.
func NewSender(out radio.Writer, cfg modem.Config) (*Sender, error) {
	tx, err := modem.NewTransmitter(cfg)
	return &Sender{cfg: cfg, modem: tx, out: out}, err
}

// Airtime is how much has been written.
func (s *Sender) Airtime() time.Duration {
	return time.Duration(float64(s.samples) / float64(s.cfg.Rate) * float64(time.Second))
}

// Carousel sends each picture in turn, so many times, or for ever if that is 0.
func (s *Sender) Carousel(ctx context.Context, pictures []*link.Transmission, repeats int) error {
	for repeat := 0; repeat < repeats || repeats == 0; repeat++ {
		for _, t := range pictures {
			if s.Limit > 0 && s.Airtime() >= s.Limit {
				return nil
			}
			if err := s.burst(ctx, t, repeat); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Sender) burst(ctx context.Context, t *link.Transmission, repeat int) error {
	start := s.samples
	if err := s.modem.Send(counter{ctx, s}, t.Message, repeat); err != nil {
		return err
	}
	switch out := s.out.(type) {
	case antenna:
		if err := out.EndBurst(); err != nil {
			return err
		}
	case *iqfile.Writer:
		out.Annotate(iqfile.Annotation{
			Start: start, Count: s.samples - start, Bandwidth: s.cfg.Bandwidth, Label: "sirencast " + t.Scheme,
			Comment: fmt.Sprintf("%d×%d, %d symbols, repeat %d", t.Size.X, t.Size.Y, t.Message.Symbols(), repeat),
		})
	}
	return s.Sent(t, repeat)
}

// pad writes silence until the output is so long.
func (s *Sender) pad(ctx context.Context, until time.Duration) error {
	var silence [1 << 13]complex64
	for end := int64(until.Seconds() * float64(s.cfg.Rate)); s.samples < end; {
		if err := (counter{ctx, s}).Write(silence[:min(int64(len(silence)), end-s.samples)]); err != nil {
			return err
		}
	}
	return nil
}

// counter counts what is written to a sender's output, until ctx is done.
type counter struct {
	ctx context.Context
	*Sender
}

func (c counter) Write(samples []complex64) error {
	if err := c.ctx.Err(); err != nil {
		return err
	}
	c.samples += int64(len(samples))
	return c.out.Write(samples)
}
