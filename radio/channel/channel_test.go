package channel

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// tape is samples in memory, to write to or read from.
type tape []complex64

func (t *tape) Write(src []complex64) error {
	*t = append(*t, src...)
	return nil
}

func (t *tape) Read(dst []complex64) (int, error) {
	n := copy(dst, *t)
	if *t = (*t)[n:]; len(*t) == 0 {
		return n, io.EOF
	}
	return n, nil
}

func clean() Config { return Config{Rate: 8e6, Bandwidth: 1e6, SNR: math.Inf(1)} }

func open(t testing.TB, c Config) (*Channel, *tape) {
	t.Helper()
	out := new(tape)
	ch, err := New(out, c)
	if err != nil {
		t.Fatal(err)
	}
	return ch, out
}

func run(t testing.TB, c Config, pieces ...[]complex64) []complex64 {
	t.Helper()
	ch, out := open(t, c)
	for _, p := range pieces {
		if err := ch.Write(p); err != nil {
			t.Fatal(err)
		}
	}
	if err := ch.Close(); err != nil {
		t.Fatal(err)
	}
	return *out
}

// burst returns Gaussian samples that fill an eighth of the sample rate.
func burst(seed uint64, symbols int, rms float64) []complex64 {
	r := dsp.NewResampler(1, 8, 0.4, 0.6)
	x := r.Flush(r.Process(nil, draw(seed, symbols)))
	m := times(complex(float32(rms/math.Sqrt(meanPower(x))), 0))
	transform(x, x, &m)
	return x
}

func silence(n int) []complex64 { return make([]complex64, n) }

func dB(ratio float64) float64 { return 10 * math.Log10(ratio) }

// split returns the power of the part of y that is a multiple of x, and of the rest.
func split(y, x []complex64) (along, rest float64) {
	dot := dsp.Dot(y, x)
	gain := complex64(dot / complex(dsp.Energy(x), 0))
	miss, m := slices.Clone(y), times(-gain)
	accumulate(miss, x, &m)
	return float64(dsp.Power(gain)) * meanPower(x), meanPower(miss)
}

func TestSNRIsRightAtAnyInputLevel(t *testing.T) {
	for _, rms := range []float64{1e-4, 0.3, 3000} {
		x := burst(1, 100_000, rms)
		for _, snr := range []float64{-10, 10, 40} {
			c := clean()
			c.SNR = snr
			y := run(t, c, silence(100_003), x, silence(1600))[100_003:][:len(x)]
			signal, noise := split(y, x)
			if snr < 0 {
				signal = math.Pow(c.SignalRMS(), 2) // too deep in the noise to fit to 0.05 dB
			}
			testenv.Near(t, "SNR", dB(8*signal/noise), snr, 0.05)
			testenv.Near(t, "output RMS", math.Sqrt(meanPower(y)), outputRMS, 0.002)
		}
	}
}

func TestEightBitsNeitherClipNorDrown(t *testing.T) {
	x := burst(2, 50_000, 0.01)
	for snr, loss := range map[float64]float64{-10: 0.01, 20: 0.02, 30: 0.1, 40: 0.7} {
		c := clean()
		c.SNR = snr
		exact := run(t, c, x)
		c.Bits = 8
		_, added := split(run(t, c, x), exact)
		testenv.Near(t, "SNR lost to 8 bits", dB(1+added/(math.Pow(c.SignalRMS(), 2)*c.noiseOverSignal())), 0, loss)
	}
}

func TestOneLevelThroughTheStream(t *testing.T) {
	first, second := burst(1, 5000, 0.2), burst(2, 5000, 0.1)
	y := run(t, clean(), first, silence(5000), second)
	testenv.Near(t, "second burst over first", dB(meanPower(y[len(y)-len(second):])/meanPower(y[:len(first)])), -6.02, 0.01)
}

func TestLevelIsTheBurstsAndNotTheFloors(t *testing.T) {
	x := burst(1, 20_000, 0.2)
	for name, before := range map[string][]complex64{
		"short noise floor": burst(2, 1000, 0.005),
		"long noise floor":  slices.Repeat(burst(2, windowSymbols/4, 0.005), 5),
		"silence of cu8":    slices.Repeat([]complex64{complex(1.0/255, 1.0/255)}, 2*windowSymbols),
	} {
		y := run(t, clean(), before, x)
		testenv.Near(t, "RMS after "+name, math.Sqrt(meanPower(y[len(before)+1000:])), outputRMS, 0.002)
	}
}

