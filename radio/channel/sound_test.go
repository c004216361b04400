package channel

import (
	"math"
	"math/cmplx"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

const soundRate = 12_000

func voiceConfig(t *testing.T, profile string) Config {
	c, err := Profile(profile, 1, soundRate, 2500)
	testenv.Check(t, err)
	c.Audio = true
	return c
}

// whistle passes a tone through a channel, and returns what is heard but for both ends.
func whistle(t *testing.T, c Config, frequency float64) testenv.Samples {
	tone := make([]complex64, 6*soundRate)
	for i := range tone {
		tone[i] = complex(real(dsp.Turn(frequency*float64(i)/soundRate))/3, 0)
	}
	var heard testenv.Samples
	air, err := New(&heard, c)
	testenv.Check(t, err)
	testenv.Check(t, air.Write(tone))
	testenv.Check(t, air.Close())
	if len(heard) < len(tone)-1 || len(heard) > len(tone)+1 {
		t.Errorf("%d samples became %d", len(tone), len(heard))
	}
	return heard[soundRate : 5*soundRate]
}

// powerAt returns that of a sound within a quarter of a hertz of a frequency.
func powerAt(sound []complex64, frequency float64) float64 {
	var sum complex128
	for i, v := range sound {
		sum += complex128(v * dsp.Turn(-frequency*float64(i)/soundRate))
	}
	return 2 * math.Pow(cmplx.Abs(sum)/float64(len(sound)), 2)
}

// snrNear returns a tone's power over that of the noise in 2500 Hz, at the density beside it.
func snrNear(sound []complex64, frequency float64) float64 {
	const bins = 400
	var noise float64
	for i := range bins {
		noise += powerAt(sound, frequency-50.25+float64(i)*0.25+float64(i/200)/2) / bins
	}
	return 10 * math.Log10(powerAt(sound, frequency)/(noise*2500/0.25))
}

func TestTheSNROfSoundIsIn2500Hz(t *testing.T) {
	c := voiceConfig(t, "awgn")
	c.SNR = 6
	testenv.Near(t, "the SNR", snrNear(whistle(t, c, 1000), 1000), 6, 0.5)
	// Above its threshold, FM gains the square of the RMS deviation over that of the frequency.
	c = voiceConfig(t, "fm")
	c.SNR = 25
	testenv.Near(t, "the SNR after FM", snrNear(whistle(t, c, 1500), 1500), 25+20*math.Log10(1000.0/1500), 0.6)
	c.SNR = 4
	if got := snrNear(whistle(t, c, 1500), 1500); got > 4+20*math.Log10(1000.0/1500)-4 {
		t.Errorf("under its threshold FM gives %.1f dB", got)
	}
}

func TestAVoiceReceiverMovesAndTiltsTones(t *testing.T) {
	plain := voiceConfig(t, "awgn")
	level := func(change func(*Config), sent, heard float64) float64 {
		c := plain
		change(&c)
		return 10 * math.Log10(powerAt(whistle(t, c, sent), heard)/(outputRMS*outputRMS/2))
	}
	testenv.Near(t, "a mistuned tone", level(func(c *Config) { c.CarrierOffset = -250 }, 1000, 750), 0, 0.1)
	testenv.Near(t, "one on the wrong sideband", level(func(c *Config) { c.SwapIQ = true }, 1000, 2000), 0, 0.1)
	tilt := func(c *Config) { c.Emphasis = 6 }
	testenv.Near(t, "the emphasis", level(tilt, 2000, 2000)-level(tilt, 500, 500), 12, 0.1)
	narrow := func(c *Config) { c.Narrow = true }
	if in, out := level(narrow, 2650, 2650), level(narrow, 2750, 2750); in < -0.2 || out > -40 {
		t.Errorf("the filter's edge goes from %.1f to %.1f dB", in, out)
	}
	agc := func(snr float64) float64 {
		c := plain
		c.AGC, c.SNR, c.Emphasis = 100*time.Millisecond, snr, -6
		return 10 * math.Log10(dsp.Energy(whistle(t, c, 2400)))
	}
	testenv.Near(t, "the levels after AGC", agc(40), 10*math.Log10(4*soundRate*outputRMS*outputRMS/2), 1)
}

func TestHFProfilesAreWattersons(t *testing.T) {
	for name, want := range map[string]struct {
		delay  time.Duration
		spread float64
	}{"hf-good": {500 * time.Microsecond, 0.1}, "hf-moderate": {time.Millisecond, 0.5}, "hf-poor": {2 * time.Millisecond, 1}, "hf-disturbed": {4 * time.Millisecond, 2}} {
		c := voiceConfig(t, name)
		c.Rate = radio.Hz(4000 * want.spread) // which makes a step two samples, and the run 2000 cycles
		if p := newPaths(voiceConfig(t, name)); len(p.all) != 2 || p.all[0].delay != 0 || p.all[1].delay != int(want.delay.Seconds()*soundRate) {
			t.Fatalf("%s has the paths %+v", name, p.all)
		}
		const steps, lag = 40_000, 4
		p := newPaths(c)
		var gains [2][steps]complex64
		for k, one := range p.all {
			for _, r := range one.rays {
				turn := cmplx.Pow(r.turn, 100)
				for i := range steps {
					gains[k][i], r.gain = gains[k][i]+complex64(r.gain), r.gain*turn
				}
			}
		}
		seconds := lag * 100 * float64(p.step) / float64(c.Rate)
		for _, g := range gains {
			mean, deep := dsp.Energy(g[:])/steps, 0.0
			for _, v := range g {
				if float64(dsp.Power(v)) < mean/10 {
					deep += 1.0 / steps
				}
			}
			testenv.Near(t, name+": a path's power", mean, 0.5, 0.03)
			testenv.Near(t, name+": its time in fades of 10 dB", deep, 1-math.Exp(-0.1), 0.012)
			spread := math.Pi * want.spread / 2 * seconds
			testenv.Near(t, name+": its autocorrelation", real(dsp.Dot(g[lag:], g[:]))/steps/mean, math.Exp(-2*spread*spread), 0.03)
		}
		testenv.Near(t, name+": the paths' correlation", cmplx.Abs(dsp.Dot(gains[0][:], gains[1][:]))/steps/0.5, 0, 0.06)
	}
}

func TestARoomDiesAwayInItsTime(t *testing.T) {
	c := voiceConfig(t, "room")
	c.Direct = 6
	response := c.roomResponse()
	testenv.Near(t, "the direct sound", 10*math.Log10(dsp.Energy(response[:1])/dsp.Energy(response[1:])), 6, 0.01)
	left := func(at time.Duration) float64 { return 10 * math.Log10(dsp.Energy(response[c.samples(at):])) }
	testenv.Near(t, "the fall in half the time", left(20*time.Millisecond)-left(220*time.Millisecond), 30, 1)
	if c.Audio = false; c.Validate() == nil {
		t.Error("I/Q samples may go through a room")
	}
}
