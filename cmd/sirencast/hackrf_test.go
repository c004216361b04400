//go:build linux

package main

import (
	"context"
	"fmt"
	"image"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/simboard"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
)

// The boards' names on the command line, with a frequency.
const (
	onFirst  = " --radio hackrf:925f --freq 915M"
	onSecond = " --radio hackrf:7a1f --freq 915M"
)

// withBoards returns a shell whose commands find two simulated boards.
func withBoards(t *testing.T, options simboard.Options) (*shell, *simboard.Sim) {
	t.Helper()
	sim, s := simboard.Start(t, options), newShell(t)
	s.env = append(s.env, sim.Env()...)
	return s, sim
}

// background is a command that is running.
type background struct {
	shell          *shell
	cmd            *exec.Cmd
	stdout, stderr strings.Builder
}

func (s *shell) inBackground(cmd *exec.Cmd) *background {
	s.Helper()
	b := &background{shell: s, cmd: cmd}
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = s.dir, s.env, &b.stdout, &b.stderr
	s.check(cmd.Start())
	return b
}

func (b *background) wait() ran {
	_ = b.cmd.Wait() // the status says how it ended
	return ran{b.shell.T, b.cmd.ProcessState.ExitCode(), b.stdout.String(), b.stderr.String()}
}

func (b *background) stop(signal syscall.Signal) ran {
	b.shell.check(b.cmd.Process.Signal(signal))
	return b.wait()
}

func (s *shell) hackrfTransfer(line string) *background {
	s.Helper()
	return s.inBackground(exec.CommandContext(s.Context(), testenv.Program(s, "hackrf_transfer"), strings.Fields(line)...))
}

func listening(s simboard.State) bool { return s.Mode == simboard.Receiving && s.Samples > 0 }
func radiating(s simboard.State) bool { return s.Mode == simboard.Transmitting && s.Radiated > 0 }

func (s *shell) wantOff(boards ...*simboard.Board) {
	s.Helper()
	for _, b := range boards {
		if state := b.State(); !state.IsOff() {
			s.Errorf("board %s is left as %+v", b.Serial, state)
		}
	}
}

func TestAPictureCrossesBetweenTwoBoards(t *testing.T) {
	for name, c := range map[string]struct {
		tx, rx      string
		snr, offset float64
	}{
		"crystals 38 ppm apart": {snr: 20, offset: 34_770},
		"corrected":             {tx: " --ppm 19 --tx-gain 3", rx: " --ppm -19 --rate 2.4M", snr: 23},
		"wide":                  {tx: " --bandwidth 5M --tx-gain 7", rx: " --bandwidth 5M", snr: 20, offset: 34_770},
		"narrow":                {tx: " --bandwidth 200k --rate 250k", rx: " --bandwidth 200k", snr: 26.5, offset: 34_770},
	} {
		t.Run(name, func(t *testing.T) {
			s, sim := withBoards(t, simboard.Options{SNR: 20, PPM: [2]float64{19, -19}})
			rx := s.inBackground(s.command("rx --count 1 --json -o out.png" + onSecond + c.rx))
			sim.Boards[1].Await("the receiver", listening)
			s.run("tx small.png --callsign N0CALL"+quick+onFirst+c.tx).want(exitDone, "0 underruns")
			got := rx.wait().want(exitDone, "0 overruns").result()
			if !got.Complete || got.Callsign != "N0CALL" || got.Heard != 1 {
				t.Errorf("received %+v", got)
			}
			s.near("the SNR", got.SNR, c.snr, 1)
			s.near("the carrier offset", got.Offset, c.offset, 50)
			s.atLeast("the PSNR", s.psnr("small.png", "out.png"), 38)
			s.wantOff(sim.Boards[:]...)
		})
	}
}

func TestSignalsLeaveTheBoardsOff(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGABRT, syscall.SIGSEGV} {
		s, sim := withBoards(t, simboard.Options{})
		rx := s.inBackground(s.command("rx --amp --bias-tee --freq 433.92M --radio hackrf:7a1f"))
		tx := s.inBackground(s.command("tx small.png --repeat 0 --amp --bias-tee" + quick + onFirst))
		if on := sim.Boards[0].Await("the transmitter", radiating); !on.Amp || !on.BiasTee {
			t.Errorf("the transmitter is %+v", on)
		}
		sim.Boards[1].Await("the receiver", listening)
		tx.stop(signal).want(exitDone, "the transmitter is off")
		rx.stop(signal).want(exitNotFound, "no picture found")
		s.wantOff(sim.Boards[:]...)
	}
}

