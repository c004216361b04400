// Package simboard simulates two HackRF boards and the air between them, for
// tests. The real libhackrf runs on top, in any number of processes: it is given
// a stand-in libusb that passes its requests to the simulator.
package simboard

import (
	"net"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/radio"
)

// Options describes the simulation.
type Options struct {
	// SNR is the Es/N0 in dB of a signal 1 MHz wide with an RMS of 0.3, sent at
	// a TX gain of 0. At 20 dB, and 32 dB of receive gain, it arrives with an
	// RMS of 0.1.
	SNR float64
	// PPM is how fast each board's crystal runs.
	PPM [2]float64
	// Strict boards underrun and overrun when their host is late, as real ones
	// do. Others wait for it, so that a test passes on a loaded machine.
	Strict bool
}

// Fault is something wrong with a board.
type Fault int

// The faults.
const (
	Healthy      Fault = iota
	Busy               // another program has claimed it
	NoPermission       // it is listed, and cannot be opened
	Unplugged          // which also cuts its power
	Frozen             // it answers nothing and ends no transfer
	NoBiasTee          // it stalls that request, as a rad1o and a Jawbreaker do
)

// Mode is what a board is doing.
type Mode int

// The modes, as the firmware numbers them.
const (
	Off Mode = iota
	Receiving
	Transmitting
)

// Settings is what the host has told a board. As in the firmware, leaving a mode other
// than Off clears the amplifier and the bias tee.
type Settings struct {
	Mode                     Mode
	Amp, BiasTee             bool
	Frequency, Rate, Filter  radio.Hz
	TXGain, LNAGain, VGAGain int // dB
}

// State is a board at one moment.
type State struct {
	Settings
	Claimed      bool
	Sync         bool    // it waits for a trigger, which never comes
	KeyedChanges int     // settings that it was given while it transmitted, ever
	Shortfalls   int     // underruns and overruns since it was last started
	Samples      int64   // sent or received, ever
	Radiated     float64 // Σ|x|² of the samples that have reached the antenna, ever
}

// IsOff reports whether the board, its amplifier and its bias tee are all off.
func (s State) IsOff() bool { return s.Mode == Off && !s.Amp && !s.BiasTee }

// Sim is a running simulation.
type Sim struct {
	Boards [2]*Board

	t       testing.TB
	options Options
	dir     string

	mutex   sync.Mutex // guards the boards and what follows
	changed sync.Cond  // a fault has changed, or the simulation has ended
	ended   bool
	slipped time.Duration
	conns   map[net.Conn]bool
}

const (
	libraryFile    = "libusb-1.0.so.0"
	socketVariable = "SIMBOARD_SOCKET"
)

var compiled = standIn(libraryFile, "cc", "libusb.c")

// Start runs a simulation until the test ends. It skips the test on a machine
// that lacks Linux, a C compiler or libhackrf.
func Start(t testing.TB, options Options) *Sim {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("simulated boards need Linux")
	}
	testenv.Program(t, "cc")
	library, err := compiled()
	if err != nil {
		t.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "simboard") // t.TempDir can be too long for a socket
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	s := &Sim{t: t, options: options, dir: dir, conns: map[net.Conn]bool{}}
	s.changed.L = &s.mutex
	if err := os.WriteFile(filepath.Join(dir, libraryFile), library, 0o755); err != nil {
		t.Fatal(err)
	}
	loadLibraries(t, filepath.Join(dir, libraryFile))
	for i, serial := range []string{"0000000000000000a06063c8234e925f", "0000000000000000457863c82b1c7a1f"} {
		s.Boards[i] = &Board{Serial: serial, sim: s, ppm: options.PPM[i]}
	}
	listener, err := net.Listen("unix", s.socket())
	if err != nil {
		t.Fatal(err)
	}
	var running sync.WaitGroup
	running.Go(func() { s.accept(listener, &running) })
	running.Go(s.runClock)
	t.Cleanup(func() {
		listener.Close()
		s.end()
		running.Wait()
	})
	return s
}

func (s *Sim) socket() string { return filepath.Join(s.dir, "socket") }

func (s *Sim) end() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.ended = true
	for conn := range s.conns {
		conn.Close()
	}
	s.changed.Broadcast()
}

// Env returns the variables to add to a child process's environment so that it
// finds these boards, and no real ones.
func (s *Sim) Env() []string {
	return []string{"LD_LIBRARY_PATH=" + s.dir, socketVariable + "=" + s.socket()}
}

// Attach makes the test's own process find these boards. The test must not be
// parallel.
func (s *Sim) Attach() { s.t.Setenv(socketVariable, s.socket()) }

// Slipped returns how far the simulation has fallen behind real time, because
// it was short of processor time itself or waited for a host.
func (s *Sim) Slipped() time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.slipped
}

// State returns the board's state.
func (b *Board) State() State {
	b.sim.mutex.Lock()
	defer b.sim.mutex.Unlock()
	return b.state
}

// Await returns the board's state once it meets the condition, and fails the
// test if it has not within a minute.
func (b *Board) Await(what string, condition func(State) bool) State {
	b.sim.t.Helper()
	for start := time.Now(); ; time.Sleep(tick) {
		state := b.State()
		if condition(state) {
			return state
		}
		if time.Since(start) > time.Minute {
			b.sim.t.Fatalf("waited in vain for %s: %+v", what, state)
		}
	}
}

// Set gives the board a fault, or with Healthy takes it away.
func (b *Board) Set(fault Fault) {
	b.sim.mutex.Lock()
	defer b.sim.mutex.Unlock()
	if b.fault = fault; fault == Unplugged {
		b.state.Settings = Settings{}
		b.failTransfers()
	}
	b.sim.changed.Broadcast()
}

// Stall stops the board's USB traffic for a while of its running time, which
// makes it underrun or overrun once.
func (b *Board) Stall(d time.Duration) {
	b.sim.mutex.Lock()
	defer b.sim.mutex.Unlock()
	b.stalled = d
}
