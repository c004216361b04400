package hackrf

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/simboard"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

func simulate(t *testing.T, options simboard.Options) (first, second *simboard.Board) {
	t.Helper()
	sim := simboard.Start(t, options)
	sim.Attach()
	return sim.Boards[0], sim.Boards[1]
}

func usual() Config {
	return Config{Frequency: 915e6, Rate: 8e6, Bandwidth: 1e6, LNAGain: 16, VGAGain: 16}
}

func powered() Config {
	c := usual()
	c.Amp, c.BiasTee = true, true
	return c
}

func transmitter(ctx context.Context, t *testing.T, c Config) *Transmitter {
	t.Helper()
	tx, err := OpenTransmitter(ctx, c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { tx.Close() })
	return tx
}

func receiver(ctx context.Context, t *testing.T, c Config) *Receiver {
	t.Helper()
	rx, err := OpenReceiver(ctx, c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { rx.Close() })
	return rx
}

func tone(frequency radio.Hz, c Config, seconds float64) []complex64 {
	x := slices.Repeat([]complex64{0.3}, int(seconds*float64(c.Rate)))
	dsp.NewMixer(float64(frequency/c.Rate)).Mix(x, x)
	return x
}

func read(t *testing.T, rx *Receiver, samples int) []complex64 {
	t.Helper()
	x := make([]complex64, samples)
	for n := 0; n < samples; {
		more, err := rx.Read(x[n:])
		if err != nil {
			t.Fatal(err)
		}
		n += more
	}
	return x
}

// sendForEver returns the error that ends it.
func sendForEver(tx *Transmitter, x []complex64) <-chan error {
	ended := make(chan error, 1)
	go func() {
		err := tx.Write(x)
		for err == nil {
			err = tx.Write(x)
		}
		ended <- err
	}()
	return ended
}

func readForEver(rx *Receiver) error {
	for x := make([]complex64, piece); ; {
		if _, err := rx.Read(x); err != nil {
			return err
		}
	}
}

func radiating(s simboard.State) bool { return s.Radiated > 0 }

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("error %v, want one with %q", err, text)
	}
}

func wantOff(t *testing.T, b *simboard.Board) {
	t.Helper()
	if s := b.State(); !s.IsOff() || s.Claimed {
		t.Errorf("the board is left as %+v", s)
	}
}

func TestDevices(t *testing.T) {
	first, second := simulate(t, simboard.Options{})
	receiver(t.Context(), t, usual())
	got, err := Devices()
	want := []Device{{Serial: first.Serial, Err: errBusy}, {Serial: second.Serial, Name: "HackRF One", Firmware: "simulated"}}
	if err != nil || !slices.Equal(got, want) || first.State().Mode != simboard.Receiving {
		t.Errorf("got %+v, %v, and the first board is %+v", got, err, first.State())
	}
}

func TestSettingsReachTheBoardThatWasNamed(t *testing.T) {
	first, second := simulate(t, simboard.Options{})
	c := powered()
	c.Serial, c.PPM, c.TXGain, c.VGAGain = strings.ToUpper(second.Serial[28:]), 20, 7, 22
	tx := transmitter(t.Context(), t, c)
	if !second.State().IsOff() || tx.Serial() != second.Serial {
		t.Errorf("before the first Write, board %s is %+v", tx.Serial(), second.State())
	}
	if err := tx.Write(nil); err != nil {
		t.Fatal(err)
	}
	want := simboard.Settings{
		Mode: simboard.Transmitting, Amp: true, BiasTee: true,
		Frequency: 913_981_720, Rate: 7_999_840, Filter: 5e6, TXGain: 7, LNAGain: 16, VGAGain: 22,
	}
	if got := second.State().Settings; got != want {
		t.Errorf("the board has %+v, want %+v", got, want)
	}
	if err := errors.Join(tx.Close(), tx.Close()); err != nil {
		t.Error(err)
	}
	wantError(t, tx.Write(nil), "closed")
	wantOff(t, first)
	wantOff(t, second)
}

