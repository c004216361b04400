package station

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

func through(t *testing.T, c channel.Config, in testenv.Samples) (out testenv.Samples) {
	air, err := channel.New(&out, c)
	testenv.Check(t, err)
	testenv.Check(t, air.Write(in))
	testenv.Check(t, air.Close())
	return out
}

func adviceOn(samples testenv.Samples, cfg modem.Config, trust trust) string {
	in := newInput("it", nil, cfg)
	in.trust = trust
	in.meter.Add(samples)
	in.surveyor.add(samples)
	return in.advice()
}

func hears(t *testing.T, cfg modem.Config, samples testenv.Samples) bool {
	rx, err := modem.NewReceiver(cfg)
	testenv.Check(t, err)
	bursts := slices.Concat(rx.Feed(samples), rx.Flush())
	return len(bursts) == 1 && bursts[0].Heard > 0.95 && bursts[0].Decode().Intact()
}

func TestAdviceWorksWhenItIsFollowed(t *testing.T) {
	opts := link.DefaultOptions()
	opts.Symbols = 30_000
	sent, err := link.Encode(t.Context(), "softcast", testenv.Photo(t), opts)
	testenv.Check(t, err)
	testenv.SeedRapid(t)
	rapid.Check(t, func(r *rapid.T) {
		truth := modem.Config{Bandwidth: rapid.SampledFrom([]radio.Hz{1e6, 1e6, 100e3, 333e3, 2.5e6, 5e6}).Draw(r, "bandwidth")}
		truth.Rate = truth.Bandwidth * radio.Hz(rapid.OneOf(rapid.Float64Range(1.2, 12), rapid.SampledFrom([]float64{1.92, 2.048, 2.56, 8})).Draw(r, "oversampling"))
		truth.Offset = radio.Hz(rapid.Float64Range(-0.9, 0.9).Draw(r, "offset")) * (truth.Rate - 1.15*truth.Bandwidth) / 2
		var air testenv.Samples
		tx, err := modem.NewTransmitter(truth)
		testenv.Check(t, err)
		testenv.Check(t, tx.Send(&air, sent.Message, 0))
		c, err := channel.Profile(rapid.SampledFrom([]string{"awgn", "multipath"}).Draw(r, "profile"), rapid.Uint64().Draw(r, "seed"), truth.Rate, truth.Bandwidth)
		testenv.Check(t, err)
		c.SNR, c.Lead, c.DC = rapid.Float64Range(10, 40).Draw(r, "snr"), 5*time.Millisecond, 0.03
		c.Others = []channel.Other{{Kind: channel.Tone, Offset: truth.Rate / 7, Level: -3}}
		heard := through(t, c, air)

		cfg, trust := modem.DefaultConfig(), inBandwidth
		if truth.Rate > 1.1e6 && rapid.Bool().Draw(r, "a radio") {
			cfg.Rate, trust = truth.Rate, onlyInRate
		}
		advice := adviceOn(heard, cfg, trust)
		_, advised, _ := strings.Cut(advice, "try")
		for _, flag := range regexp.MustCompile(`--(\w+) (\S+)`).FindAllStringSubmatch(advised, -1) {
			value, err := units.Hertz.Parse(flag[2])
			testenv.Check(t, err)
			*map[string]*radio.Hz{"rate": &cfg.Rate, "bandwidth": &cfg.Bandwidth, "offset": &cfg.Offset}[flag[1]] = radio.Hz(value)
		}
		if trust == onlyInRate && cfg.Rate != truth.Rate || !hears(t, cfg, heard) {
			r.Fatalf("for %+v: %s", truth, advice)
		}
	})
}

func TestNoAdviceFollowsAStranger(t *testing.T) {
	cfg := modem.Config{Rate: 20e6, Bandwidth: 1e6}
	for _, width := range []radio.Hz{500e3, 8e6} {
		c := channel.Config{Rate: cfg.Rate, Bandwidth: cfg.Bandwidth, SNR: 20, Power: 1, Others: []channel.Other{{Kind: channel.Neighbour, Offset: 2e6, Level: 10, Width: width}}}
		heard := through(t, c, make(testenv.Samples, 400_000))
		if advice := adviceOn(heard, cfg, inRate); !strings.Contains(advice, width.String()+" wide, and does not look like") {
			t.Errorf("%v: %s", width, advice)
		}
		if advice := adviceOn(heard[:800], cfg, inRate); !strings.Contains(advice, "too short") {
			t.Errorf("of 800 samples: %s", advice)
		}
	}
}
