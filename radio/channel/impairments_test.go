package channel

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// tone returns n samples of unit power at a frequency in cycles a sample.
func tone(frequency float64, n int) []complex64 {
	x := slices.Repeat([]complex64{1}, n)
	dsp.NewMixer(frequency).Mix(x, x)
	return x
}

func mean(x []complex64) complex128 { return dsp.Dot(x, tone(0, len(x))) / complex(float64(len(x)), 0) }

func TestCarrierOffsetAndDrift(t *testing.T) {
	c := Config{Rate: 1e4, Bandwidth: 1e3, SNR: math.Inf(1), CarrierOffset: -1234.5, Drift: 0.2}
	for n, y := range run(t, c, tone(0, 300_000)) {
		s := float64(n) / 1e4
		cycles := -1234.5*s + 0.2*warmUp*(s-warmUp*(1-math.Exp(-s/warmUp)))
		if miss := cmplx.Abs(complex128(y)/outputRMS - cmplx.Rect(1, 2*math.Pi*cycles)); miss > 1e-3 {
			t.Fatalf("sample %d is off by %.2g", n, miss)
		}
	}
}

func TestAFastClockShortensAndRaises(t *testing.T) {
	c := clean()
	c.ClockPPM = 40
	y := run(t, c, tone(0.3, 500_000))
	testenv.Near(t, "length", float64(len(y)), 499_980, 1)
	along, rest := split(y[:499_000], tone(0.3*(1+40e-6), 499_000))
	testenv.Near(t, "error against the raised tone", rest/along, 0, 1e-5)
}

func TestPhaseNoiseHasItsSizeAndBandwidth(t *testing.T) {
	c := clean()
	c.PhaseNoise = 3
	var degrees []float64
	for _, y := range run(t, c, tone(0, 400_000)) {
		degrees = append(degrees, cmplx.Phase(complex128(y))*180/math.Pi)
	}
	testenv.Near(t, "RMS", stat.StdDev(degrees, nil), 3, 0.06)
	for _, lag := range []int{1, 13} {
		want := math.Exp(-2 * math.Pi * loopBandwidth * float64(lag) / 8e6)
		testenv.Near(t, "correlation", stat.Correlation(degrees[lag:], degrees[:len(degrees)-lag], nil), want, 0.02)
	}
}

func TestLeakFollowsTheCarrierAndDCDoesNot(t *testing.T) {
	c := clean()
	c.CarrierOffset, c.Leak, c.DC = 80e3, 0.1, 0.05
	y := run(t, c, tone(0.05, 100_000))
	leak, _ := split(y, tone(0.01, len(y)))
	signal, _ := split(y, tone(0.06, len(y)))
	testenv.Near(t, "leak, dBc", dB(leak/signal), -20, 0.01)
	testenv.Near(t, "DC", cmplx.Abs(mean(y)), 0.05, 1e-4)
}

func TestImbalanceMakesTheTextbookImageAndSwapMirrors(t *testing.T) {
	c := clean()
	c.IQGain, c.IQPhase, c.Gain = 1, 5, -6
	x := tone(0.05, 10_000)
	y := run(t, c, x)
	wanted, _ := split(y, x)
	image, _ := split(y, tone(-0.05, len(y)))
	g, cos := amplitude(1), math.Cos(5*math.Pi/180)
	testenv.Near(t, "image, dB", dB(image/wanted), dB((1-2*g*cos+g*g)/(1+2*g*cos+g*g)), 0.01)
	testenv.Near(t, "I", float64(real(y[0])), outputRMS*amplitude(-6), 1e-5)

	c.SwapIQ = true
	for i, v := range run(t, c, x) {
		if v != complex(imag(y[i]), real(y[i])) {
			t.Fatalf("sample %d is %v swapped and %v not", i, v, y[i])
		}
	}
}

func TestConverterSaturates(t *testing.T) {
	c := clean()
	c.Power, c.Bits = outputRMS*outputRMS, 4
	x := []complex64{0.3 - 0.07i, 5 - 5i}
	if got, want := run(t, c, x), []complex64{0.25 - 0.125i, 0.875 - 1i}; !slices.Equal(got, want) {
		t.Errorf("4 bits gave %v, want %v", got, want)
	}
	c.Bits, c.Clip = 0, 0.25
	if got, want := run(t, c, x), []complex64{0.25 - 0.07i, 0.25 - 0.25i}; !slices.Equal(got, want) {
		t.Errorf("clipping gave %v, want %v", got, want)
	}
}

