package ptt

import (
	"bufio"
	"errors"
	"io"
	"net"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func TestRigctldIsAskedAgainWhenItDropsAConnection(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Check(t, err)
	defer listener.Close()
	replies := []string{"", "0\n", "", "0\n", "RPRT 0\n", "", "", "", "1\n", "RPRT 0\n"}
	commands := make(chan string, len(replies))
	go func() {
		for _, reply := range replies {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			command, _ := bufio.NewReader(conn).ReadString('\n')
			commands <- command
			_, _ = io.WriteString(conn, reply)
			conn.Close()
		}
	}()
	rig, err := Spec{Rigctld, listener.Addr().String()}.Open()
	testenv.Check(t, err)
	testenv.Check(t, errors.Join(rig.Key(true), rig.Key(false)))
	var got []string
	for len(commands) > 0 {
		got = append(got, <-commands)
	}
	if want := slices.Concat(slices.Repeat([]string{"t\n"}, 2), slices.Repeat([]string{"T 1\n"}, 3), slices.Repeat([]string{"T 0\n"}, 5)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