func TestASignalCrossesAtZeroHertzClearOfLeakAndDC(t *testing.T) {
	for name, c := range map[string]Config{
		"the board's rate": {Frequency: 2450e6, Rate: 8e6, Bandwidth: 1e6},
		"a low rate":       {Frequency: 915e6, Rate: 1.25e6, Bandwidth: 1e6},
		"wide":             {Frequency: 5800e6, Rate: 8e6, Bandwidth: 5e6},
		"tuned above":      {Frequency: 1.2e6, Rate: 250e3, Bandwidth: 100e3},
	} {
		t.Run(name, func(t *testing.T) {
			first, _ := simulate(t, simboard.Options{SNR: 30, PPM: [2]float64{19, -12}})
			ctx, cancel := context.WithCancel(t.Context())
			c.PPM, c.LNAGain, c.VGAGain = 19, 16, 10
			pitch := c.Bandwidth * 0.45
			ended := sendForEver(transmitter(ctx, t, c), tone(pitch, c, 0.01))
			first.Await("the tone", radiating)
			c.PPM = -12
			x := read(t, receiver(ctx, t, c), int(c.Rate/100))[int(c.Rate/200):]
			cancel()
			wantError(t, <-ended, "canceled")

			amplitudeAt := func(f radio.Hz) float64 {
				return math.Sqrt(float64(dsp.Power(complex64(dsp.Dot(x, tone(f, c, 0.005)))))) / 0.3 / float64(len(x))
			}
			if got := amplitudeAt(pitch); math.Abs(got-0.168) > 0.004 {
				t.Errorf("the tone has amplitude %.4f, want 0.168", got)
			}
			for _, f := range []radio.Hz{0, -pitch, -c.Bandwidth / 2} {
				if got := amplitudeAt(f); got > 0.0005 {
					t.Errorf("amplitude %.4f at %v", got, f)
				}
			}
		})
	}
}

func TestWholeBurstsLeaveTheAntennaAndPausesAreNotUnderruns(t *testing.T) {
	b, _ := simulate(t, simboard.Options{})
	c := usual()
	tx := transmitter(t.Context(), t, c)
	x := tone(0, c, 0.02)
	if err := errors.Join(tx.Write(x[:1001]), tx.EndBurst()); err != nil {
		t.Fatal(err)
	}
	sent := b.Await("the first burst", radiating).Samples
	b.Await("a pause", func(s simboard.State) bool { return s.Samples > sent+transferBytes })
	// This one ends where a transfer does, so its tail needs the flush.
	if err := tx.Write(x[:transferBytes/2]); err != nil {
		t.Fatal(err)
	}
	if err := tx.Close(); err != nil || tx.Stats() != (TransmitStats{}) {
		t.Errorf("error %v, stats %+v", err, tx.Stats())
	}
	// At an eighth of the rate, the tone's samples round to 38 and to (27, 27).
	if got, want := b.State().Radiated*128*128/((38*38+2*27*27)/2), float64(1001+transferBytes/2); math.Abs(got-want) > 0.5 {
		t.Errorf("%.1f samples left the antenna, want %v", got, want)
	}
	wantOff(t, b)
}

func TestUnderrunsAreCounted(t *testing.T) {
	b, _ := simulate(t, simboard.Options{})
	c := usual()
	tx := transmitter(t.Context(), t, c)
	b.Stall(30 * time.Millisecond)
	x := tone(0, c, 0.26)
	if err := tx.Write(x); err != nil {
		t.Fatal(err)
	}
	b.Await("the samples", func(s simboard.State) bool { return s.Radiated > 0.98*dsp.Energy(x) })
	if err := tx.Close(); err != nil || tx.Stats() != (TransmitStats{Underruns: 1, BoardUnderruns: 1}) {
		t.Errorf("error %v, stats %+v", err, tx.Stats())
	}
}

func TestBoardOverrunsAreCounted(t *testing.T) {
	b, _ := simulate(t, simboard.Options{})
	rx := receiver(t.Context(), t, usual())
	b.Stall(30 * time.Millisecond)
	b.Await("the overrun", func(s simboard.State) bool { return s.Shortfalls > 0 })
	if err := rx.Close(); err != nil || rx.Stats().BoardOverruns != 1 {
		t.Errorf("error %v, stats %+v", err, rx.Stats())
	}
}

