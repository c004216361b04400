package modem_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
)

// as returns the same payload in another format.
func (s sent) as(t testing.TB, f modem.Format) sent {
	t.Helper()
	m, err := f.NewMessage(&s.Payload, modem.Label{19: 7}, "N0CALL")
	testenv.Check(t, err)
	return sent{s.Payload, m}
}

var sturdiest = modem.Format{Version: 2, MinSNR: -6}

func TestSensitivity(t *testing.T) {
	cfg := modem.Config{Rate: 2e6, Bandwidth: 1e6}
	for _, c := range []struct {
		format modem.Format
		snr    float64
		seeds  int
	}{{sturdiest, -7, 500}, {modem.Format{Version: 1}, -7, 100}, {modem.Format{Version: 2, MinSNR: 1}, -3, 100}, {modem.Format{Version: 2, MinSNR: 5}, 1, 100}} {
		t.Run(fmt.Sprintf("%+v at %g dB", c.format, c.snr), func(t *testing.T) {
			t.Parallel()
			air, found := newSent(t, 2_000, 1).as(t, c.format).samples(t, cfg, 0), 0
			for seed := range uint64(c.seeds) {
				path := profile(t, "hackrf", cfg, c.snr, seed)
				path.Lead = time.Duration(seed) * 3 * time.Microsecond
				if bursts := receive(t, cfg, pass(t, air, path)); len(bursts) == 1 && bursts[0].Callsign == "N0CALL" {
					found++
				}
			}
			if t.Logf("%d of %d headers read", found, c.seeds); found < c.seeds*99/100 {
				t.Fail()
			}
		})
	}
}

func TestAWeakBurstLosesLittleToItsPilots(t *testing.T) {
	s := newSent(t, 150_000, 1).as(t, sturdiest)
	air := s.samples(t, native, 0)
	for seed := range uint64(3) {
		got := s.judge(receiveOne(t, native, pass(t, air, profile(t, "hackrf", native, -6, seed))))
		if t.Logf("%+v", got); got.snr < -6.25 || got.lost > 0 || math.Abs(got.honesty) > 0.25 {
			t.Fail()
		}
	}
}

func TestRepeatsTooWeakAloneAddUp(t *testing.T) {
	const repeats, snr = 16, -12
	for _, format := range []modem.Format{sturdiest, {Version: 1}} {
		s := newSent(t, 50_000, 1).as(t, format)
		var air recording
		for repeat := range repeats {
			air = append(air, s.samples(t, native, repeat)...)
		}
		bursts := receive(t, native, pass(t, air, profile(t, "hackrf", native, snr, 1)))
		if len(bursts) == 0 {
			t.Fatalf("%+v: no burst", format)
		}
		for _, b := range bursts[1:] {
			testenv.Check(t, bursts[0].Combine(b))
		}
		got, want := s.judge(bursts[0]), snr+10*math.Log10(repeats)
		if t.Logf("%+v: %d bursts give %+v", format, len(bursts), got); got.snr < want-1 {
			t.Fail()
		}
	}
}

func TestAnUnderlayArrivesWithTheChannelsNoiseAlone(t *testing.T) {
	const snr = 10
	section := payload.Section{Data: newSent(t, 2000, 1).Sections[0].Data, Protection: payload.ProtectionFor(-4, 100), Share: payload.ShareOf(0.25)}
	for _, v := range gaussian(section.Protection.Symbols(100), 2*section.Share.Ratio(), 1) {
		section.Underlay = append(section.Underlay, real(v), imag(v))
	}
	p := payload.Payload{Sections: slices.Repeat([]payload.Section{section}, 3)}
	if _, err := (modem.Format{Version: 1}).NewMessage(&p, modem.Label{}, ""); err == nil {
		t.Error("version 1 takes an underlay")
	}
	m, err := modem.NewMessage(&p, modem.Label{}, "")
	testenv.Check(t, err)
	got := receiveOne(t, native, pass(t, sent{p, m}.samples(t, native, 0), profile(t, "awgn", native, snr, 1))).Decode()
	var squares, claimed float64
	for _, s := range got.Sections {
		for i, v := range section.Underlay {
			squares, claimed = squares+math.Pow(float64(s.Underlay[i]-v), 2), claimed+float64(s.Noise[i])
		}
	}
	testenv.Near(t, "the SNR of the underlay", -10*math.Log10(squares/float64(3*len(section.Underlay))), snr, 0.4)
	testenv.Near(t, "the error against its claimed variance", 10*math.Log10(squares/claimed), 0, 0.3)
}

func TestVersion2HasLessOverhead(t *testing.T) {
	for _, symbols := range []int{2_000, 25_000, 150_000} {
		s := newSent(t, symbols, 1)
		last := s.Overhead() + 1
		for _, minSNR := range []float64{-6, 1, 5} {
			overhead := s.as(t, modem.Format{Version: 2, MinSNR: minSNR}).Overhead()
			if t.Logf("%d symbols from %g dB: %d, and %d in version 1", symbols, minSNR, overhead, s.Overhead()); overhead >= last {
				t.Fail()
			}
			last = overhead
		}
	}
}

func TestLongNoiseGivesNothing(t *testing.T) {
	length, err := time.ParseDuration(os.Getenv("SIRENCAST_TEST_SOAK"))
	if err != nil {
		t.Skip("set SIRENCAST_TEST_SOAK to a time, such as 10m")
	}
	rx, err := modem.NewReceiver(native)
	testenv.Check(t, err)
	for second := range uint64(length.Seconds()) {
		if bursts := rx.Feed(gaussian(int(native.Rate), 0.01, second)); len(bursts) > 0 {
			t.Fatalf("a burst in second %d", second)
		}
	}
	t.Logf("%+v", rx.Stats())
}

func TestABurstNeedsNoSamplesAfterItsOwn(t *testing.T) {
	for _, cfg := range []modem.Config{native, modem.DefaultConfig(), {Rate: 1.1e6, Bandwidth: 1e6}} {
		for _, format := range []modem.Format{{Version: 1}, sturdiest, {Version: 2, MinSNR: 10}} {
			air := newSent(t, 8_000, 1).as(t, format).samples(t, cfg, 0)
			for lead := 0; lead < 2500; lead += 397 {
				rx, err := modem.NewReceiver(cfg)
				testenv.Check(t, err)
				if bursts := rx.Feed(append(make(recording, lead*int(cfg.Rate/1e6)), air...)); len(bursts) != 1 {
					t.Errorf("%+v, %+v, after %d samples: %d bursts", cfg, format, lead, len(bursts))
				}
			}
		}
	}
}
