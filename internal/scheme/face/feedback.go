package face

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"
)

// ready is the one line of the return path. Its number is the format's version.
const ready = "sirencast face 1 ready\n"

// tell appends the listener's signal to a pipe or a file. It waits until a named
// pipe has a reader.
func tell(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err == nil {
		_, err = f.WriteString(ready)
		err = errors.Join(err, f.Close())
	}
	if err != nil {
		return fmt.Errorf("cannot signal to the sender: %w", err)
	}
	return nil
}

// watch calls heard, on another goroutine, when the signal comes through a pipe or
// is added to a file, which need not exist yet; or with the reason why it cannot.
func watch(ctx context.Context, path string, heard func(error)) {
	var stale int64
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		stale = info.Size()
	}
	go func() {
		if err := await(ctx, path, stale); ctx.Err() == nil {
			heard(err)
		}
	}()
}

func await(ctx context.Context, path string, stale int64) error {
	pause := func() bool {
		time.Sleep(50 * time.Millisecond)
		return ctx.Err() == nil
	}
	f, err := os.Open(path)
	for errors.Is(err, fs.ErrNotExist) && pause() {
		f, err = os.Open(path)
	}
	if err != nil {
		return err
	}
	defer f.Close()
	if _, err := io.CopyN(io.Discard, f, stale); err != nil {
		return err
	}
	var seen []byte
	for buffer := make([]byte, 4096); ; {
		n, err := f.Read(buffer)
		if seen = append(seen[max(len(seen)-len(ready), 0):], buffer[:n]...); bytes.Contains(seen, []byte(ready)) {
			return nil
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if !pause() {
			return ctx.Err()
		}
	}
}