func TestAStoppedProcessLeavesItsBoardOffUntilItGoesOn(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{})
	running := []*background{
		s.inBackground(s.command("tx small.png --repeat 0 --amp --bias-tee" + quick + onFirst)),
		s.inBackground(s.command("rx --amp --bias-tee" + onSecond)),
	}
	for i, process := range running {
		var before simboard.State
		for _, signal := range []syscall.Signal{syscall.SIGTSTP, syscall.SIGTTOU, syscall.SIGINT} {
			sim.Boards[i].Await("the board to be on", func(now simboard.State) bool {
				return now.Mode != simboard.Off && now.Amp && now.BiasTee && now.Samples > before.Samples+1e6 && (i == 1 || now.Radiated > before.Radiated)
			})
			if signal == syscall.SIGINT {
				break
			}
			s.check(process.cmd.Process.Signal(signal))
			var status syscall.WaitStatus
			_, err := syscall.Wait4(process.cmd.Process.Pid, &status, syscall.WUNTRACED, nil)
			if before = sim.Boards[i].State(); err != nil || !status.Stopped() || !before.IsOff() {
				t.Fatalf("after %v the status is %#x, %v, and the board %+v", signal, status, err, before)
			}
			s.check(process.cmd.Process.Signal(syscall.SIGCONT))
		}
	}
	running[0].stop(syscall.SIGINT).want(exitDone, "the transmitter is off")
	running[1].stop(syscall.SIGINT)
	s.wantOff(sim.Boards[:]...)
}

func TestABoardThatWasLeftOnIsSwitchedOffFirst(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{})
	board := sim.Boards[0]
	s.run("tx small.png -o air.cs8" + quick)
	killed := s.hackrfTransfer("-d 925f -t air.cs8 -R -H -f 433920000")
	board.Await("the wait for a trigger", func(now simboard.State) bool { return now.Mode == simboard.Transmitting && now.Sync })
	killed.stop(syscall.SIGKILL)
	board.Await("its release", func(now simboard.State) bool { return !now.Claimed })

	tx := s.inBackground(s.command("tx small.png --repeat 0 --amp --bias-tee --tx-gain 30" + quick + onFirst))
	if on := board.Await("the transmitter", radiating); !on.Amp || !on.BiasTee || on.KeyedChanges > 0 {
		t.Errorf("the transmitter is %+v", on)
	}
	tx.stop(syscall.SIGINT).want(exitDone, "")
}

func TestABoardWithNoBiasTee(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{})
	sim.Boards[0].Set(simboard.NoBiasTee)
	s.run("tx small.png"+quick+onFirst).want(exitDone, "the transmitter is off")
	s.feed(nil, "tx small.png --bias-tee"+quick+onFirst).want(exitFailed, "leave out --bias-tee")
}

func TestAnErrorLeavesTheTransmitterOff(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{})
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	s.check(err)
	defer full.Close()
	tx := s.command("tx small.png --repeat 0 --json --amp" + quick + onFirst)
	tx.Stdout = full // the report of the first burst fails
	if err := tx.Run(); tx.ProcessState.ExitCode() != exitFailed || sim.Boards[0].State().Samples == 0 {
		t.Errorf("tx ended with %v, and the board is %+v", err, sim.Boards[0].State())
	}
	s.wantOff(sim.Boards[0])
}

func TestTransmittingStartsLowAndNeedsAFrequency(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{})
	s.feed(nil, "tx small.png --radio hackrf"+quick).want(exitUsage, "--freq")
	tx := s.inBackground(s.command("tx small.png --repeat 0 --radio hackrf --freq 915M" + quick))
	if on := sim.Boards[0].Await("the transmitter", radiating); on.TXGain != 0 || on.Amp || on.BiasTee {
		t.Errorf("the transmitter is %+v", on)
	}
	listed := s.run("devices").stdout
	if !strings.Contains(listed, "925f  another program") || !strings.Contains(listed, "7a1f  HackRF One") {
		t.Errorf("devices printed %q", listed)
	}
	tx.stop(syscall.SIGINT).want(exitDone, "")
}

func TestEachFaultOfABoardNamesItsCure(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{})
	commands := []string{"tx small.png --repeat 0" + quick + onFirst, "rx" + onSecond}
	tx, rx := s.inBackground(s.command(commands[0])), s.inBackground(s.command(commands[1]))
	sim.Boards[0].Await("the transmitter", radiating)
	sim.Boards[1].Await("the receiver", listening)
	for i, running := range []*background{tx, rx} {
		sim.Boards[i].Set(simboard.Unplugged)
		running.wait().want(exitFailed, "plug it in again")
	}
	for fault, cure := range map[simboard.Fault]string{
		simboard.Unplugged:    "plug one in",
		simboard.Busy:         "close that program",
		simboard.NoPermission: "udev rule",
	} {
		for _, b := range sim.Boards {
			b.Set(fault)
		}
		for _, command := range commands {
			s.feed(nil, command).want(exitFailed, cure)
		}
	}
	s.env = append(s.env, "LIBHACKRF="+s.path("absent.so"))
	for _, command := range append(commands, "devices") {
		s.feed(nil, command).want(exitFailed, "apt install libhackrf0")
	}
}

