package modem_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio"
)

func TestSNRIsMeasuredAndDelivered(t *testing.T) {
	s := newSent(t, 150_000, 1)
	air := s.samples(t, native, 0)
	for snr := 0.0; snr <= 25; snr += 5 {
		for name, cost := range map[string]float64{"awgn": 0.15, "hackrf": 0.15 + snr/50} {
			t.Run(fmt.Sprint(name, snr), func(t *testing.T) {
				b := receiveOne(t, native, pass(t, air, profile(t, name, native, snr, uint64(snr))))
				got := s.judge(b)
				testenv.Near(t, "the estimate", b.SNR, snr, cost+0.1)
				testenv.Near(t, "the SNR of the values", got.snr, snr, cost)
				testenv.Near(t, "the error against its claimed variance", got.honesty, 0, 0.25)
				if got.lost != 0 || snr > 0 && !got.intact {
					t.Errorf("got %+v", got)
				}
			})
		}
	}
}

// The channel simulator shares the modem's idea of SNR; this noise does not.
func TestSNRIsEsOverN0(t *testing.T) {
	cfg := modem.DefaultConfig()
	air := newSent(t, 50_000, 1).samples(t, cfg, 0)
	body := air[len(air)/4 : len(air)*3/4]
	symbolEnergy := dsp.Energy(body) / float64(len(body)) * float64(cfg.Rate/cfg.Bandwidth)
	noise := gaussian(len(air), symbolEnergy/10, 1)
	for i := range air {
		air[i] += noise[i]
	}
	testenv.Near(t, "the estimate", receiveOne(t, cfg, air).SNR, 10, 0.2)
}

func TestRatesBandwidthsAndOffsets(t *testing.T) {
	s := newSent(t, 10_000, 2)
	for _, c := range []struct{ tx, rx modem.Config }{
		{tx: modem.DefaultConfig()},
		{tx: modem.Config{Rate: 1.1e6, Bandwidth: 1e6}},
		{tx: modem.Config{Rate: 2e6, Bandwidth: 100e3}},
		{tx: modem.Config{Rate: 48e3 * 4, Bandwidth: 100e3}},
		{tx: modem.Config{Rate: 20e6, Bandwidth: 5e6}},
		{tx: modem.Config{Rate: 20e6, Bandwidth: 500e3, Offset: -7.3e6}},
		{modem.Config{Rate: 2e6, Bandwidth: 1e6}, modem.Config{Rate: 1999999, Bandwidth: 1e6}},
		{modem.Config{Rate: 8e6, Bandwidth: 1e6, Offset: 2e6}, modem.Config{Rate: 8e6, Bandwidth: 1e6, Offset: 2.1e6}},
	} {
		if c.rx == (modem.Config{}) {
			c.rx = c.tx
		}
		t.Run(fmt.Sprint(c.tx, c.rx), func(t *testing.T) {
			b := receiveOne(t, c.rx, s.samples(t, c.tx, 0))
			testenv.Near(t, "the offset", float64(b.Offset), float64(c.tx.Offset-c.rx.Offset), 5)
			if got := s.judge(b); !got.intact || got.lost != 0 || got.snr < 35 {
				t.Errorf("got %+v", got)
			}
			if b.Label != (modem.Label{2, 19: 7}) || b.Callsign != "N0CALL" {
				t.Errorf("label %v, callsign %q", b.Label, b.Callsign)
			}
		})
	}
}

