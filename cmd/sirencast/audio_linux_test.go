package main

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

// shack is a shell whose commands find a sound card that hears itself, and a dummy radio under rigctld.
type shack struct {
	*shell
	pulse *exec.Cmd
	rig   string
}

func newShack(t *testing.T) *shack {
	s, port := &shack{shell: newShell(t)}, testenv.FreePort(t)
	var address string
	s.pulse, address = testenv.PulseAudio(t)
	s.env, s.rig = append(s.env, "PULSE_SERVER="+address), "127.0.0.1:"+port
	testenv.Daemon(t, nil, "rigctld", "-m", "1", "-P", "RIG", "-T", "127.0.0.1", "-t", port)
	testenv.AwaitServer(t, "tcp", s.rig)
	return s
}

// keyed asks again if rigctld drops the connection or mixes up its replies, as it may beside another client.
func (s *shack) keyed() (keyed bool) {
	testenv.Await(s, "rigctld's answer", func() bool {
		conn, err := net.Dial("tcp", s.rig)
		s.check(err)
		defer conn.Close()
		fmt.Fprintln(conn, "t")
		_ = conn.SetDeadline(time.Now().Add(2 * time.Second))
		reply, _ := bufio.NewReader(conn).ReadString('\n')
		keyed = reply == "1\n"
		return keyed || reply == "0\n"
	})
	return keyed
}

func (s *shack) send(flags string) *background {
	tx := s.inBackground(s.command("tx small.png --scheme softcast --radio audio --ptt rigctld:" + s.rig + flags))
	testenv.Await(s, "the radio to be keyed", s.keyed)
	return tx
}

// awaitRecording waits until the server has a stream that records.
func (s *shack) awaitRecording(streams int) {
	testenv.Await(s, "a listener", func() bool {
		list := exec.Command(testenv.Program(s, "pactl"), "list", "short", "source-outputs")
		list.Env = s.env
		out, _ := list.Output()
		return strings.Count(string(out), "\n") >= streams
	})
}

func TestAPictureCrossesASoundCardAndAppearsEarly(t *testing.T) {
	t.Parallel()
	for _, card := range []string{"audio:air", "audio:alsa:pulse"} {
		t.Run(card, func(t *testing.T) {
			t.Parallel()
			s := newShack(t)
			if listed := s.run("devices").stdout; !strings.Contains(listed, "audio:air  Null Output (plays)") {
				t.Errorf("listed %q", listed)
			}
			rx := s.inBackground(s.command("rx --count 1 --json -o out.png --radio " + card))
			s.awaitRecording(1)
			tx := s.send(" --airtime 14s --callsign N0CALL --ptt-tail 0s --radio " + card)
			testenv.Await(t, "a first picture", func() bool { _, err := os.Stat(s.path("out.png")); return err == nil })
			if !s.keyed() {
				t.Error("no picture came while the burst was on the air")
			}
			early := s.psnr("small.png", "out.png")
			tx.wait().want(exitDone, "the transmitter is off")
			if got := rx.wait().want(exitDone, "dBFS").result(); !got.Complete || got.Callsign != "N0CALL" || got.Heard < 0.97 || s.keyed() {
				t.Errorf("received %+v, and keyed is %v", got, s.keyed())
			}
			s.atLeast("the PSNR", s.psnr("small.png", "out.png"), max(early+1, 38))
		})
	}
}

func TestNoEndLeavesAVoiceRadioKeyed(t *testing.T) {
	t.Parallel()
	s := newShack(t)
	unkeyed := func() bool { return !s.keyed() }
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		if s.send("").stop(signal).want(exitFailed, "interrupted"); s.keyed() {
			t.Errorf("keyed after %v", signal)
		}
	}
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTSTP, syscall.SIGSTOP} {
		tx := s.send("")
		s.check(tx.cmd.Process.Signal(signal))
		testenv.Await(t, "unkeying after "+signal.String(), unkeyed)
		_ = tx.cmd.Process.Kill() // it may be dead
		tx.wait()
	}
	tx := s.send("")
	s.check(s.pulse.Process.Signal(syscall.SIGSTOP))
	if tx.wait().want(exitFailed, "it has stopped"); s.keyed() {
		t.Error("keyed after the sound server froze")
	}
}

func TestNothingIsSentWithoutTheSwitchOrTheCard(t *testing.T) {
	t.Parallel()
	s := newShack(t)
	s.feed(nil, "tx small.png --radio audio --ptt rigctld:127.0.0.1:"+testenv.FreePort(t)).want(exitFailed, "rigctld does not answer")
	s.feed(nil, "tx small.png --radio audio --ptt rts:"+s.path("tty")).want(exitFailed, "cannot open the serial port")
	s.feed(nil, "tx small.png --radio audio:nowhere --ptt rigctld:"+s.rig).want(exitFailed, "no sound card is named")
	s.feed(nil, "rx --radio audio:hw:99").want(exitFailed, "it is not there")
	rx := s.inBackground(s.command("rx --radio audio"))
	s.awaitRecording(1)
	s.check(s.pulse.Process.Kill())
	if rx.wait().want(exitFailed, "recording from"); s.keyed() {
		t.Error("the radio was keyed")
	}
}
