package modem_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

func TestWhatBoardsDo(t *testing.T) {
	s := newSent(t, 40_000, 1)
	narrow := modem.Config{Rate: 2e6, Bandwidth: 100e3}
	wide := modem.Config{Rate: 4e6, Bandwidth: 1e6}
	for name, c := range map[string]struct {
		cfg    modem.Config
		impair func(*channel.Config)
		least  float64 // dB, of 20
	}{
		"a shared clock":            {wide, func(c *channel.Config) { c.DC, c.Leak = 0.05, 0.05 }, 19.7},
		"19 ppm at 1575 MHz":        {wide, func(c *channel.Config) { c.CarrierOffset, c.ClockPPM = 29.9e3, 19 }, 19.7},
		"40 ppm at 2450 MHz":        {wide, func(c *channel.Config) { c.CarrierOffset, c.ClockPPM = -98e3, -40 }, 19.7},
		"an offset of a bandwidth":  {narrow, func(c *channel.Config) { c.CarrierOffset, c.ClockPPM = 98e3, 40 }, 19.7},
		"a spike among carriers":    {wide, func(c *channel.Config) { c.CarrierOffset, c.DC = 37e3, 0.1 }, 19.6},
		"a strong leaked carrier":   {wide, func(c *channel.Config) { c.CarrierOffset, c.Leak = 37e3, 0.5 }, 19.5},
		"a mirror image":            {wide, func(c *channel.Config) { c.CarrierOffset, c.IQGain, c.IQPhase = 5e3, 0.3, 2 }, 19.3},
		"swapped I and Q":           {wide, func(c *channel.Config) { c.CarrierOffset, c.SwapIQ = 51e3, true }, 19.7},
		"a cheap dongle's clock":    {wide, func(c *channel.Config) { c.CarrierOffset, c.ClockPPM = 65e3, 150 }, 19.5},
		"fast drift":                {wide, func(c *channel.Config) { c.Drift = 2000 }, 19.5},
		"clipping":                  {wide, func(c *channel.Config) { c.Clip = 1.4 * c.SignalRMS() }, 16},
		"a level of two or so bits": {wide, func(c *channel.Config) { c.Gain, c.Bits = -26, 8 }, 14},
	} {
		t.Run(name, func(t *testing.T) {
			air := profile(t, "awgn", c.cfg, 20, 1)
			c.impair(&air)
			b := receiveOne(t, c.cfg, pass(t, s.samples(t, c.cfg, 0), air))
			if got := s.judge(b); !got.intact || got.lost != 0 || got.snr < c.least || math.Abs(got.honesty) > 0.5 {
				t.Errorf("got %+v, want %g dB", got, c.least)
			}
			testenv.Near(t, "the offset", float64(b.Offset-air.CarrierOffset), air.Drift*(b.Start+b.End).Seconds()/2, 25)
			testenv.Near(t, "the clock", b.ClockPPM, air.ClockPPM, 3)
			if b.Swapped != air.SwapIQ {
				t.Errorf("swapped: %v", b.Swapped)
			}
		})
	}
}

func TestLevelDoesNotMatter(t *testing.T) {
	s := newSent(t, 10_000, 1)
	heard := pass(t, s.samples(t, native, 0), profile(t, "awgn", native, 10, 1))
	for _, gain := range []float32{1e-6, 32768} {
		scaled := slices.Clone(heard)
		for i, v := range scaled {
			scaled[i] = dsp.Scale(v, gain)
		}
		testenv.Near(t, fmt.Sprint("the SNR at a gain of ", gain), s.judge(receiveOne(t, native, scaled)).snr, 10, 0.3)
	}
}

// Where the noise is uneven, what matters is that each value's claimed variance
// is true, and that the claims add up to what the channel had to give.
func TestUnevenChannelsGiveHonestVariances(t *testing.T) {
	s := newSent(t, 100_000, 1)
	air := s.samples(t, native, 0)
	for _, name := range []string{"multipath", "fading"} {
		for seed := range uint64(4) {
			b := receiveOne(t, native, pass(t, air, profile(t, name, native, 15, seed)))
			if got := s.judge(b); !got.intact || got.lost > 0.05 || math.Abs(got.honesty) > 0.4 {
				t.Errorf("%s %d: got %+v", name, seed, got)
			}
			if name == "multipath" {
				testenv.Near(t, "the estimate", b.SNR, 15, 0.5)
			}
		}
	}
}

