package channel

import (
	"math"
	"math/cmplx"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// powerWithin returns the mean power of x between two frequencies, in cycles a sample.
func powerWithin(x []complex64, low, high float64) (power float64) {
	windowed := make([]complex128, len(x))
	for i, v := range x {
		windowed[i] = complex128(v) * complex(math.Sqrt(8.0/3)*math.Pow(math.Sin(math.Pi*float64(i)/float64(len(x))), 2)/float64(len(x)), 0)
	}
	fft := fourier.NewCmplxFFT(len(x))
	for i, v := range fft.Coefficients(nil, windowed) {
		if f := fft.Freq(i); f >= low && f <= high {
			power += math.Pow(cmplx.Abs(v), 2)
		}
	}
	return power
}

func TestOtherSignalsHaveTheirPlaceLevelAndWidth(t *testing.T) {
	for text, want := range map[string]struct {
		level      float64
		all, under radio.Hz // a width that holds 98% of the power, and one that holds under 90%
	}{
		"tone:-300k:20": {20, 100, 0}, "fm:100k:6": {6, 12.5e3, 2e3}, "FM:100k:6dB:200k": {6, 200e3, 40e3},
		"keyed:50k:6:10k": {3, 60e3, 4e3}, "neighbour:450k:30:400k": {30, 400e3, 320e3},
	} {
		o, err := ParseOther(text)
		testenv.Check(t, err)
		c := Config{Rate: 2e6, Bandwidth: 1e6, SNR: math.Inf(1), Power: 1, Others: []Other{o}}
		y := run(t, c, silence(1<<18))
		within := func(width radio.Hz) float64 {
			return powerWithin(y, float64((o.Offset-width/2)/c.Rate), float64((o.Offset+width/2)/c.Rate)) / powerWithin(y, -1, 1)
		}
		testenv.Near(t, text, dB(meanPower(y)/math.Pow(c.SignalRMS(), 2)), want.level, 0.35)
		if within(want.all) < 0.98 || want.under > 0 && within(want.under) > 0.9 {
			t.Errorf("%s has %.3f of its power in %v, and %.3f in %v", text, within(want.all), want.all, within(want.under), want.under)
		}
	}
}

func TestClicksHaveTheirShareAndLevel(t *testing.T) {
	c := clean()
	c.Power, c.Clicks, c.ClickLevel = 1, 0.005, 40
	y, on := run(t, c, silence(4_000_000)), 0.0
	for _, v := range y {
		if v != 0 {
			on++
		}
	}
	testenv.Near(t, "the share", on/float64(len(y)), 0.005, 0.0005)
	testenv.Near(t, "the level", dB(dsp.Energy(y)/on/(outputRMS*outputRMS)), 40, 0.2)
}

func TestCompressionFollowsRapp(t *testing.T) {
	c := clean()
	c.Power, c.Compression = 1, 6.0206
	y := run(t, c, []complex64{0.02, 2i, 200})
	for i, want := range []complex128{0.02, complex(0, 2/math.Pow(2, 0.25)), 2} {
		testenv.Near(t, "the error", cmplx.Abs(complex128(y[i])/outputRMS-want), 0, 1e-3)
	}
}

func TestARetuneStepsTheFrequency(t *testing.T) {
	c := clean()
	c.Lead, c.Retunes = time.Millisecond, []Retune{{4 * time.Millisecond, -2e3}, {2 * time.Millisecond, 10e3}}
	y := run(t, c, tone(0, 48_000))[8000:]
	for at, want := range map[int]float64{15_000: 0, 16_300: 10e3, 31_000: 10e3, 32_300: 8e3} {
		testenv.Near(t, "the frequency", dsp.Cycles(dsp.MulConj(y[at+100], y[at]))/100*8e6, want, 1)
	}
}

func TestTheCrowdFitsAnyRate(t *testing.T) {
	for seed := range uint64(20) {
		for rate, signals := range map[radio.Hz]int{1.1e6: 4, 8e6: 5} {
			c, err := Profile("crowded", seed, rate, 1e6)
			if testenv.Check(t, err); c.Validate() != nil || len(c.Others) != signals || c.Clicks == 0 {
				t.Errorf("%+v: %v", c, c.Validate())
			}
		}
	}
}
