package simboard

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/pcm"
)

// transferTool starts hackrf_transfer on a board, and returns what waits for it.
func transferTool(t *testing.T, b *Board, args ...string) (*os.Process, func()) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "hackrf_transfer"), append(args, "-d", b.Serial[24:])...)
	var out bytes.Buffer
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), b.sim.Env()...), &out, &out
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return cmd.Process, func() {
		t.Helper()
		if err := cmd.Wait(); err != nil {
			t.Fatalf("%v: %s", err, &out)
		}
	}
}

func tone(frequency float64, n int) []complex64 {
	x := slices.Repeat([]complex64{0.3}, n)
	dsp.NewMixer(frequency).Mix(x, x)
	return x
}

func toneFile(t *testing.T, frequency float64, n int) string {
	t.Helper()
	path, data := filepath.Join(t.TempDir(), "tone.cs8"), make([]byte, 2*n)
	pcm.S8.Encode(data, tone(frequency, n))
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTheAirHonoursTuningCrystalsAndGains(t *testing.T) {
	sim := Start(t, Options{SNR: 20, PPM: [2]float64{10, -10}})
	sender, wait := transferTool(t, sim.Boards[0], "-t", toneFile(t, 0.125, 1<<17), "-R", "-f", "915000000", "-s", "8000000", "-x", "4")
	sim.Boards[0].Await("the tone", func(s State) bool { return s.Radiated > 0 })
	recording := filepath.Join(t.TempDir(), "heard.cs8")
	_, recorded := transferTool(t, sim.Boards[1], "-r", recording, "-n", "500000", "-f", "915500000", "-s", "10000000", "-l", "16", "-g", "18")
	recorded()
	if err := sender.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	wait()

	data, err := os.ReadFile(recording)
	if err != nil || len(data) != 1_000_000 {
		t.Fatalf("%d bytes, error %v", len(data), err)
	}
	x := make([]complex64, 200_000)
	pcm.S8.Decode(x, data[600_000:])
	amplitudeAt := func(frequency float64) float64 {
		return math.Sqrt(float64(dsp.Power(complex64(dsp.Dot(x, tone(frequency, len(x))))))) / 0.3 / float64(len(x))
	}
	heard := (916e6*(1+10e-6) - 915.5e6*(1-10e-6)) / (10e6 * (1 - 10e-6))
	if got, want := amplitudeAt(heard), 0.106*2; math.Abs(got-want) > 0.003 {
		t.Errorf("the tone arrived with amplitude %.3f, want %.3f", got, want)
	}
	if got := amplitudeAt(0) * 128; math.Abs(got-5) > 0.1 {
		t.Errorf("DC is %.2f steps, want 5", got)
	}
}

func TestAFileIsPlayedWholeAndInRealTime(t *testing.T) {
	const samples = 2_000_000
	b := Start(t, Options{}).Boards[1]
	b.Stall(20 * time.Millisecond)
	_, wait := transferTool(t, b, "-t", toneFile(t, 0.1, samples), "-f", "915000000", "-s", "8000000")
	start := time.Now()
	wait()
	s := b.State()
	if took := time.Since(start); took < 250*time.Millisecond || math.Abs(s.Radiated/samples-0.09) > 0.001 || !s.IsOff() || s.Shortfalls != 1 {
		t.Errorf("after %v: %+v", took, s)
	}
}

func TestABoardWhoseHostIsKilledStaysOn(t *testing.T) {
	b := Start(t, Options{Strict: true}).Boards[0]
	sender, _ := transferTool(t, b, "-t", toneFile(t, 0.1, 1<<17), "-R", "-f", "915000000", "-s", "8000000")
	b.Await("the tone", func(s State) bool { return s.Radiated > 0 })
	if err := sender.Kill(); err != nil {
		t.Fatal(err)
	}
	if s := b.Await("the release", func(s State) bool { return !s.Claimed }); s.IsOff() {
		t.Errorf("state %+v", s)
	}
}