func TestDelayIsBounded(t *testing.T) {
	c := clean()
	c.SNR = 10
	ch, out := open(t, c)
	written := 0
	for _, step := range []struct {
		name string
		x    []complex64
	}{
		{"silence", silence(1234)},
		{"the first burst", append(burst(1, 20_000, 0.3), silence(1600)...)},
		{"the start of the second", burst(2, 10, 0.3)},
	} {
		if err := ch.Write(step.x); err != nil {
			t.Fatal(err)
		}
		if written += len(step.x); len(*out) != written {
			t.Errorf("after %s, %d of %d samples are out", step.name, len(*out), written)
		}
	}

	c.Bandwidth = c.Rate
	ch, out = open(t, c)
	if err := ch.Write(draw(1, windowSymbols)); err != nil || len(*out) != windowSymbols {
		t.Errorf("an endless burst gave %d samples, error %v", len(*out), err)
	}
}

func TestSilenceLeadAndTailAreNoise(t *testing.T) {
	c := clean()
	c.SNR, c.Lead, c.Tail = 10, 10*time.Millisecond, 20*time.Millisecond
	y := run(t, c, silence(80_000))
	if len(y) != 320_000 {
		t.Fatalf("%d samples, want 320000", len(y))
	}
	for part := range slices.Chunk(y, 80_000) {
		testenv.Near(t, "noise over the level kept for the signal", meanPower(part)/math.Pow(c.SignalRMS(), 2), 0.8, 0.015)
	}
}

func TestOutputDoesNotDependOnTheCuts(t *testing.T) {
	x := slices.Concat(silence(333), burst(1, 1500, 0.3), silence(2000), burst(2, 500, 0.3))
	config := func(seed uint64) Config {
		c, _ := Profile("hackrf", seed, 8e6, 1e6)
		c.drawEchoes(c.random(forProfile))
		other := tape(draw(3, 5000))
		c.SNR, c.Doppler, c.Leak, c.Bits, c.Clip = 15, 100, 0.1, 0, 0.5
		c.Interference, c.InterferenceRate, c.SIR = &other, 3e6, 10
		c.drawCrowd(c.random(forProfile))
		c.Compression, c.Retunes = 6, []Retune{{time.Millisecond, 5e3}}
		c.Lead, c.Tail = 100*time.Microsecond, 50*time.Microsecond
		for i, kind := range gapKinds {
			c.Gaps = append(c.Gaps, Gap{kind, time.Duration(i) * 500 * time.Microsecond, 300 * time.Microsecond})
		}
		return c
	}
	testenv.SeedRapid(t)
	rapid.Check(t, func(r *rapid.T) {
		seed := rapid.Uint64().Draw(r, "seed")
		var pieces [][]complex64
		for rest := x; len(rest) > 0; {
			n := min(len(rest), rapid.IntRange(1, 6000).Draw(r, "n"))
			pieces, rest = append(pieces, rest[:n], nil), rest[n:]
		}
		if !slices.Equal(run(t, config(seed), pieces...), run(t, config(seed), x)) {
			r.Fatal("the outputs differ")
		}
	})
}

