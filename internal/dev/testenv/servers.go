package testenv

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Await waits for something to hold, and ends the test if it does not within a minute.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// FreePort returns a TCP port of the loopback interface on which nothing listens.
func FreePort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

// Daemon runs a program, with more variables in its environment, until the test ends.
func Daemon(t testing.TB, env []string, name string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(Program(t, name), args...)
	cmd.Env = append(os.Environ(), env...)
	Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // the test may have
		_ = cmd.Wait()
	})
	return cmd
}

// AwaitServer waits until one takes a connection.
func AwaitServer(t testing.TB, network, address string) {
	t.Helper()
	Await(t, address, func() bool {
		conn, err := net.Dial(network, address)
		return err == nil && conn.Close() == nil
	})
}

// PulseAudio starts a server whose only card is a null sink named "air", and returns it with the
// value of PULSE_SERVER for it.
func PulseAudio(t testing.TB) (server *exec.Cmd, address string) {
	t.Helper()
	folder, err := os.MkdirTemp("", "pulse") // a socket's path must be short
	Check(t, err)
	t.Cleanup(func() { os.RemoveAll(folder) })
	socket := filepath.Join(folder, "socket")
	server = Daemon(t, []string{"HOME=" + folder, "XDG_RUNTIME_DIR=" + folder, "XDG_CONFIG_HOME=" + folder}, "pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1",
		"-L", "module-null-sink sink_name=air rate=48000 channels=1 format=s16le norewinds=1", "-L", "module-native-protocol-unix auth-anonymous=1 socket="+socket)
	AwaitServer(t, "unix", socket)
	return server, "unix:" + socket
}
