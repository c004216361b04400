package link_test

import (
	"image"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

func TestOtherSignalsCostLittle(t *testing.T) {
	photo, opts := testenv.Crop(testenv.Photo(t), image.Rect(100, 60, 356, 252)), link.DefaultOptionsFor("layered")
	opts.Symbols = 40_000
	sent, err := link.Encode(t.Context(), "layered", photo, opts)
	testenv.Check(t, err)
	psnr := func(c channel.Config) float64 {
		c.Rate, c.Bandwidth, c.SNR, c.Seed = 4e6, 1e6, 14, 1
		r, err := sent.Loopback(t.Context(), link.Path{Channel: c})
		testenv.Check(t, err)
		return link.PSNR(photo, r.Picture())
	}
	clean, draw := psnr(channel.Config{}), rand.New(rand.NewPCG(1, 2))
	atMost := func(most float64, c channel.Config) {
		if loss := clean - psnr(c); loss > most {
			t.Errorf("%v, %v and clicks of %g dB cost %.2f dB", c.Others, c.Retunes, c.ClickLevel, loss)
		}
	}
	others := func(kind channel.OtherKind, level float64, offsets ...radio.Hz) (c channel.Config) {
		for _, offset := range offsets {
			c.Others = append(c.Others, channel.Other{Kind: kind, Offset: offset, Level: level})
		}
		return c
	}
	anywhere := func() radio.Hz { return radio.Hz(1e6 * (draw.Float64() - 0.5)) }
	const pilot = 2e6 / 192
	for _, level := range []float64{-20, -6, 5, 20} {
		atMost(1, others(channel.Tone, level, pilot))
		atMost(1, others(channel.Tone, level, anywhere()))
	}
	atMost(1, others(channel.Tone, 20, anywhere(), anywhere(), anywhere()))
	atMost(1, others(channel.FM, 10, 620e3))
	atMost(1.5, others(channel.FM, 6, anywhere()))
	atMost(1.5, others(channel.Keyed, 6, anywhere()))
	atMost(1, others(channel.Neighbour, 30, -1.1e6))
	for _, level := range []float64{15, 40} {
		atMost(1, channel.Config{Clicks: 0.005, ClickLevel: level})
	}
	for _, step := range []radio.Hz{700, -5e3, 10e3} {
		atMost(1.5, channel.Config{Retunes: []channel.Retune{{At: 23 * time.Millisecond, Step: step}}})
	}
}
