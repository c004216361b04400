//go:build unix

package station

import (
	"io"
	"os"
	"os/signal"
	"sync"
	"syscall"
)

// suspender is a radio that can be switched off for a while.
type suspender interface{ Suspend() (resume func()) }

// inUse is the radio that was opened last.
var inUse struct {
	sync.Mutex
	radio suspender
}

// guarded opens a radio that is off whenever the process is stopped, as by Ctrl-Z.
func guarded[R io.Closer](open func() (R, error)) (R, error) {
	watchForStops()
	inUse.Lock()
	defer inUse.Unlock()
	opened, err := open()
	if err == nil {
		inUse.radio, _ = io.Closer(opened).(suspender)
	}
	return opened, err
}

var watchForStops = sync.OnceFunc(func() {
	stops, goes := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(stops, syscall.SIGTSTP, syscall.SIGTTIN, syscall.SIGTTOU)
	go func() {
		for range stops {
			inUse.Lock()
			resume := func() {}
			if inUse.radio != nil {
				resume = inUse.radio.Suspend()
			}
			signal.Notify(goes, syscall.SIGCONT)
			if syscall.Kill(os.Getpid(), syscall.SIGSTOP) == nil {
				<-goes
			}
			signal.Stop(goes)
			if resume(); len(stops) > 0 {
				<-stops // of the same stop
			}
			inUse.Unlock()
		}
	}()
})
