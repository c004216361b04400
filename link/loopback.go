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
// that is given nothing but the samples and the sender's model file.
func (t *Transmission) Loopback(ctx context.Context, path Path) (*Reception, error) {
	cfg := modem.Config{Rate: path.Channel.Rate, Bandwidth: path.Channel.Bandwidth}
	tx, err := modem.NewTransmitter(cfg)
	if err != nil {
		return nil, err
	}
	rx, err := modem.NewReceiver(cfg)
	if err != nil {
		return nil, err
	}
	var sum *modem.Burst
	add := func(bursts []*modem.Burst) {
		for _, b := range bursts {
			if sum == nil {
				sum = b
			} else {
				_ = sum.Combine(b) // a copy, or an interferer's burst, adds nothing
			}
		}
	}
	air, err := channel.New(writerFunc(func(samples []complex64) error {
		add(rx.Feed(samples))
		return ctx.Err()
	}), path.Channel)
	if err != nil {
		return nil, err
	}
	for repeat := range max(1, path.Repeats) {
		if err := tx.Send(air, t.Message, repeat); err != nil {
			return nil, err
		}
	}
	if err := air.Close(); err != nil {
		return nil, err
	}
	if add(rx.Flush()); sum == nil {
		return nil, ErrNotFound
	}
	return Decode(sum, t.model)
}

type writerFunc func([]complex64) error

func (f writerFunc) Write(samples []complex64) error { return f(samples) }
