package ptt

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"go.bug.st/serial"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Spec{
		"": {}, "none": {}, "VOX": {VOX, ""}, "rigctld": {Rigctld, "127.0.0.1:4532"}, "rigctld:4540": {Rigctld, "127.0.0.1:4540"},
		"rigctld:shack": {Rigctld, "shack:4532"}, "rigctld:[::1]:9": {Rigctld, "[::1]:9"}, "rts:/dev/ttyUSB0": {RTS, "/dev/ttyUSB0"}, "DTR:COM3": {DTR, "COM3"},
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%q: %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"rts", "dtr:", "vox:1", "cat", "rigctld:host:port", "rigctld:70000"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("%q is taken for %+v", text, got)
		}
	}
}

// fakePort notes what is done to its lines, since a pseudo-terminal has none.
type fakePort struct {
	serial.Port
	events chan string
}

func (p fakePort) note(event string) error { p.events <- event; return nil }
func (p fakePort) SetRTS(on bool) error    { return p.note(fmt.Sprint("RTS ", on)) }
func (p fakePort) SetDTR(on bool) error    { return p.note(fmt.Sprint("DTR ", on)) }
func (p fakePort) Close() error            { return p.note("closed") }

func TestALineIsKeyedOnlyWhileItIsHeld(t *testing.T) {
	for method, name := range map[Method]string{RTS: "RTS", DTR: "DTR"} {
		synctest.Test(t, func(t *testing.T) {
			port := fakePort{events: make(chan string, 10)}
			want := func(events ...string) {
				t.Helper()
				synctest.Wait()
				var got []string
				for len(port.events) > 0 {
					got = append(got, <-port.events)
				}
				if !slices.Equal(got, events) {
					t.Errorf("got %q, want %q", got, events)
				}
			}
			line, err := openLine(Spec{method, "port"}, func(_ string, mode *serial.Mode) (serial.Port, error) {
				return port, port.note(fmt.Sprintf("opened with %+v", mode.InitialStatusBits))
			})
			want("opened with &{RTS:false DTR:false}")
			k := &Keyer{line: line}
			for range 3 {
				err = errors.Join(err, k.Hold())
				time.Sleep(Limit - time.Second)
			}
			want(name + " true")
			time.Sleep(2 * time.Second)
			want(name + " false")
			if err != nil || !errors.Is(k.Hold(), ErrStalled) || k.Close() != nil {
				t.Errorf("a stall is not reported, or %v", err)
			}
			want(name+" false", "closed")
		})
	}
}
