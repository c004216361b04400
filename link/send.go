package link

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// Forever is the SendOptions.Repeats that has no end.
const Forever = -1

// SendOptions steer Send and SendVideo.
type SendOptions struct {
	Modem modem.Config // the zero value is modem.DefaultConfig
	// Repeats is how often Send goes through its pictures; 0 means 1.
	Repeats int
	// Limit is the air time after which no further burst starts; 0 for none.
	Limit time.Duration
	// Sent, unless it is nil, is told of each burst once it has been written. Its
	// error ends the sending.
	Sent func(Sent) error
}

// Sent is one burst that has been written.
type Sent struct {
	*Transmission
	Repeat  int           // how many bursts of it came before
	Airtime time.Duration // of all that has been written so far
}

// Send writes the pictures in turn, as bursts of samples. It does not close out.
func Send(ctx context.Context, out radio.Writer, opts SendOptions, pictures ...*Transmission) error {
	s, err := newSender(out, opts)
	if err != nil || len(pictures) == 0 {
		return err
	}
	for repeat := 0; repeat < max(s.Repeats, 1) || s.Repeats == Forever; repeat++ {
		for _, t := range pictures {
			if s.Limit > 0 && s.airtime() >= s.Limit {
				return nil
			}
			if err := s.burst(ctx, t, repeat); err != nil {
				return err
			}
		}
	}
	return nil
}

// sender writes bursts to a recording or to a radio.
type sender struct {
	SendOptions
	modem   *modem.Transmitter
	out     radio.Writer
	samples int64
}

// antenna is an output that keeps its own time, as a radio.Transmitter does.
type antenna interface{ EndBurst() error }

func newSender(out radio.Writer, opts SendOptions) (*sender, error) {
	opts.Modem = cmp.Or(opts.Modem, modem.DefaultConfig())
	tx, err := modem.NewTransmitter(opts.Modem)
	return &sender{SendOptions: opts, modem: tx, out: out}, err
}

func (s *sender) airtime() time.Duration {
	return time.Duration(float64(s.samples) / float64(s.Modem.Rate) * float64(time.Second))
}

func (s *sender) burst(ctx context.Context, t *Transmission, repeat int) error {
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
			Start: start, Count: s.samples - start, Bandwidth: s.Modem.Bandwidth, Offset: s.Modem.Offset, Label: "sirencast " + t.Scheme,
			Comment: fmt.Sprintf("%d×%d, %d symbols, repeat %d", t.Size.X, t.Size.Y, t.Message.Symbols(), repeat),
		})
	}
	if s.Sent == nil {
		return nil
	}
	return s.Sent(Sent{t, repeat, s.airtime()})
}

// pad writes silence until the output is so long.
func (s *sender) pad(ctx context.Context, until time.Duration) error {
	var silence [1 << 13]complex64
	for end := int64(until.Seconds() * float64(s.Modem.Rate)); s.samples < end; {
		if err := (counter{ctx, s}).Write(silence[:min(int64(len(silence)), end-s.samples)]); err != nil {
			return err
		}
	}
	return nil
}

// counter counts what is written to a sender's output, until ctx is done.
type counter struct {
	ctx context.Context
	*sender
}

func (c counter) Write(samples []complex64) error {
	if err := c.ctx.Err(); err != nil {
		return err
	}
	c.samples += int64(len(samples))
	return c.out.Write(samples)
}