func TestEchoesComeWhenAndAsLoudAsAsked(t *testing.T) {
	c := clean()
	echo, err := ParseEcho("2.5us:-6dB")
	if err != nil {
		t.Fatal(err)
	}
	c.Power, c.Echoes = 1, []Echo{echo}
	y := run(t, c, []complex64{1}, silence(99))
	testenv.Near(t, "echo, dB", dB(float64(dsp.Power(y[20])/dsp.Power(y[0]))), -6, 1e-3)
	testenv.Near(t, "energy elsewhere", dsp.Energy(y[1:20])+dsp.Energy(y[21:]), 0, 0)
}

func TestMultipathKeepsThePowerAndTheGuardInterval(t *testing.T) {
	x := burst(1, 20_000, 0.3)
	for seed := range uint64(10) {
		c, _ := Profile("multipath", seed, 8e6, 1e6)
		testenv.Near(t, "gain, dB", dB(meanPower(run(t, c, x))/(outputRMS*outputRMS)), 0, 0.25)
		testenv.Near(t, "last delay, µs", c.Echoes[2].Delay.Seconds()*1e6, 5.5, 0.5)
	}
}

func TestFadingIsRayleighWithClarkesCorrelation(t *testing.T) {
	const seeds, lag = 20, 30
	var power, deep, correlation float64
	for seed := range uint64(seeds) {
		c := Config{Rate: 1000, Bandwidth: 100, Seed: seed, SNR: math.Inf(1), Power: 1, Doppler: 10}
		y := run(t, c, tone(0, 10_000))
		unit := math.Pow(c.SignalRMS(), 2)
		power += meanPower(y) / unit / seeds
		correlation += real(dsp.Dot(y[lag:], y)) / dsp.Energy(y) / seeds
		for _, v := range y {
			if float64(dsp.Power(v)) < unit/10 {
				deep += 1.0 / seeds / float64(len(y))
			}
		}
	}
	testenv.Near(t, "mean power", power, 1, 0.06)
	testenv.Near(t, "time spent 10 dB down", deep, 1-math.Exp(-0.1), 0.012)
	testenv.Near(t, "correlation", correlation, math.J0(2*math.Pi*10*lag/1000), 0.04)
}

func TestGaps(t *testing.T) {
	c := Config{Rate: 1000, Bandwidth: 1000, SNR: math.Inf(1), Power: outputRMS * outputRMS, Lead: 2 * time.Millisecond}
	for _, s := range []string{"repeat:8ms:1s", "zero:1ms:2ms", "CUT:3ms:1ms", "repeat:5ms:2ms"} {
		gap, err := ParseGap(s)
		if err != nil {
			t.Fatal(err)
		}
		c.Gaps = append(c.Gaps, gap)
	}
	got := run(t, c, []complex64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10})
	if want := []complex64{0, 0, 1, 0, 0, 5, 6, 7, 6, 7, 8, 9, 10, 9, 10}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestInterferenceKeepsItsFrequencyAndRepeats(t *testing.T) {
	other := tape(tone(0.1, 19_200))
	c := clean()
	c.Interference, c.InterferenceRate, c.SIR = &other, 19.2e6, 7
	y := run(t, c, tone(0.01, 80_000))[41_000:47_000] // inside the sixth repeat
	signal, _ := split(y, tone(0.01, len(y)))
	interference, _ := split(y, tone(0.24, len(y)))
	testenv.Near(t, "SIR", dB(signal/interference), 7, 0.02)
	testenv.Near(t, "output RMS", math.Sqrt(meanPower(y)), outputRMS, 0.001)
}

func TestHackRFProfileHasOneCrystal(t *testing.T) {
	var low, high float64
	for seed := range uint64(200) {
		c, err := Profile("HackRF", seed, 8e6, 1e6)
		if err != nil || c.Validate() != nil {
			t.Fatal(err, c.Validate())
		}
		testenv.Near(t, "carrier offset, ppm", float64(c.CarrierOffset)/2450, c.ClockPPM, 1e-9)
		low, high = min(low, c.ClockPPM), max(high, c.ClockPPM)
	}
	testenv.Near(t, "lowest clock error", low, -39, 1)
	testenv.Near(t, "highest clock error", high, 39, 1)
}
