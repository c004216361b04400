// Package ptt keys a voice radio's transmitter: push to talk.
package ptt

import (
	"errors"
	"fmt"
	"strings"

	"go.bug.st/serial"

	"github.com/sirencast/sirencast/internal/sys/units"
)

// Forms lists those of a spec, for a person.
const Forms = "rigctld[:HOST:PORT], rts:PORT, dtr:PORT or vox"

// Method is a way to key.
type Method string

// The methods.
const (
	None    Method = ""
	Rigctld Method = "rigctld"
	RTS     Method = "rts"
	DTR     Method = "dtr"
	VOX     Method = "vox" // the radio keys itself when it gets sound
)

// Spec is a method, and where it acts.
type Spec struct {
	Method  Method
	Address string
}

// Parse reads one of Forms, or "none".
func Parse(text string) (Spec, error) {
	name, address, _ := strings.Cut(strings.TrimSpace(text), ":")
	switch s := (Spec{Method(strings.ToLower(name)), address}); {
	case address == "" && (s.Method == "none" || s.Method == None):
		return Spec{}, nil
	case s.Method == VOX && address == "", (s.Method == RTS || s.Method == DTR) && address != "":
		return s, nil
	case s.Method == Rigctld:
		if address, ok := units.Address(address, "4532"); ok {
			return Spec{Rigctld, address}, nil
		}
	}
	return Spec{}, errors.New("write " + Forms + ", where a serial PORT is such as /dev/ttyUSB0 or COM3")
}

// Switch keys one radio.
type Switch interface {
	Key(on bool) error
	Close() error
}

// Open returns the switch, once it is known to answer, with the radio not keyed by it.
func (s Spec) Open() (Switch, error) {
	switch s.Method {
	case Rigctld:
		return openRigctld(s.Address)
	case RTS, DTR:
		return openLine(s, serial.Open)
	}
	return unswitched{}, nil
}

type unswitched struct{}

func (unswitched) Key(bool) error { return nil }
func (unswitched) Close() error   { return nil }

// line is a serial port's RTS or DTR.
type line struct {
	serial.Port
	Spec
}

func openLine(s Spec, open func(string, *serial.Mode) (serial.Port, error)) (Switch, error) {
	// The system raises both lines as it opens the port. These bits drop them at once.
	port, err := open(s.Address, &serial.Mode{BaudRate: 9600, InitialStatusBits: &serial.ModemOutputBits{}})
	if err == nil {
		return line{port, s}, nil
	}
	advice := "see that it is plugged in, and that it has the line"
	if failure, ok := errors.AsType[*serial.PortError](err); ok && failure.Code() == serial.PermissionDenied {
		advice = "add yourself to the group dialout"
	} else if ok && failure.Code() == serial.PortBusy {
		advice = "close the program that has it, or share it through rigctld"
	}
	return nil, fmt.Errorf("cannot open the serial port %s: %w; %s", s.Address, err, advice)
}

func (l line) Key(on bool) error {
	set := l.SetRTS
	if l.Method == DTR {
		set = l.SetDTR
	}
	if err := set(on); err != nil {
		return fmt.Errorf("cannot set %s of %s: %w", strings.ToUpper(string(l.Method)), l.Address, err)
	}
	return nil
}
