package ptt

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/sys/child"
)

// Limit is how long a radio stays keyed with no sign of life from its sender.
const Limit = 6 * time.Second

// ErrStalled says that a Keyer has reached its limit.
var ErrStalled = errors.New("sending stalled, so the radio was unkeyed")

// Keyer keeps a radio keyed only while Hold is called often enough. It is safe for concurrent use.
type Keyer struct {
	mutex   sync.Mutex
	line    Switch
	timer   *time.Timer // nil unless keyed
	stalled bool
	guard   func() (io.WriteCloser, error) // nil for none
	signs   io.WriteCloser                 // of life, to the guard
}

// GuardCommand is the argument, before a rigctld's address, with which this program must run Guard.
const GuardCommand = "unkey-after"

// NewKeyer opens a spec's switch. A rigctld also gets a guard: a process that unkeys it even if
// this one is killed or frozen.
func NewKeyer(s Spec) (*Keyer, error) {
	line, err := s.Open()
	k := &Keyer{line: line}
	if s.Method == Rigctld {
		k.guard = func() (io.WriteCloser, error) { return startGuard(s.Address) }
	}
	return k, err
}

// Hold keys the radio, or keeps it so.
func (k *Keyer) Hold() (err error) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	switch {
	case k.stalled:
		return ErrStalled
	case k.timer != nil:
		if k.timer.Reset(Limit); k.signs != nil {
			_, _ = k.signs.Write([]byte{alive}) // the timer is there if the guard has gone
		}
		return nil
	}
	if k.guard != nil {
		if k.signs, err = k.guard(); err != nil {
			return fmt.Errorf("cannot start the process that guards the transmitter: %w", err)
		}
	}
	k.timer = time.AfterFunc(Limit, func() {
		k.mutex.Lock()
		defer k.mutex.Unlock()
		if k.timer != nil {
			k.stalled = true
			_ = k.line.Key(false) // Release tries again, and reports
		}
	})
	// A command that got no answer may still have been carried out.
	if err := k.line.Key(true); err != nil {
		_ = k.release()
		return fmt.Errorf("%w. Nothing was sent", err)
	}
	return nil
}

// Release unkeys the radio, if it is keyed.
func (k *Keyer) Release() error {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	return k.release()
}

func (k *Keyer) release() error {
	if k.timer == nil {
		return nil
	}
	k.timer.Stop()
	k.timer, k.stalled = nil, false
	err := k.line.Key(false)
	if k.signs != nil {
		if err == nil {
			_, _ = k.signs.Write([]byte{unkeyed})
		}
		k.signs.Close()
	}
	if err != nil {
		return fmt.Errorf("%w. THE RADIO MAY STILL BE TRANSMITTING", err)
	}
	return nil
}

// Close releases the radio and the switch.
func (k *Keyer) Close() error {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	err := errors.Join(k.release(), k.line.Close())
	k.line = unswitched{}
	return err
}

// What a guard is told.
const alive, unkeyed = 1, 0

func startGuard(address string) (io.WriteCloser, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	guard := exec.Command(self, GuardCommand, address)
	guard.SysProcAttr = child.OwnGroup()
	signs, err := guard.StdinPipe()
	if err == nil {
		err = guard.Start()
	}
	if err != nil {
		return nil, err
	}
	go guard.Wait() //nolint:errcheck // it has nobody to tell
	return signs, nil
}

// Guard unkeys a rigctld when the signs of life end or pause, unless the last said that it has been.
func Guard(address string, signs io.Reader) error {
	heard := make(chan byte)
	go func() {
		defer close(heard)
		for sign := []byte{0}; ; heard <- sign[0] {
			if _, err := io.ReadFull(signs, sign); err != nil {
				return
			}
		}
	}()
	for {
		select {
		case sign, open := <-heard:
			if !open {
				return rigctld(address).Key(false)
			} else if sign == unkeyed {
				return nil
			}
		case <-time.After(Limit + time.Second):
			return rigctld(address).Key(false)
		}
	}
}