func TestAnyPayloadAnywhereInAnyPieces(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(rt *rapid.T) {
		var p payload.Payload
		for range rapid.IntRange(0, payload.MaxSections).Draw(rt, "sections") {
			p.Sections = append(p.Sections, payload.Section{
				Data:       rapid.SliceOfN(rapid.Byte(), 0, 60).Draw(rt, "data"),
				Protection: payload.ProtectionFor(rapid.Float64Range(-3, 15).Draw(rt, "snr"), 60),
				Boost:      payload.Boost(rapid.IntRange(-24, 24).Draw(rt, "boost")),
			})
		}
		p.Analog = rapid.SliceOfN(rapid.Float32Range(-2, 2), 0, 1500).Draw(rt, "analog")
		m, err := modem.NewMessage(&p, modem.Label{}, "")
		testenv.Check(t, err)
		lead := rapid.IntRange(0, 9000).Draw(rt, "lead")
		air := append(make(recording, lead), sent{p, m}.samples(t, native, rapid.IntRange(0, 200).Draw(rt, "repeat"))...)
		if got, want := len(air)-lead, (m.Symbols()+m.Overhead())*4/3; got != want || m.Symbols() != p.Symbols() {
			rt.Fatalf("%d samples and %d symbols, want %d and %d", got, m.Symbols(), want, p.Symbols())
		}

		rx, err := modem.NewReceiver(native)
		testenv.Check(t, err)
		var bursts []*modem.Burst
		for piece := range slices.Chunk(air, rapid.IntRange(1, 5000).Draw(rt, "piece")) {
			bursts = append(bursts, rx.Feed(piece)...)
		}
		if bursts = append(bursts, rx.Flush()...); len(bursts) != 1 {
			rt.Fatalf("%d bursts", len(bursts))
		}
		if start := bursts[0].Start.Seconds() * float64(native.Rate); math.Abs(start-float64(lead+256)) > 2 {
			rt.Fatalf("starts at %.1f, want %d", start, lead+256)
		}
		got := bursts[0].Decode()
		if !got.Intact() || !slices.EqualFunc(got.Sections, p.Sections, func(a payload.ReceivedSection, b payload.Section) bool { return slices.Equal(a.Data, b.Data) }) {
			rt.Fatalf("sections: %v", got.Sections)
		}
		if !slices.EqualFunc(got.Analog, p.Analog, func(a, b float32) bool { return math.Abs(float64(a-b)) < 0.05 }) {
			rt.Fatalf("analog: %v", got.Analog)
		}
	})
}

func TestOverheadAndCapacity(t *testing.T) {
	s := newSent(t, 150_000, 1)
	airtime := s.Airtime(1e6)
	testenv.Near(t, "the air time", airtime.Seconds(), float64(len(s.samples(t, modem.DefaultConfig(), 0)))/8e6, 1e-6)
	if share := float64(s.Overhead()) / float64(s.Overhead()+s.Message.Symbols()); share > 0.2 {
		t.Errorf("overhead is %.1f%% of the air time", 100*share)
	}
	n := modem.Capacity(1e6, 40*time.Millisecond)
	if fits, over := newSent(t, n, 1).Airtime(1e6), newSent(t, n+1, 1).Airtime(1e6); fits > 40*time.Millisecond || over <= 40*time.Millisecond {
		t.Errorf("%d symbols take %v, and one more %v", n, fits, over)
	}
	if n := modem.Capacity(1e6, time.Millisecond); n != 0 {
		t.Errorf("1 ms carries %d symbols", n)
	}
}

func TestSpectrumStaysInItsChannel(t *testing.T) {
	air := newSent(t, 20_000, 1).samples(t, modem.DefaultConfig(), 0)
	whole := make([]complex128, 1<<19)
	for i, v := range air {
		whole[i] = complex128(v)
	}
	fft := fourier.NewCmplxFFT(len(whole))
	var inside, beside float64
	for i, v := range fft.Coefficients(nil, whole) {
		if power := real(v)*real(v) + imag(v)*imag(v); math.Abs(fft.Freq(i))*8e6 < 0.65e6 {
			inside += power
		} else {
			beside += power
		}
	}
	if db := 10 * math.Log10(beside/inside); db > -50 {
		t.Errorf("%.1f dB lies beyond 650 kHz", db)
	}
}