func TestBadValuesAreNamed(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"sample rate 0":       func(c *Config) { c.Rate = 0 },
		"bandwidth 9000000":   func(c *Config) { c.Bandwidth = 9e6 },
		"SNR NaN":             func(c *Config) { c.SNR = math.NaN() },
		"SNR -Inf":            func(c *Config) { c.SNR = math.Inf(-1) },
		"carrier offset":      func(c *Config) { c.CarrierOffset = 5e6 },
		"bits 33":             func(c *Config) { c.Bits = 33 },
		"lead-in":             func(c *Config) { c.Lead = -1 },
		"delay of echo":       func(c *Config) { c.Echoes = []Echo{{Delay: time.Second}} },
		"level of echo":       func(c *Config) { c.Echoes = []Echo{{Level: math.NaN()}} },
		"overlap":             func(c *Config) { c.Gaps = []Gap{{Cut, 5, 10}, {Zero, 0, 6}} },
		"no known kind":       func(c *Config) { c.Gaps = []Gap{{Length: 1}} },
		"does not fit":        func(c *Config) { c.Others = []Other{{Kind: Neighbour, Offset: 3.6e6}} },
		"retune -1ns":         func(c *Config) { c.Retunes = []Retune{{At: -1}} },
		"too long":            func(c *Config) { c.Gaps = []Gap{{Repeat, 0, time.Hour}} },
		"interference is emp": func(c *Config) { c.Interference = new(tape) },
	} {
		c := clean()
		change(&c)
		if _, err := New(new(tape), c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
	if _, err := Profile("rain", 0, 8e6, 1e6); err == nil || !strings.Contains(err.Error(), "awgn, hackrf") {
		t.Errorf("an unknown profile gave %v", err)
	}
}

func TestSamplesThatAreNotNumbersAreRefused(t *testing.T) {
	ch, _ := open(t, clean())
	x := burst(1, 1000, 0.3)
	x[500] = complex(float32(math.NaN()), 0)
	if err := errors.Join(ch.Write(x), ch.Close()); err == nil || !strings.Contains(err.Error(), "not numbers") {
		t.Errorf("error %v", err)
	}
}

type sink struct{ err error }

func (s sink) Write([]complex64) error { return s.err }

func TestErrorsStick(t *testing.T) {
	ch, _ := New(sink{io.ErrClosedPipe}, clean())
	for _, err := range []error{ch.Write(silence(10)), ch.Flush(), ch.Close()} {
		if !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("error %v, want the writer's", err)
		}
	}
	ch, _ = open(t, clean())
	if err := errors.Join(ch.Close(), ch.Close()); err != nil || ch.Write(silence(1)) == nil {
		t.Errorf("Close twice gave %v, or a later Write no error", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range []string{"cut:50ms:9ms", " ZERO:1s:1us", "2.5us:-6dB", "repeat::", "", "fm:-1.5k:6dB:25k", "80ms:5k"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if gap, err := ParseGap(s); err == nil {
			if again, err := ParseGap(gap.String()); again != gap {
				t.Errorf("%v came back as %v, %v", gap, again, err)
			}
		}
		if other, err := ParseOther(s); err == nil {
			if again, err := ParseOther(other.String()); again.Kind != other.Kind && (Config{Rate: 1e9, Others: []Other{other}}).validateOthers() == nil {
				t.Errorf("%v came back as %v, %v", other, again, err)
			}
		}
		if retune, err := ParseRetune(s); err == nil && (Config{Rate: 1e9, Retunes: []Retune{retune}}).validateRetunes() == nil {
			if again, err := ParseRetune(retune.String()); again.At != retune.At {
				t.Errorf("%v came back as %v, %v", retune, again, err)
			}
		}
		if echo, err := ParseEcho(s); err == nil {
			if again, err := ParseEcho(echo.String()); again.String() != echo.String() {
				t.Errorf("%v came back as %v, %v", echo, again, err)
			}
		}
	})
}

// BenchmarkStream sends bursts through a channel that has measured its first.
func BenchmarkStream(b *testing.B) {
	x := slices.Concat(burst(1, 4000, 0.3), silence(1600))
	for _, name := range Profiles() {
		c, _ := Profile(name, 1, 8e6, 1e6)
		c.SNR = 10
		b.Run(name, func(b *testing.B) {
			cputest.EachTier(b, func(b *testing.B) {
				ch, _ := New(sink{}, c)
				for b.Loop() {
					_ = ch.Write(x)
				}
				perSample(b, x)
			})
		})
	}
}

func perSample(b *testing.B, x []complex64) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/sample")
}

// BenchmarkOneBurst makes a channel and sends one default burst through it.
func BenchmarkOneBurst(b *testing.B) {
	x := slices.Concat(silence(1600), burst(1, 180_000, 0.3), silence(1600))
	for _, name := range Profiles() {
		c, _ := Profile(name, 1, 8e6, 1e6)
		c.SNR = 10
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				ch, _ := New(sink{}, c)
				if err := errors.Join(ch.Write(x), ch.Close()); err != nil {
					b.Fatal(err)
				}
			}
			perSample(b, x)
		})
	}
}

// BenchmarkGaussian sets the noise generator beside the standard library's.
func BenchmarkGaussian(b *testing.B) {
	x := make([]complex64, piece)
	ours, theirs := newNoise(Config{}.random(forNoise)), Config{}.random(forNoise)
	for name, fill := range map[string]func(){
		"channel": func() { gaussian(x, &ours.state) },
		"rand": func() {
			for i := range x {
				x[i] = complex(float32(theirs.NormFloat64()), float32(theirs.NormFloat64()))
			}
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				fill()
			}
			perSample(b, x)
		})
	}
}
