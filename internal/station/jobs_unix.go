//go:build unix

package station

import (
	"io"
	"os"
	"os/signal"
	"syscall"
)

// suspender is a radio that can be switched off for a while.
type suspender interface{ Suspend() (resume func()) }

// guarded opens a radio that is off whenever the process is stopped, as by Ctrl-Z.
func guarded[R io.Closer](open func() (R, error)) (R, error) {
	stops, goes := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(stops, syscall.SIGTSTP, syscall.SIGTTIN, syscall.SIGTTOU)
	opened, err := open()
	radio, _ := io.Closer(opened).(suspender)
	go func() {
		for range stops {
			resume := func() {}
			if radio != nil && err == nil {
				resume = radio.Suspend()
			}
			signal.Notify(goes, syscall.SIGCONT)
			if syscall.Kill(os.Getpid(), syscall.SIGSTOP) == nil {
				<-goes
			}
			signal.Stop(goes)
			if resume(); len(stops) > 0 {
				<-stops // of the same stop
			}
		}
	}()
	return opened, err
}
