package main

import (
	"cmp"
	"fmt"
	"image"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

// A nuisance adds something, drawn at random, to a channel.
type nuisance func(c *channel.Config, draw *rand.Rand)

func inBand(kind channel.OtherKind, count int, level float64) nuisance {
	return func(c *channel.Config, draw *rand.Rand) {
		for range count {
			c.Others = append(c.Others, channel.Other{Kind: kind, Offset: radio.Hz(draw.Float64()-0.5) * c.Bandwidth, Level: level})
		}
	}
}

func eitherSign(draw *rand.Rand) radio.Hz { return radio.Hz(1 - 2*draw.IntN(2)) }

var nuisances = []struct {
	name string
	runs int
	add  nuisance
}{
	{"A tone of +20 dB", 200, inBand(channel.Tone, 1, 20)},
	{"A tone of −20 to +20 dB", 40, func(c *channel.Config, draw *rand.Rand) { inBand(channel.Tone, 1, 40*draw.Float64()-20)(c, draw) }},
	{"Three tones of +20 dB", 20, inBand(channel.Tone, 3, 20)},
	{"Narrow FM at +6 dB", 20, inBand(channel.FM, 1, 6)},
	{"A keyed carrier at +6 dB", 20, inBand(channel.Keyed, 1, 6)},
	{"A neighbour at +30 dB, 100 kHz from our edge", 10, func(c *channel.Config, draw *rand.Rand) {
		c.Others = []channel.Other{{Kind: channel.Neighbour, Offset: eitherSign(draw) * (c.Bandwidth + 100e3), Level: 30}}
	}},
	{"Clicks of +40 dB for 0.5% of the time", 10, func(c *channel.Config, _ *rand.Rand) { c.Clicks, c.ClickLevel = 0.005, 40 }},
	{"Clicks of +10 to +30 dB for 0.5% of the time", 10, func(c *channel.Config, draw *rand.Rand) { c.Clicks, c.ClickLevel = 0.005, 10+20*draw.Float64() }},
	{"A retune of up to 10 kHz", 40, func(c *channel.Config, draw *rand.Rand) {
		c.Retunes = []channel.Retune{{At: time.Duration(draw.Int64N(int64(180 * time.Millisecond))), Step: eitherSign(draw) * radio.Hz(10e3*draw.Float64())}}
	}},
	{"An amplifier that saturates 6 dB over the RMS", 4, func(c *channel.Config, _ *rand.Rand) { c.Compression = 6 }},
	{"The `crowded` profile", 20, func(c *channel.Config, _ *rand.Rand) { *c = through("crowded", c.Rate, c.SNR, int(c.Seed)).Channel }},
}

// crowded prints the dB of PSNR that each nuisance costs the default scheme at 14 dB,
// against the same noise without it.
func crowded(pictures []*image.RGBA) {
	const rate, snr, seeds = 4e6, 14, 4
	for _, m := range pictures {
		s := send("layered", m, link.DefaultOptionsFor("layered"))
		clean := each(seeds, func(seed int) float64 { return s.psnr(through("awgn", rate, snr, seed)) })
		for _, n := range nuisances {
			if !strings.Contains(n.name, *only) {
				continue
			}
			losses := each(cmp.Or(*runs, n.runs), func(run int) float64 {
				path := through("awgn", rate, snr, run%seeds)
				n.add(&path.Channel, rand.New(rand.NewPCG(uint64(run), 1)))
				return clean[run%seeds] - s.psnr(path)
			})
			row(fmt.Sprintf("%s | %d", n.name, len(losses)), stat.Mean(losses, nil), slices.Max(losses))
		}
	}
}
