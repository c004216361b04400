package ptt

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strings"
	"time"
)

// rigctld is Hamlib's daemon. It leaves the radio keyed when its client goes away, so each command
// has a connection of its own, which a restart of the daemon cannot have broken.
type rigctld string

// patience is how long rigctld has for an answer.
const patience = 2 * time.Second

func openRigctld(address string) (Switch, error) {
	// Any reply will do: not every radio can say whether it is keyed.
	if err := insist(patience, func() error { _, err := rigctld(address).ask("t"); return err }); err != nil {
		return nil, fmt.Errorf("%w; start it, or give its address as --ptt rigctld:HOST:PORT. Nothing was sent", err)
	}
	return rigctld(address), nil
}

// insist repeats a command that fails. When a client leaves, Hamlib 4.5 may drop the next one's
// connection, or give it another's reply.
func insist(limit time.Duration, command func() error) error {
	const tries, pause = 10, 30 * time.Millisecond
	began := time.Now()
	for try := 1; ; try++ {
		if err := command(); err == nil || try == tries || time.Since(began) >= limit {
			return err
		}
		time.Sleep(pause)
	}
}

func (r rigctld) ask(command string) (reply string, err error) {
	const longest = 200
	conn, err := net.DialTimeout("tcp", string(r), patience)
	if err == nil {
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(patience))
		if _, err = fmt.Fprintln(conn, command); err == nil {
			reply, err = bufio.NewReader(io.LimitReader(conn, longest)).ReadString('\n')
		}
	}
	if err != nil {
		return "", fmt.Errorf("rigctld does not answer at %s (%w)", string(r), err)
	}
	return strings.TrimSpace(reply), nil
}

func (r rigctld) Key(on bool) error {
	command, verb, limit := "T 0", "unkey", 3*patience
	if on {
		command, verb, limit = "T 1", "key", patience
	}
	return insist(limit, func() error {
		reply, err := r.ask(command)
		if err == nil && reply != "RPRT 0" {
			return fmt.Errorf("rigctld did not %s the radio, and answered %q; check its model and its -P option", verb, reply)
		}
		return err
	})
}

func (rigctld) Close() error { return nil }
