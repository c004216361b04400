// Package ffmpeg runs ffmpeg as a subprocess.
package ffmpeg

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/sys/child"
	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// ErrMissing is wrapped when there is no ffmpeg to run.
var ErrMissing = errors.New("ffmpeg is not installed")

// Find returns the program's path.
func Find() (string, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return "", fmt.Errorf("%w; install it (apt install ffmpeg, brew install ffmpeg or winget install ffmpeg)", ErrMissing)
	}
	return program, nil
}

// Process is a running child. If this process is killed, the child finds its
// pipe closed and ends by itself.
type Process struct {
	Stdin, Stdout *os.File // our ends of its pipes
	kill          context.CancelFunc
	Done          chan struct{}
	Err           error // how it ended; set before Done is closed
}

// Start runs ffmpeg until it ends, ctx is done or Stop is called.
func Start(ctx context.Context, args ...string) (*Process, error) {
	program, err := Find()
	if err != nil {
		return nil, err
	}
	// These pipes, unlike exec's own, stay readable after the child has ended.
	childIn, stdin, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childIn.Close()
	stdout, childOut, err := os.Pipe()
	if err != nil {
		stdin.Close()
		return nil, err
	}
	defer childOut.Close()

	ctx, kill := context.WithCancel(ctx)
	f := &Process{Stdin: stdin, Stdout: stdout, kill: kill, Done: make(chan struct{})}
	var complaints firstLines
	command := exec.CommandContext(ctx, program, append([]string{"-nostdin", "-hide_banner", "-v", "error"}, args...)...)
	command.Stdin, command.Stdout, command.Stderr = childIn, childOut, &complaints
	command.SysProcAttr, command.WaitDelay = child.OwnGroup(), time.Second
	if err := command.Start(); err != nil {
		close(f.Done)
		f.Stop()
		return nil, fmt.Errorf("ffmpeg does not start: %w", err)
	}
	go func() {
		defer close(f.Done)
		if err := command.Wait(); err != nil && ctx.Err() != nil {
			f.Err = ctx.Err()
		} else if err != nil {
			f.Err = fmt.Errorf("ffmpeg failed (%w): %s", err, &complaints)
		}
	}()
	return f, nil
}

// Explain returns ffmpeg's own failure, if it has just failed, in place of an
// error on one of its pipes.
func (f *Process) Explain(err error) error {
	select {
	case <-f.Done:
		if f.Err != nil {
			return f.Err
		}
	case <-time.After(2 * time.Second):
	}
	return err
}

// Ended reports whether the child has.
func (f *Process) Ended() bool {
	select {
	case <-f.Done:
		return true
	default:
		return false
	}
}

// Stop kills the child, if it still runs, and waits for it.
func (f *Process) Stop() {
	f.kill()
	f.Stdin.Close()
	f.Stdout.Close()
	<-f.Done
}

// firstLines keeps the start of ffmpeg's complaints, where the cause is.
type firstLines struct {
	mutex sync.Mutex
	text  []byte
}

func (l *firstLines) Write(p []byte) (int, error) {
	const limit = 500
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.text = append(l.text, p[:min(len(p), limit-len(l.text))]...)
	return len(p), nil
}

func (l *firstLines) String() string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	lines := strings.FieldsFunc(string(l.text), func(r rune) bool { return r == '\n' || r == '\r' })
	return textenc.Terminal(strings.Join(lines, "; "))
}

// Devices returns what ffmpeg prints of the devices of one of its input drivers.
func Devices(ctx context.Context, driver string) (string, error) {
	program, err := Find()
	if err != nil {
		return "", err
	}
	// Listing always ends in failure, as there is no input.
	out, _ := exec.CommandContext(ctx, program, "-hide_banner", "-f", driver, "-list_devices", "true", "-i", "none").CombinedOutput()
	return string(out), nil
}