func TestLevelAndAdvice(t *testing.T) {
	simulate(t, simboard.Options{})
	for _, c := range []struct {
		vga    int
		level  float64
		advice string
	}{{2, -43.5, "raise --lna-gain"}, {16, -30.4, ""}, {44, -2.8, "clipping"}} {
		config := usual()
		config.VGAGain = c.vga
		rx := receiver(t.Context(), t, config)
		read(t, rx, 100_000)
		s := rx.Stats()
		if math.Abs(s.Level-c.level) > 0.5 || !strings.Contains(s.Advice(), c.advice) || c.advice == "" && s.Advice() != "" {
			t.Errorf("at a VGA gain of %d: %+v, %q", c.vga, s, s.Advice())
		}
		rx.Close()
	}
}

func TestCancellingSwitchesEverythingOff(t *testing.T) {
	first, second := simulate(t, simboard.Options{})
	ctx, cancel := context.WithCancel(t.Context())
	tx, rx := transmitter(ctx, t, powered()), receiver(ctx, t, powered())
	ended := sendForEver(tx, tone(0, usual(), 0.01))
	first.Await("the tone", radiating)
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) || !errors.Is(tx.Close(), context.Canceled) {
		t.Errorf("Write gave %v and Close %v", err, tx.Close())
	}
	wantOff(t, first)
	// The receiver goes off without any call.
	second.Await("the release", func(s simboard.State) bool { return !s.Claimed })
	wantOff(t, second)
	if err := readForEver(rx); !errors.Is(err, context.Canceled) {
		t.Errorf("Read gave %v", err)
	}
}

func TestBoardsThatCannotBeOpened(t *testing.T) {
	first, second := simulate(t, simboard.Options{})
	for _, c := range []struct {
		faults       [2]simboard.Fault
		serial, want string
	}{
		{[2]simboard.Fault{simboard.Unplugged, simboard.Unplugged}, "", "no HackRF is connected: plug one in"},
		{[2]simboard.Fault{simboard.Busy, simboard.Busy}, "", "close that program"},
		{[2]simboard.Fault{simboard.Busy}, "925f", "HackRF a06063c8234e925f: another program"},
		{[2]simboard.Fault{simboard.NoPermission, simboard.NoPermission}, "", "udev rule"},
		{[2]simboard.Fault{simboard.NoPermission}, "925f", "udev rule"},
		{serial: "1234", want: "choose from a06063c8234e925f, 457863c82b1c7a1f"},
		{serial: "f", want: "give more digits"},
	} {
		first.Set(c.faults[0])
		second.Set(c.faults[1])
		config := usual()
		config.Serial = c.serial
		_, err := OpenTransmitter(t.Context(), config)
		wantError(t, err, c.want)
	}
}

func TestUnplugging(t *testing.T) {
	first, second := simulate(t, simboard.Options{})
	tx, rx := transmitter(t.Context(), t, usual()), receiver(t.Context(), t, usual())
	ended := sendForEver(tx, tone(0, usual(), 0.01))
	first.Await("the tone", radiating)
	first.Set(simboard.Unplugged)
	second.Set(simboard.Unplugged)
	wantError(t, <-ended, "plug it in again")
	wantError(t, tx.Close(), "plug it in again")
	wantError(t, readForEver(rx), "plug it in again")

	second.Set(simboard.Healthy)
	tx = transmitter(t.Context(), t, usual())
	if err := tx.Write(tone(0, usual(), 0.01)); err != nil {
		t.Fatal(err)
	}
	second.Set(simboard.Unplugged)
	wantError(t, tx.Close(), "plug it in again")
}

func TestAFrozenBoardIsGivenUpOn(t *testing.T) {
	b, _ := simulate(t, simboard.Options{})
	rx := receiver(t.Context(), t, powered())
	b.Set(simboard.Frozen)
	wantError(t, readForEver(rx), "press its RESET button")
	b.Set(simboard.Healthy)
	b.Await("the release", func(s simboard.State) bool { return !s.Claimed })
	wantOff(t, b)
}
