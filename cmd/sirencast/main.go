// Command sirencast sends pictures and video over the air without a cliff.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/sirencast/sirencast/config"
	"github.com/sirencast/sirencast/internal/station"
	"github.com/sirencast/sirencast/internal/sys/console"
	"github.com/sirencast/sirencast/link"
)

// Exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitUsage    = 2
	exitNotFound = 3
)

func main() {
	a := &app{station.Station{Console: console.New(os.Stdout, os.Stderr)}}
	cmd, err := a.root().ExecuteContextC(a.untilSignal())
	a.Console.Status("")
	if err == nil {
		os.Exit(exitDone)
	}
	status := exitFailed
	switch {
	case errors.Is(err, context.Canceled):
		err = errors.New("interrupted")
	case errors.Is(err, link.ErrNotFound):
		status = exitNotFound
	case errors.Is(err, config.ErrUsage):
		status = exitUsage
	case a.Settings == nil: // the command line was refused before anything ran
		status, err = exitUsage, errors.Join(err, errors.New("see '"+cmd.CommandPath()+" --help'"))
	}
	a.Console.Fail(err)
	os.Exit(status)
}

// untilSignal returns a context that ends on Ctrl-C and its kin, so that
// commands switch the transmitter off and tidy up. One that is stuck on a pipe
// is ended a little later.
func (a *app) untilSignal() context.Context {
	// A closed pipe must be an error, not sudden death with the radio on.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, append(deadly, os.Interrupt, syscall.SIGTERM)...)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		<-signals
		cancel()
		select {
		case <-signals:
			time.Sleep(2 * time.Second)
		case <-time.After(10 * time.Second):
		}
		a.Console.Say("interrupted")
		os.Exit(exitFailed)
	}()
	return ctx
}