func TestTonesAndClicksHarmOnlyWhatTheyHit(t *testing.T) {
	s := newSent(t, 100_000, 1)
	for name, spoil := range map[string]func(recording){
		"a tone as strong as the signal": func(x recording) {
			level := float32(math.Sqrt(dsp.Energy(x) / float64(len(x))))
			for i := range x {
				x[i] += dsp.Scale(dsp.Turn(float64(i)*30/256), level)
			}
		},
		"clicks": func(x recording) {
			for i := 9000; i < len(x); i += 9000 {
				x[i] = 5
			}
		},
		"values that are not numbers": func(x recording) {
			x[20_000], x[50_000], x[90_000] = complex(float32(math.NaN()), 0), complex(0, float32(math.Inf(-1))), 1e30
		},
	} {
		heard := pass(t, s.samples(t, native, 0), profile(t, "awgn", native, 20, 1))
		spoil(heard)
		b := receiveOne(t, native, heard)
		noise := slices.Sorted(slices.Values(b.Decode().Noise))
		testenv.Near(t, name+": the SNR of nine values in ten", -10*math.Log10(float64(noise[len(noise)*9/10])), 20, 1)
		if got := s.judge(b); !got.intact || math.Abs(got.honesty) > 0.5 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestGapsLoseOnlyWhatWasInThem(t *testing.T) {
	const ms = time.Millisecond
	first, next := newSent(t, 150_000, 1), newSent(t, 5_000, 2)
	air := slices.Concat(first.samples(t, native, 0), next.samples(t, native, 0))
	body := first.Airtime(1e6) - 10*ms
	for _, kind := range []channel.GapKind{channel.Zero, channel.Cut, channel.Repeat} {
		for _, gap := range []channel.Gap{
			{At: 0, Length: 9 * ms}, {At: 3 * ms, Length: 9 * ms}, {At: 175 * ms, Length: 9 * ms},
			{At: 60 * ms, Length: 9 * ms}, {At: 40 * ms, Length: 100 * ms}, {At: 70 * ms, Length: 3 * time.Microsecond},
		} {
			gap.Kind = kind
			t.Run(gap.String(), func(t *testing.T) {
				c := profile(t, "hackrf", native, 10, uint64(gap.At))
				c.Gaps = []channel.Gap{gap}
				bursts := receive(t, native, pass(t, air, c))
				if len(bursts) != 2 {
					t.Fatalf("%d bursts", len(bursts))
				}
				most := 0.015
				if kind != channel.Repeat {
					most += float64(gap.Length) / float64(body)
				}
				if got := first.judge(bursts[0]); got.lost > most || got.snr < 9.6 || bursts[0].Truncated {
					t.Errorf("got %+v, want at most %.3f lost", got, most)
				}
				if got := next.judge(bursts[1]); !got.intact || got.lost != 0 || got.snr < 9.5 {
					t.Errorf("the next burst: %+v", got)
				}
			})
		}
	}
}

func TestASenderThatPausesLosesNothing(t *testing.T) {
	s := newSent(t, 60_000, 1)
	air := s.samples(t, native, 0)
	for _, at := range []int{70_001, 30_000} {
		air = slices.Insert(air, at, make(recording, 133_337)...) // 100 ms
	}
	got := s.judge(receiveOne(t, native, pass(t, air, profile(t, "hackrf", native, 10, 1))))
	if !got.intact || got.lost > 0.04 || got.snr < 9.6 {
		t.Errorf("got %+v", got)
	}
}

func TestARepeatedLastBufferIsNoPhantom(t *testing.T) {
	for _, symbols := range []int{20_000, 60_000} {
		heard := pass(t, newSent(t, symbols, 1).samples(t, native, 0), profile(t, "hackrf", native, 10, 1))
		last := heard[len(heard)-131072/6:] // a board's buffer at 8 Msps
		receiveOne(t, native, slices.Concat(heard, last, last, last, last, last))
	}
}

func TestRecordingsThatStartLateOrEndEarly(t *testing.T) {
	s := newSent(t, 60_000, 1)
	air := pass(t, s.samples(t, native, 0), profile(t, "hackrf", native, 10, 1))
	half := len(air) / 2
	late, early := receiveOne(t, native, air[half:]), receiveOne(t, native, air[:half])
	testenv.Near(t, "the share heard late", late.Heard, 0.49, 0.03)
	testenv.Near(t, "the share heard early", early.Heard, 0.49, 0.03)
	if !late.Late || late.Truncated || early.Late || !early.Truncated {
		t.Errorf("late: %v, %v; early: %v, %v", late.Late, late.Truncated, early.Late, early.Truncated)
	}
	if b := receiveOne(t, native, air[:len(air)-3000]); b.Truncated || b.Heard != 1 {
		t.Errorf("cut in the last header: truncated %v, heard %g", b.Truncated, b.Heard)
	}

	rx, err := modem.NewReceiver(native)
	testenv.Check(t, err)
	if bursts := slices.Concat(rx.Feed(air[:8000]), rx.Flush()); len(bursts) != 0 || rx.Stats().Fragments != 1 {
		t.Errorf("a header alone: %d bursts, %+v", len(bursts), rx.Stats())
	}
}

func TestNoiseAndOtherSignalsGiveNothing(t *testing.T) {
	t.Run("noise and DC", func(t *testing.T) {
		noise := gaussian(4_000_000, 0.01, 1)
		for i := range noise {
			noise[i] += 0.05
		}
		if bursts := receive(t, native, slices.Concat(noise, make(recording, 100_000))); len(bursts) != 0 {
			t.Errorf("%d bursts", len(bursts))
		}
	})
	t.Run("LTE", func(t *testing.T) {
		names, err := filepath.Glob(filepath.Join(testenv.Data(t, "captures"), "*.cs8"))
		if err != nil || len(names) == 0 {
			t.Fatalf("no captures: %v", err)
		}
		for _, name := range names {
			data, err := os.ReadFile(name)
			testenv.Check(t, err)
			capture := make(recording, len(data)/2)
			for i := range capture {
				capture[i] = complex(float32(int8(data[2*i]))/128, float32(int8(data[2*i+1]))/128)
			}
			for _, rate := range []radio.Hz{8e6, 19.2e6} {
				if bursts := receive(t, modem.Config{Rate: rate, Bandwidth: 1e6}, capture); len(bursts) != 0 {
					t.Errorf("%s at %v: %d bursts", name, rate, len(bursts))
				}
			}
		}
	})
}

// FuzzEdits cuts, repeats, scales and silences stretches of two bursts.
func FuzzEdits(f *testing.F) {
	air := slices.Concat(newSent(f, 9_000, 1).samples(f, native, 0), newSent(f, 2_000, 2).samples(f, native, 0))
	f.Add([]byte{0, 255, 64})
	f.Add([]byte{40, 100, 64, 0, 0, 0, 90, 200, 255, 20, 255, 1, 200, 55, 0})
	f.Fuzz(func(t *testing.T, edits []byte) {
		var heard recording
		for ; len(edits) >= 3 && len(heard) < 300_000; edits = edits[3:] {
			rest := air[int(edits[0])*len(air)/256:]
			for _, v := range rest[:min(len(rest), int(edits[1])*173)] {
				heard = append(heard, dsp.Scale(v, float32(math.Pow(float64(edits[2])/64, 9))))
			}
		}
		for _, b := range receive(t, native, heard) {
			got := b.Decode()
			for i, v := range got.Analog {
				if v-v != 0 || !(got.Noise[i] > 0) || math.IsNaN(b.SNR+float64(b.Offset)+b.ClockPPM) {
					t.Fatalf("value %g, noise %g, %+v", v, got.Noise[i], b.Estimate)
				}
			}
		}
	})
}
