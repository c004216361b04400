package channel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/sirencast/sirencast/radio"
)

// Profiles lists the names that Profile takes.
func Profiles() []string {
	return []string{"awgn", "hackrf", "multipath", "fading", "crowded", "hf-good", "hf-moderate", "hf-poor", "hf-disturbed", "fm", "room"}
}

// Profile returns a named channel, with whatever is random in it drawn from the
// seed. It has no noise until the caller sets SNR, and any other field may be
// changed too. The profiles from hf-good on are for sound, and set Audio.
func Profile(name string, seed uint64, rate, bandwidth radio.Hz) (Config, error) {
	c := Config{Rate: rate, Bandwidth: bandwidth, Seed: seed, SNR: math.Inf(1), ClickLevel: 30}
	draw := c.random(forProfile)
	switch strings.ToLower(name) {
	case "awgn":
	case "hackrf":
		c.drawBoards(draw)
	case "multipath":
		c.drawEchoes(draw)
	case "fading":
		c.drawEchoes(draw)
		c.Doppler = 10 // walking pace at 2.45 GHz
	case "crowded":
		c.drawBoards(draw)
		c.drawCrowd(draw)
	case "hf-good":
		c.ionosphere(500*time.Microsecond, 0.1)
	case "hf-moderate":
		c.ionosphere(time.Millisecond, 0.5)
	case "hf-poor":
		c.ionosphere(2*time.Millisecond, 1)
	case "hf-disturbed":
		c.ionosphere(4*time.Millisecond, 2)
	case "fm":
		c.Audio, c.FM = true, true
	case "room":
		c.Audio, c.Reverb, c.ClockPPM = true, 400*time.Millisecond, 100*(2*draw.Float64()-1)
	default:
		return Config{}, fmt.Errorf("there is no channel profile %q: use one of %s", name, strings.Join(Profiles(), ", "))
	}
	return c, nil
}

// ionosphere sets two equal paths that fade apart.
func (c *Config) ionosphere(delay time.Duration, spread radio.Hz) {
	c.Audio, c.Echoes, c.Spread = true, []Echo{{Delay: delay}}, spread
}

// drawBoards sets the faults of two HackRF boards tuned to 2.45 GHz.
func (c *Config) drawBoards(draw *rand.Rand) {
	const hzPerPPM = 2450
	within := func(limit float64) float64 { return limit * (2*draw.Float64() - 1) }
	c.ClockPPM = within(40)
	// Under 196 ksps the offset wraps round, as sampling would wrap it.
	c.CarrierOffset = radio.Hz(math.Remainder(c.ClockPPM*hzPerPPM, float64(c.Rate)))
	c.Drift = within(0.05) * hzPerPPM
	// An assumption, for want of a measurement: −90 dBc/Hz inside the loop.
	c.PhaseNoise = 1
	c.DC = (4.5 + within(2.5)) / 128
	c.IQGain = within(0.03)
	c.IQPhase = within(0.4)
	c.Bits = 8
}

// drawCrowd sets two tones, narrow FM and a keyed carrier inside the band, a neighbour
// beside it if the sample rate has room, and clicks.
func (c *Config) drawCrowd(draw *rand.Rand) {
	for _, o := range []Other{{Kind: Tone, Level: 10}, {Kind: Tone}, {Kind: FM}, {Kind: Keyed}} {
		o.Offset = radio.Hz(0.8*(draw.Float64()-0.5)) * c.Bandwidth
		if c.Others = append(c.Others, o); c.validateOthers() != nil {
			c.Others = c.Others[:len(c.Others)-1]
		}
	}
	if offset := c.Bandwidth + 200e3; offset+c.Bandwidth/2 <= c.Rate/2 && c.Bandwidth >= c.Rate/maxRateRatio {
		c.Others = append(c.Others, Other{Kind: Neighbour, Offset: offset * radio.Hz(1-2*draw.IntN(2)), Level: 15})
	}
	c.Clicks = 0.002
}

// drawEchoes sets three echoes that lie inside the modem's guard interval at
// any bandwidth.
func (c *Config) drawEchoes(draw *rand.Rand) {
	for i, level := range []float64{-3, -6, -10} {
		symbols := 1 + 2*float64(i) + draw.Float64()
		delay := time.Duration(symbols / float64(c.Bandwidth) * float64(time.Second))
		c.Echoes = append(c.Echoes, Echo{Delay: delay, Level: level})
	}
}

// purpose gives each random process a stream of its own, so that adding one
// impairment does not change the others.
type purpose uint64

const (
	forProfile purpose = iota
	forNoise
	forPhaseNoise
	forPaths
	forDC
	forClicks
	forOthers // and one more for each
	forRoom   = forOthers + maxOthers
)

func (c Config) random(p purpose) *rand.Rand {
	// Neighbouring PCG seeds give related streams, so they are hashed first.
	hash := rand.NewPCG(c.Seed, uint64(p))
	return rand.New(rand.NewPCG(hash.Uint64(), hash.Uint64()))
}
