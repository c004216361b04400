package station

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/phy/audio"
	"github.com/sirencast/sirencast/internal/phy/intake"
	"github.com/sirencast/sirencast/internal/phy/ofdm"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

// simulatedRadio hears its own transmissions, in real time, through the simulated channel.
type simulatedRadio struct {
	channel channel.Config
	air     chan []complex64 // pieces of a step at most
}

const simulationStep = 20 * time.Millisecond

func newSimulatedRadio(c channel.Config) *simulatedRadio {
	if c.Power = ofdm.Power; c.Audio {
		c.Power = audio.Power
	}
	return &simulatedRadio{c, make(chan []complex64, 8)}
}

func (s *simulatedRadio) Capabilities() radio.Capabilities {
	return radio.Capabilities{Rate: s.channel.Rate, Sound: s.channel.Audio}
}

func (*simulatedRadio) Check(radio.Tuning) error { return nil }

func (s *simulatedRadio) step() int { return int(float64(s.channel.Rate) * simulationStep.Seconds()) }

type simulatedAntenna struct{ *intake.Queue }

func (a simulatedAntenna) Write(samples []complex64) error {
	a.Measure(samples, a.Rate)
	a.Push(samples)
	return nil
}

func (s *simulatedRadio) Receive(ctx context.Context, _ radio.Tuning) (radio.Receiver, error) {
	var running sync.WaitGroup
	q, ctx := intake.New(ctx, intake.Config{Name: "a simulated radio", Rate: s.channel.Rate, Seconds: 10, QuietDB: -200, Lower: "lower --gain", Shutdown: running.Wait})
	air, err := channel.New(simulatedAntenna{q}, s.channel)
	if err != nil {
		q.Fail(err)
		return nil, err
	}
	running.Go(func() {
		for due, silence := time.Now(), make([]complex64, s.step()); ctx.Err() == nil; time.Sleep(time.Until(due)) {
			piece := silence
			select {
			case piece = <-s.air:
			default:
			}
			if err := air.Write(piece); err != nil {
				q.Fail(err)
			}
			due = due.Add(simulationStep * time.Duration(len(piece)) / time.Duration(len(silence)))
		}
	})
	return q, nil
}

func (s *simulatedRadio) Transmit(ctx context.Context, _ radio.Tuning) (radio.Transmitter, error) {
	return &simulatedTransmitter{simulatedRadio: s, ctx: ctx}, nil
}

type simulatedTransmitter struct {
	*simulatedRadio
	ctx     context.Context
	waiting []complex64
}

func (t *simulatedTransmitter) Write(samples []complex64) (err error) {
	for t.waiting = append(t.waiting, samples...); len(t.waiting) >= t.step() && err == nil; {
		err = t.send(t.step())
	}
	return err
}

func (t *simulatedTransmitter) send(n int) error {
	select {
	case t.air <- slices.Clone(t.waiting[:n]):
		t.waiting = t.waiting[n:]
		return nil
	case <-t.ctx.Done():
		return t.ctx.Err()
	}
}

func (t *simulatedTransmitter) EndBurst() error        { return t.send(len(t.waiting)) }
func (t *simulatedTransmitter) Close() error           { return t.EndBurst() }
func (*simulatedTransmitter) Counters() radio.Counters { return radio.Counters{} }
