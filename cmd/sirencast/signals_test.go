//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestAPictureFromAnOpenPipeIsSavedAndReportedAtOnce(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	air := s.run("tx small.png -o -" + quick).stdout
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: exitDone, syscall.SIGTERM: exitDone, syscall.SIGKILL: -1} {
		rx := s.command("rx - --json -o", signal.String()+".png")
		stdin, err := rx.StdinPipe()
		s.check(err)
		stdout, err := rx.StdoutPipe()
		s.check(err)
		s.check(rx.Start())
		_, err = io.WriteString(stdin, air)
		s.check(err)
		_, err = bufio.NewReader(stdout).ReadString('\n')
		s.check(err)
		s.check(rx.Process.Signal(signal))
		if _ = rx.Wait(); rx.ProcessState.ExitCode() != status {
			t.Errorf("%v: %v", signal, rx.ProcessState)
		}
		s.atLeast("the PSNR", s.psnr("small.png", signal.String()+".png"), 40)
	}
}

func TestInterruptionLeavesNoHalfFile(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	before := s.files(".")
	channel := s.command("channel - --snr 5 -o heard.cs8")
	stdin, err := channel.StdinPipe()
	s.check(err)
	s.check(channel.Start())
	_, err = stdin.Write(make([]byte, 4<<20)) // more than a pipe holds, so it is at work
	s.check(err)
	s.check(channel.Process.Signal(os.Interrupt))
	if _ = channel.Wait(); channel.ProcessState.ExitCode() != exitFailed || !slices.Equal(s.files("."), before) {
		t.Errorf("%v, leaving %v", channel.ProcessState, s.files("."))
	}
}

func TestClosedPipeAndFullDisk(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	var messages strings.Builder
	tx := s.command("tx small.png --repeat 0 -o -" + quick)
	tx.Stderr = &messages
	stdout, err := tx.StdoutPipe()
	s.check(err)
	s.check(tx.Start())
	s.check(stdout.Close())
	_ = tx.Wait()
	ran{t, tx.ProcessState.ExitCode(), "", messages.String()}.want(exitFailed, "closed the pipe")

	if _, err := os.Stat("/dev/full"); err == nil {
		s.feed(nil, "tx small.png -o /dev/full"+quick).want(exitFailed, "full")
	}
}