func TestRepeatsAddUp(t *testing.T) {
	s := newSent(t, 30_000, 3)
	hear := func(s sent, repeat int, snr float64) *modem.Burst {
		return receiveOne(t, native, pass(t, s.samples(t, native, repeat), profile(t, "hackrf", native, snr, uint64(repeat))))
	}
	sum := hear(s, 0, -3)
	if s.judge(sum).intact {
		t.Fatal("one burst at −3 dB decodes, so the test proves nothing")
	}
	for repeat := 1; repeat < 4; repeat++ {
		testenv.Check(t, sum.Combine(hear(s, repeat, -3)))
	}
	got := s.judge(sum)
	testenv.Near(t, "the SNR of the values", got.snr, 3, 0.4)
	testenv.Near(t, "the estimate", sum.SNR, 3, 0.4)
	if !got.intact || sum.Repeats != 4 {
		t.Errorf("got %+v from %d repeats", got, sum.Repeats)
	}

	testenv.Check(t, sum.Combine(hear(s, 4, 20)))
	testenv.Near(t, "the SNR after a strong repeat", s.judge(sum).snr, 20, 0.4)
	if err := hear(s, 0, 5).Combine(hear(s, 0, 5)); !errors.Is(err, modem.ErrDuplicate) {
		t.Errorf("the same samples twice: %v", err)
	}
	if err := sum.Combine(hear(newSent(t, 30_000, 4), 0, 5)); !errors.Is(err, modem.ErrOtherMessage) {
		t.Errorf("another message: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	for want, cfg := range map[string]modem.Config{
		"100 kHz to 5 MHz":      {Rate: 8e6, Bandwidth: 6e6},
		"bandwidth of NaN":      {Rate: 8e6, Bandwidth: radio.Hz(math.NaN())},
		"takes 1.1 MHz or more": {Rate: 1e6, Bandwidth: 1e6},
		"takes 9.1 MHz or more": {Rate: 8e6, Bandwidth: 1e6, Offset: -4e6},
		"above the limit":       {Rate: 1e12, Bandwidth: 1e6},
	} {
		if _, err := modem.NewReceiver(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", cfg, err, want)
		}
	}
	for want, c := range map[string]struct {
		payload.Payload
		callsign string
	}{
		"printable":    {callsign: "A\x1b[2J"},
		"12 or fewer":  {callsign: "ABCDEFGHIJKLM"},
		"finite":       {Payload: payload.Payload{Analog: []float32{float32(math.Inf(1))}}},
		"4 sections":   {Payload: payload.Payload{Sections: make([]payload.Section, 4)}},
		"unknown":      {Payload: payload.Payload{Sections: []payload.Section{{Protection: 255}}}},
		"600000 bytes": {Payload: payload.Payload{Sections: []payload.Section{{Data: make([]byte, 600_000)}}}},
	} {
		if _, err := modem.NewMessage(&c.Payload, modem.Label{}, c.callsign); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Each benchmark reports how many times faster than the air it runs.
func BenchmarkRealTime(b *testing.B) {
	s := newSent(b, 150_000, 1)
	for _, cfg := range []modem.Config{modem.DefaultConfig(), {Rate: 20e6, Bandwidth: 5e6}} {
		report := func(b *testing.B) {
			b.ReportMetric(s.Airtime(cfg.Bandwidth).Seconds()*float64(b.N)/b.Elapsed().Seconds(), "×real-time")
		}
		name := fmt.Sprintf("%gMsps", cfg.Rate/1e6)
		air := s.samples(b, cfg, 0)
		b.Run("tx/"+name, func(b *testing.B) {
			tx, err := modem.NewTransmitter(cfg)
			testenv.Check(b, err)
			for b.Loop() {
				m, err := modem.NewMessage(&s.Payload, modem.Label{}, "")
				testenv.Check(b, err)
				air = air[:0]
				testenv.Check(b, tx.Send(&air, m, 0))
			}
			report(b)
		})
		heard := pass(b, air, profile(b, "hackrf", cfg, 10, 1))
		b.Run("rx/"+name, func(b *testing.B) {
			for b.Loop() {
				receiveOne(b, cfg, heard).Decode()
			}
			report(b)
		})
	}
}
