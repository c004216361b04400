package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/simboard"
	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func withSoapy(t *testing.T) (*shell, *simboard.Sim) {
	s, sim := withBoards(t, simboard.Options{SNR: 12, PPM: [2]float64{10, -40}})
	s.env = append(s.env, sim.SoapyEnv(), "LIBSOAPYSDR=")
	return s, sim
}

func startRTLTCP(t *testing.T, sim *simboard.Sim, port string) *exec.Cmd {
	sim.AddDongle()
	server := testenv.Daemon(t, sim.Env(), "rtl_tcp", "-a", "127.0.0.1", "-p", port)
	// A trial connection would be taken for its one client.
	testenv.Await(t, "rtl_tcp", func() bool {
		number, _ := strconv.Atoi(port)
		sockets, _ := os.ReadFile("/proc/net/tcp")
		return strings.Contains(string(sockets), fmt.Sprintf("0100007F:%04X 00000000:0000 0A", number))
	})
	return server
}

// settled waits until a receiver has had a second of samples at 915 MHz.
func settled(b *simboard.Board) {
	from := b.Await("the receiver", func(s simboard.State) bool { return listening(s) && s.Frequency > 913e6 })
	b.Await("its samples", func(s simboard.State) bool { return s.Samples > from.Samples+int64(s.Rate) })
}

func TestEveryRadioIsAsGoodAsAFile(t *testing.T) {
	const picture, board = "cat.png --symbols 50k", "hackrf:925f"
	want := newShell(t).run("loopback --snr 12 --json " + picture).result().PSNR
	for _, c := range []struct{ tx, rx string }{
		{board, "rtl_tcp"}, {board, "soapy:driver=rtlsdr"}, {board, "soapy:driver=hackrf,serial=0000000000000000457863c82b1c7a1f"},
		{board, "soapy:driver=plutosdr"}, {board, "soapy:driver=lime"},
		{"soapy:driver=hackrf,serial=0000000000000000457863c82b1c7a1f", board}, {"soapy:driver=plutosdr", board}, {"soapy:driver=lime", board},
	} {
		t.Run(c.tx+" to "+c.rx, func(t *testing.T) {
			s, sim := withSoapy(t)
			if c.rx == "rtl_tcp" {
				port := testenv.FreePort(t)
				startRTLTCP(t, sim, port)
				c.rx += ":127.0.0.1:" + port
			}
			rx := s.inBackground(s.command("rx --freq 915M --count 1 --duration 20s --json -o out.png --radio " + c.rx))
			settled(sim.Boards[map[bool]int{false: 1}[c.rx == board]])
			if said := s.run("tx --freq 915M --radio " + c.tx + " " + picture).stderr; strings.Contains(said, "carrier") {
				t.Error(said)
			}
			if got := rx.wait().want(exitDone, "").result(); !got.Complete || got.Heard < 1 {
				t.Errorf("received %+v", got)
			}
			t.Logf("%.2f dB, and %.2f through a file", s.psnr("cat.png", "out.png"), want)
			s.near("the PSNR", s.psnr("cat.png", "out.png"), want, 0.5)
			if c.rx == board {
				s.wantOff(sim.Boards[:]...)
			}
		})
	}
}

func TestRTLTCPIsCheckedAndAwaited(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{SNR: 20})
	port := testenv.FreePort(t)
	dongle := " --radio rtl_tcp:127.0.0.1:" + port
	s.feed(nil, "rx --freq 915M"+dongle).want(exitFailed, "start rtl_tcp")
	s.feed(nil, "rx --freq 915M --rate 8M"+dongle).want(exitUsage, "901k to 3.2M")
	s.feed(nil, "rx --freq 915M --rx-gain 60"+dongle).want(exitUsage, "from 0 to 50")
	s.feed(nil, "tx small.png --freq 915M"+dongle).want(exitFailed, "only receives")

	server := startRTLTCP(t, sim, port)
	rx := s.inBackground(s.command("rx --freq 915M --bandwidth 500k --count 1 --json" + dongle))
	settled(sim.Boards[1])
	if tuned := sim.Boards[1].State().Frequency; tuned > 914.7e6 {
		t.Errorf("the dongle's DC offset is in the signal: it is tuned to %v", tuned)
	}
	s.feed(nil, "rx --freq 915M"+dongle).want(exitFailed, "serves one client")
	s.check(server.Process.Kill())
	sim.Boards[1].Await("the dongle to be free", func(s simboard.State) bool { return !s.Claimed })
	sim.Boards[1].Set(simboard.Unplugged)
	sim.Boards[1].Set(simboard.Healthy)
	startRTLTCP(t, sim, port)
	settled(sim.Boards[1])
	s.run("tx small.png --bandwidth 500k" + quick + onFirst)
	if got := rx.wait().want(exitDone, "rtl_tcp is back").result(); !got.Complete {
		t.Errorf("received %+v", got)
	}
	s.feed(nil, "rx --freq 2G"+dongle).want(exitFailed, "R820T cannot tune")

	other, err := net.Listen("tcp", "127.0.0.1:0")
	s.check(err)
	defer other.Close()
	go func() {
		if conn, err := other.Accept(); err == nil {
			fmt.Fprintln(conn, "220 some other service")
			conn.Close()
		}
	}()
	s.feed(nil, "rx --freq 915M --radio rtl_tcp:"+other.Addr().String()).want(exitFailed, "is not rtl_tcp")
}

