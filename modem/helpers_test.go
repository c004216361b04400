package modem_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio/channel"
)

var native = modem.Config{Rate: modem.NativeRate(1e6), Bandwidth: 1e6}

// sent is a random payload of 100 protected bytes and Gaussian analog values.
type sent struct {
	payload.Payload
	*modem.Message
}

func newSent(t testing.TB, symbols int, seed uint64) sent {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	data := make([]byte, 100)
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	p := payload.Payload{Sections: []payload.Section{{Data: data}}}
	p.Analog = make([]float32, 2*(symbols-p.Symbols()))
	for i := range p.Analog {
		p.Analog[i] = float32(random.NormFloat64())
	}
	m, err := modem.NewMessage(&p, modem.Label{byte(seed), 19: 7}, "N0CALL")
	testenv.Check(t, err)
	return sent{p, m}
}

func (s sent) samples(t testing.TB, cfg modem.Config, repeat int) recording {
	t.Helper()
	tx, err := modem.NewTransmitter(cfg)
	testenv.Check(t, err)
	var out recording
	testenv.Check(t, tx.Send(&out, s.Message, repeat))
	return out
}

func profile(t testing.TB, name string, cfg modem.Config, snr float64, seed uint64) channel.Config {
	t.Helper()
	c, err := channel.Profile(name, seed, cfg.Rate, cfg.Bandwidth)
	testenv.Check(t, err)
	c.SNR = snr
	return c
}

func pass(t testing.TB, in recording, cfg channel.Config) recording {
	t.Helper()
	out := make(recording, 0, len(in)+len(in)/8)
	c, err := channel.New(&out, cfg)
	testenv.Check(t, err)
	testenv.Check(t, c.Write(in))
	testenv.Check(t, c.Close())
	return out
}

func receive(t testing.TB, cfg modem.Config, in recording) []*modem.Burst {
	t.Helper()
	rx, err := modem.NewReceiver(cfg)
	testenv.Check(t, err)
	return slices.Concat(rx.Feed(in), rx.Flush())
}

func receiveOne(t testing.TB, cfg modem.Config, in recording) *modem.Burst {
	t.Helper()
	bursts := receive(t, cfg, in)
	if len(bursts) != 1 {
		t.Fatalf("found %d bursts, want 1", len(bursts))
	}
	return bursts[0]
}

// outcome compares what was received with what was sent.
type outcome struct {
	intact  bool
	snr     float64 // dB, from the mean squared error of the values that were not lost
	honesty float64 // dB; squared errors over the variances claimed for them
	lost    float64 // share of the values
}

func (s sent) judge(b *modem.Burst) outcome {
	r := b.Decode()
	var squares, ratios, heard float64
	for i, v := range r.Analog {
		if !math.IsInf(float64(r.Noise[i]), 1) {
			e := float64(v - s.Analog[i])
			squares, ratios, heard = squares+e*e, ratios+e*e/float64(r.Noise[i]), heard+1
		}
	}
	return outcome{
		intact:  r.Intact() && bytes.Equal(r.Sections[0].Data, s.Sections[0].Data),
		snr:     -10 * math.Log10(squares/heard),
		honesty: 10 * math.Log10(ratios/heard),
		lost:    1 - heard/float64(len(r.Analog)),
	}
}

func gaussian(n int, power float64, seed uint64) recording {
	random, deviation := rand.New(rand.NewPCG(seed, 1)), math.Sqrt(power/2)
	out := make(recording, n)
	for i := range out {
		out[i] = complex64(complex(random.NormFloat64()*deviation, random.NormFloat64()*deviation))
	}
	return out
}
