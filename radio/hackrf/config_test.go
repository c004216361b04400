package hackrf

import (
	"math"
	"runtime"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/radio"
)

func TestEverySignalFitsItsTuning(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		c := Config{
			Frequency: radio.Hz(rapid.Float64Range(5e6, 6e9).Draw(t, "frequency")),
			Bandwidth: radio.Hz(rapid.Float64Range(100e3, 5e6).Draw(t, "bandwidth")),
		}
		c.Rate = radio.Hz(rapid.Float64Range(1.1*float64(c.Bandwidth), 60e6).Draw(t, "rate"))
		p, err := c.plan()
		offset := radio.Hz(math.Abs(float64(p.offset)))
		near, far := offset-c.Bandwidth/2-crystalMargin, offset+c.Bandwidth/2+crystalMargin
		if err != nil || near < 200e3 || far > p.filter/2+1 || p.filter > p.rate || p.rate < 8e6 || p.rate > 20e6 {
			t.Fatalf("%+v gave %+v, %v", c, p, err)
		}
	})
}

func TestBadSettingsNameTheirCure(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"needs a frequency":       func(c *Config) { c.Frequency = 0 },
		"such as 915M":            func(c *Config) { c.Frequency = 915 },
		"give --bandwidth":        func(c *Config) { c.Bandwidth, c.Rate = 7e6, 20e6 },
		"give --rate from 1.1":    func(c *Config) { c.Rate = 1e6 },
		"give --ppm":              func(c *Config) { c.PPM = math.NaN() },
		"nearest is 47":           func(c *Config) { c.TXGain = 48 },
		"nearest is 24":           func(c *Config) { c.LNAGain = 23 },
		"nearest is 0":            func(c *Config) { c.VGAGain = -2 },
		"nearest that does is 3.": func(c *Config) { c.Filter = 1.75e6 },
	} {
		c := usual()
		change(&c)
		wantError(t, c.Validate(), want)
	}
}

func TestAMissingOrWrongLibrary(t *testing.T) {
	_, err := load("", []string{"no-such-library"})
	wantError(t, err, "libhackrf is not installed: "+installAdvice())
	if runtime.GOOS == "linux" {
		_, err = load("", []string{"libc.so.6"})
		wantError(t, err, "install release 2022.09.1 or later")
	}
}
