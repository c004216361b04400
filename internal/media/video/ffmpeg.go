package video

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/sys/textenc"
)

func findFFmpeg() (string, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return "", fmt.Errorf("%w; install it (apt install ffmpeg, brew install ffmpeg or winget install ffmpeg), or use Y4M, which needs nothing", ErrNoFFmpeg)
	}
	return program, nil
}

// ffmpeg is a running child. If this process is killed, the child finds its
// pipe closed and ends by itself.
type ffmpeg struct {
	stdin, stdout *os.File // our ends of its pipes
	kill          context.CancelFunc
	done          chan struct{}
	err           error // how it ended; set before done is closed
}

// startFFmpeg runs ffmpeg until it ends, ctx is done or stop is called.
func startFFmpeg(ctx context.Context, args ...string) (*ffmpeg, error) {
	program, err := findFFmpeg()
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
	f := &ffmpeg{stdin: stdin, stdout: stdout, kill: kill, done: make(chan struct{})}
	var complaints firstLines
	command := exec.CommandContext(ctx, program, append([]string{"-nostdin", "-hide_banner", "-v", "error"}, args...)...)
	command.Stdin, command.Stdout, command.Stderr = childIn, childOut, &complaints
	command.SysProcAttr, command.WaitDelay = ownGroup(), time.Second
	if err := command.Start(); err != nil {
		close(f.done)
		f.stop()
		return nil, fmt.Errorf("ffmpeg does not start: %w", err)
	}
	go func() {
		defer close(f.done)
		if err := command.Wait(); err != nil && ctx.Err() != nil {
			f.err = ctx.Err()
		} else if err != nil {
			f.err = fmt.Errorf("ffmpeg failed (%w): %s", err, &complaints)
		}
	}()
	return f, nil
}

// explain returns ffmpeg's own failure, if it has just failed, in place of an
// error on one of its pipes.
func (f *ffmpeg) explain(err error) error {
	select {
	case <-f.done:
		if f.err != nil {
			return f.err
		}
	case <-time.After(2 * time.Second):
	}
	return err
}

// stop kills the child, if it still runs, and waits for it.
func (f *ffmpeg) stop() {
	f.kill()
	f.stdin.Close()
	f.stdout.Close()
	<-f.done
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
