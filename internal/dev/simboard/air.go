package simboard

import (
	"math"
	"slices"
	"time"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

const (
	tick = 4 * time.Millisecond
	// catchUp is the most of its own lateness that the simulation makes good by
	// running fast. More would make the hosts seem late.
	catchUp = 2 * tick
)

// air holds the scratch space of the goroutine that moves samples.
type air struct {
	bytes   []byte
	samples []complex64
}

func (s *Sim) runClock() {
	var scratch air
	for due := time.Now(); ; {
		due = due.Add(tick)
		time.Sleep(time.Until(due))
		s.mutex.Lock()
		if s.ended {
			s.mutex.Unlock()
			return
		}
		if late := time.Since(due) - catchUp; late > 0 {
			due, s.slipped = due.Add(late), s.slipped+late
		}
		if !s.options.Strict && slices.ContainsFunc(s.Boards[:], (*Board).waitsForHost) {
			s.slipped += tick
		} else {
			s.step(&scratch)
		}
		s.mutex.Unlock()
	}
}

// step runs both boards for one tick.
func (s *Sim) step(scratch *air) {
	for i, b := range s.Boards {
		other := s.Boards[1-i]
		switch {
		case b.state.Mode == Transmitting:
			sent := b.transmit(scratch)
			if other.state.Mode == Receiving {
				other.receive(b, sent)
			}
		case b.state.Mode == Receiving && other.state.Mode != Transmitting:
			silence := scratch.sized(b.due())
			clear(silence)
			b.receive(nil, silence)
		}
	}
	for _, b := range s.Boards {
		if b.state.Mode != Off && b.flowing {
			b.stalled = max(b.stalled-tick, 0)
		}
	}
}

func (a *air) sized(n int) []complex64 {
	a.bytes = slices.Grow(a.bytes[:0], 2*n)[:2*n]
	a.samples = slices.Grow(a.samples[:0], n)[:n]
	return a.samples
}

// actual returns a frequency that the board was asked for as its crystal makes it.
func (b *Board) actual(f radio.Hz) float64 { return float64(f) * (1 + b.ppm*1e-6) }

// due returns how many samples the board converts in this tick.
func (b *Board) due() int {
	whole, fraction := math.Modf(b.owed + b.actual(b.state.Rate)*tick.Seconds())
	b.owed = fraction
	return int(whole)
}

// strict reports whether the board is to run short rather than wait.
func (b *Board) strict() bool { return b.sim.options.Strict || !b.flowing || !b.connected() }

func (b *Board) transmit(scratch *air) []complex64 {
	x := scratch.sized(b.due())
	supplied := b.play(scratch.bytes) / 2
	if !b.strict() {
		x = x[:supplied]
	}
	b.noteShortfall(supplied < len(x))
	pcm.S8.Decode(x, scratch.bytes)
	b.state.Samples += int64(len(x))
	b.state.Radiated += dsp.Energy(x)
	return x
}

// receive takes the samples of a sender, or silence if that is nil.
func (b *Board) receive(sender *Board, x []complex64) {
	ends := [2]Settings{1: b.state.Settings}
	if sender != nil {
		ends[0] = sender.state.Settings
	}
	var err error
	if b.link == nil || b.link.ends != ends {
		b.link, err = newLink(sender, b, ends)
	}
	if err == nil {
		err = b.link.carry(x)
	}
	if err != nil {
		b.sim.t.Errorf("simulating %+v: %v", ends, err)
		b.state.Mode = Off
		return
	}
	limit := math.MaxInt
	if b.strict() {
		limit = bufferBytes
	}
	b.noteShortfall(b.record(b.link.heard, limit))
	b.state.Samples += int64(len(b.link.heard) / 2)
}

// link is the way from one board's converter to the other's. It models the
// gains, the tuning and the crystals, and not the baseband filters.
type link struct {
	ends      [2]Settings    // the sender's and the receiver's
	resampler *dsp.Resampler // nil unless the rates differ by more than crystals do
	mixer     *dsp.Mixer     // nil unless that would cut the signal off before it is tuned to
	resampled []complex64
	outOfBand bool
	channel   *channel.Channel
	heard     []byte
}

func newLink(sender, receiver *Board, ends [2]Settings) (*link, error) {
	const (
		nominalRMS, nominalBandwidth = 0.3, 1e6
		// The noise has this RMS in this bandwidth at this gain.
		noiseRMS, noiseBandwidth, noiseGain = 0.03, 8e6, 32
	)
	tx, rx := ends[0], ends[1]
	l := &link{ends: ends}
	c := channel.Config{
		Rate: rx.Rate, Bandwidth: nominalBandwidth, Power: nominalRMS * nominalRMS,
		Seed: uint64(receiver.state.Samples),
		SNR:  receiver.sim.options.SNR + float64(tx.TXGain) + ampGain(tx),
		DC:   5.0 / 128, IQGain: 0.03, IQPhase: 0.4, Bits: 8,
	}
	if sender != nil {
		from, to := sender.actual(tx.Rate), receiver.actual(rx.Rate)
		if ppm := (from/to - 1) * 1e6; math.Abs(ppm) < 1e4 {
			c.ClockPPM = ppm
		} else {
			l.resampler = dsp.NewResampler(from, to, 0.4*min(from, to), 0.6*min(from, to))
		}
		offset := (sender.actual(tx.Frequency) - receiver.actual(rx.Frequency)) / to
		if l.outOfBand = math.Abs(offset) >= 0.5; !l.outOfBand {
			c.CarrierOffset, c.PhaseNoise, c.Leak = radio.Hz(offset)*rx.Rate, 1, 0.03
		}
		if l.resampler != nil && to < from {
			l.mixer, l.outOfBand, c.CarrierOffset, c.Leak = dsp.NewMixer(offset*to/from), math.Abs(offset*to) >= from/2, 0, 0
		}
	}
	gain := float64(rx.LNAGain+rx.VGAGain) + ampGain(rx) - noiseGain
	signalRMS := noiseRMS * math.Sqrt(nominalBandwidth/noiseBandwidth)
	c.Gain = 20*math.Log10(signalRMS/c.SignalRMS()) + c.SNR + gain
	var err error
	l.channel, err = channel.New(l, c)
	return l, err
}

func ampGain(s Settings) float64 {
	if s.Amp {
		return 11
	}
	return 0
}

// carry sets heard to what x becomes. It may change x.
func (l *link) carry(x []complex64) error {
	if l.outOfBand {
		clear(x)
	}
	if l.mixer != nil {
		l.mixer.Mix(x, x)
	}
	if l.resampler != nil {
		l.resampled = l.resampler.Process(l.resampled[:0], x)
		x = l.resampled
	}
	l.heard = l.heard[:0]
	return l.channel.Write(x)
}

// Write takes the channel's output.
func (l *link) Write(x []complex64) error {
	at := len(l.heard)
	l.heard = slices.Grow(l.heard, 2*len(x))[:at+2*len(x)]
	pcm.S8.Encode(l.heard[at:], x)
	return nil
}
