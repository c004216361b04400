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

func openRigctld(address string) (Switch, error) {
	// Any reply will do: not every radio can say whether it is keyed.
	if _, err := rigctld(address).ask("t"); err != nil {
		return nil, fmt.Errorf("%w; start it, or give its address as --ptt rigctld:HOST:PORT. Nothing was sent", err)
	}
	return rigctld(address), nil
}

func (r rigctld) ask(command string) (reply string, err error) {
	const timeout, longest = 2 * time.Second, 200
	conn, err := net.DialTimeout("tcp", string(r), timeout)
	if err == nil {
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(timeout))
		if _, err = fmt.Fprintln(conn, command); err == nil {
			reply, err = bufio.NewReader(io.LimitReader(conn, longest)).ReadString('\n')
		}
	}
	if err != nil {
		return "", fmt.Errorf("rigctld does not answer at %s (%w)", string(r), err)
	}
	return strings.TrimSpace(reply), nil
}

func (r rigctld) Key(on bool) (err error) {
	command, verb, tries := "T 0", "unkey", 3
	if on {
		command, verb, tries = "T 1", "key", 1
	}
	for range tries {
		var reply string
		if reply, err = r.ask(command); reply == "RPRT 0" {
			return nil
		} else if err == nil {
			err = fmt.Errorf("rigctld did not %s the radio, and answered %q; check its model and its -P option", verb, reply)
		}
	}
	return err
}

func (rigctld) Close() error { return nil }