func TestSoapyFailuresNameTheirCure(t *testing.T) {
	s, sim := withSoapy(t)
	const send, listen = "tx small.png --freq 915M" + quick + " --radio soapy:driver=", "rx --freq 915M --duration 1s --radio soapy:driver="
	for _, c := range []struct {
		line    string
		status  int
		message string
	}{
		{"rx --freq 915M --radio soapy", exitUsage, "soapy:driver=NAME"},
		{listen + "rtlsdr --rate 8M", exitUsage, "leave --rate out"},
		{listen + "plutosdr --rate 2M", exitUsage, "2.083334 MHz"},
		{listen + "airspy", exitFailed, "apt install soapysdr-module-airspy"},
		{listen + "rtlsdr,serial=2", exitFailed, "plugged in"},
		{listen + "plutosdr,fault=rate", exitFailed, "Unable to set BB rate.; give another --rate"},
		{listen + "lime --antenna X", exitFailed, "LNAH, LNAL, LNAW"},
		{listen + "lime --antenna lnah", exitNotFound, "check --antenna"},
		{listen + "lime --rx-stages pad=3", exitFailed, "it has LNA from 0 to 73"},
		{listen + "lime --freq 5G", exitFailed, "70 MHz to 3.8 GHz"},
		{listen + "lime,fault=calibration", exitNotFound, "MCU error 5"},
		{listen + "lime,fault=overflow", exitNotFound, " 1 overruns"},
		{send + "rtlsdr", exitFailed, "does not transmit"},
		{send + "plutosdr --tx-gain 90", exitFailed, "PGA from 0 to 89"},
		{send + "plutosdr,fault=write", exitFailed, "cannot go on transmitting"},
		{send + "lime,fault=calibration", exitFailed, "MCU error 5"},
	} {
		s.feed(nil, c.line).want(c.status, c.message)
		s.wantOff(sim.Boards[:]...)
	}
	if listed := s.run("devices").stdout; !strings.Contains(listed, "soapy:driver=rtlsdr,serial=00000001") || !strings.Contains(listed, "driver=lime") ||
		strings.Contains(listed, "remote") || !strings.Contains(s.run("devices --network").stdout, "driver=remote") {
		t.Errorf("listed %s", listed)
	}

	sim.Boards[1].Set(simboard.Busy)
	s.feed(nil, listen+"lime").want(exitFailed, "close any other program")
	sim.Boards[1].Set(simboard.Healthy)
	rx := s.inBackground(s.command("rx --freq 915M --radio soapy:driver=rtlsdr"))
	settled(sim.Boards[1])
	sim.Boards[1].Set(simboard.Unplugged)
	rx.wait().want(exitFailed, "still plugged in")
	newShell(t).feed(nil, listen+"lime").want(exitFailed, "apt install libsoapysdr0.8")
}

func TestSoapyKeepsTheAmplifierOffUnlessAsked(t *testing.T) {
	for flags, amp := range map[string]bool{" --tx-gain 40": false, " --tx-stages vga=40 --amp": true} {
		s, sim := withSoapy(t)
		tx := s.inBackground(s.command("tx small.png --repeat 0 --freq 915M --radio soapy:driver=hackrf,serial=" + sim.Boards[0].Serial + quick + flags))
		if on := sim.Boards[0].Await("the transmitter", radiating); on.Amp != amp || on.TXGain != 40 {
			t.Errorf("%s: %+v", flags, on)
		}
		tx.stop(syscall.SIGINT).want(exitDone, "the transmitter is off")
		s.wantOff(sim.Boards[0])
	}
}