func TestTheOperatorIsToldOfLevelsAndOverruns(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{})
	s.feed(nil, "rx --duration 0.1s --vga-gain 0"+onFirst).want(exitNotFound, "raise --lna-gain")
	s.feed(nil, "rx --duration 0.1s --vga-gain 50"+onFirst).want(exitNotFound, "clipping: lower")
	sim.Boards[0].Stall(30 * time.Millisecond)
	s.feed(nil, "rx --duration 0.5s"+onFirst).want(exitNotFound, "1 overruns so far (1 on USB)")
	sim.Boards[0].Stall(30 * time.Millisecond)
	s.run("tx small.png"+quick+onFirst).want(exitDone, "1 underruns")
}

func TestHackRFTransferPlaysAndRecordsOurFiles(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{SNR: 20, PPM: [2]float64{5, -14}})
	s.run("tx small.png --offset 1M -o air.cs8" + quick)
	player := s.hackrfTransfer("-d 925f -t air.cs8 -f 914000000 -s 8000000 -x 0 -R")
	sim.Boards[0].Await("the player", radiating)
	bytesABurst := len(s.read("air.cs8")) // so as many samples make two bursts
	s.hackrfTransfer(fmt.Sprint("-d 7a1f -r heard.cs8 -f 914000000 -s 8000000 -l 16 -g 16 -n ", bytesABurst)).wait().want(0, "")
	player.stop(syscall.SIGINT)
	s.near("the carrier offset", s.run("rx heard.cs8 --offset 1M --json -o out.png").result().Offset, 17_385, 50)
	s.atLeast("the PSNR", s.psnr("small.png", "out.png"), 38)
}

// residentMB returns the memory that a running command has.
func (b *background) residentMB() float64 {
	statm, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", b.cmd.Process.Pid))
	b.shell.check(err)
	var size, resident float64
	_, err = fmt.Sscan(string(statm), &size, &resident)
	b.shell.check(err)
	return resident * float64(os.Getpagesize()) / 1e6
}

// TestSoak runs a carousel on boards that do not wait for a late host, so it
// needs a quiet machine.
func TestSoak(t *testing.T) {
	length, err := time.ParseDuration(os.Getenv("SIRENCAST_TEST_SOAK"))
	if err != nil {
		t.Skip("set SIRENCAST_TEST_SOAK to a time, such as 10m")
	}
	const pictures, readings = 8, 100
	s, sim := withBoards(t, simboard.Options{SNR: 10, PPM: [2]float64{19, -19}, Strict: true})
	s.check(os.Mkdir(s.path("carousel"), 0o777))
	for i := range pictures {
		s.check(picture.Save(s.path(fmt.Sprintf("carousel/%d.png", i)), picture.Resize(testenv.Photo(t), image.Pt(768-i, 512))))
	}
	ctx, cancel := context.WithTimeout(t.Context(), length+5*time.Minute)
	defer cancel()
	start := func(line string) *background {
		usual := s.command(line) // whose time limit may be too short
		return s.inBackground(exec.CommandContext(ctx, usual.Path, usual.Args[1:]...))
	}
	rx := start("rx --json -o gallery/" + onSecond)
	sim.Boards[1].Await("the receiver", listening)
	tx := start("tx carousel --repeat 0 --scheme softcast" + onFirst)
	sim.Boards[0].Await("the transmitter", radiating)

	var peaks [2][2]float64 // of tx and rx, in each half of the run
	for i := range readings {
		time.Sleep(length / readings)
		for j, b := range []*background{tx, rx} {
			peaks[j][2*i/readings] = max(peaks[j][2*i/readings], b.residentMB())
		}
	}
	shortfalls := sim.Boards[0].State().Shortfalls + sim.Boards[1].State().Shortfalls
	sent := tx.stop(syscall.SIGINT).want(exitDone, "; 0 underruns")
	heard := rx.stop(syscall.SIGINT).want(exitDone, ", 0 overruns")
	t.Logf("%s%sMB by half: tx %.0f, rx %.0f; the simulation slipped %v", sent.stderr, heard.stderr, peaks[0], peaks[1], sim.Slipped())
	t.Logf("processor time: tx %v, rx %v", tx.cmd.ProcessState.UserTime(), rx.cmd.ProcessState.UserTime())
	if shortfalls > 0 || strings.Contains(heard.stderr, "dropped") {
		t.Errorf("the boards ran short %d times, or bursts were dropped", shortfalls)
	}
	for _, got := range heard.results(pictures) {
		s.atLeast("the PSNR", s.psnr(fmt.Sprintf("carousel/%d.png", 768-got.Width), got.File), 40)
	}
	for _, peak := range peaks {
		s.atLeast("the first half's memory over the second's", peak[0]/peak[1], 0.85)
	}
	s.wantOff(sim.Boards[:]...)
}
