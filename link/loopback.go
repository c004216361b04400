package link

import (
	"context"
	"errors"

	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
)

// ErrNotFound is Loopback's error when the receiver finds no burst.
var ErrNotFound = errors.New("no picture found in the samples")

// Path is a simulated way from a sender to a listener.
type Path struct {
	Channel channel.Config // its Rate and Bandwidth are the modem's too
	Repeats int            // bursts to send and combine; 0 means 1
}

// Loopback sends t through the modem and the channel simulator to a receiver
// that is given nothing but the samples and the sender's model file and settings.
func (t *Transmission) Loopback(ctx context.Context, path Path) (*Reception, error) {
	var sum *modem.Burst
	send := func(s *sender) error {
		for repeat := range max(1, path.Repeats) {
			if err := s.burst(ctx, t, repeat); err != nil {
				return err
			}
		}
		return nil
	}
	err := throughChannel(path.Channel, SendOptions{Modem: modemFor(path.Channel)}, send, func(b *modem.Burst) error {
		if sum == nil {
			sum = b
		} else {
			_ = sum.Combine(b) // a copy, or an interferer's burst, adds nothing
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case sum == nil:
		return nil, ErrNotFound
	}
	return decode(sum, t.options, nil)
}

func modemFor(air channel.Config) modem.Config {
	if air.Audio {
		return modem.AudioConfig(air.Rate)
	}
	return modem.Config{Rate: air.Rate, Bandwidth: air.Bandwidth}
}

// throughChannel gives send a sender whose samples pass the channel, and hear each
// burst that a receiver then finds.
func throughChannel(cfg channel.Config, opts SendOptions, send func(*sender) error, hear func(*modem.Burst) error) error {
	rx, err := modem.NewReceiver(opts.Modem)
	if err != nil {
		return err
	}
	hearAll := func(bursts []*modem.Burst) error {
		for _, b := range bursts {
			if err := hear(b); err != nil {
				return err
			}
		}
		return nil
	}
	air, err := channel.New(writerFunc(func(samples []complex64) error { return hearAll(rx.Feed(samples)) }), cfg)
	if err != nil {
		return err
	}
	s, err := newSender(air, opts)
	if err != nil {
		return err
	}
	if err := send(s); err != nil {
		return err
	}
	if err := air.Close(); err != nil {
		return err
	}
	return hearAll(rx.Flush())
}

type writerFunc func([]complex64) error

func (f writerFunc) Write(samples []complex64) error { return f(samples) }
