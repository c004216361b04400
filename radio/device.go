package radio

import (
	"context"
	"fmt"
	"io"
	"strings"
)

// Device is a radio, chosen and not yet claimed. Package devices opens one from a
// spec such as "hackrf:7a1f".
type Device interface {
	Capabilities() Capabilities
	// Check reports the first value that the device cannot take, without touching it.
	Check(Tuning) error
	// Receive and Transmit claim the device until the result is closed, or ctx ends.
	Receive(ctx context.Context, t Tuning) (Receiver, error)
	Transmit(ctx context.Context, t Tuning) (Transmitter, error)
}

// Capabilities says what a device can be set to.
type Capabilities struct {
	Frequency Range // Hz
	Gains     []Gain
	// Rate is the sample rate that suits it.
	Rate Hz
	// Sound says that it is a sound card, whose samples are real and which is not tuned.
	Sound bool
}

// Range is the values from Min to Max, in steps of Step unless that is 0.
type Range struct{ Min, Max, Step float64 }

// Gain is one adjustable stage of a device.
type Gain struct {
	Name     string
	Usage    string // what it is, for help texts
	Transmit bool   // it acts in sending, and not in receiving
	Range           // dB
	Default  float64
}

// Tuning sets a device up. The caller's samples have the signal at 0 Hz.
type Tuning struct {
	Frequency Hz                 // of the signal's centre
	Rate      Hz                 // of the caller's samples; the device may run at another
	Bandwidth Hz                 // of the signal
	PPM       float64            // how fast the device's crystal runs, to be corrected for
	Gains     map[string]float64 // dB, by name; the others take their defaults
	Amp       bool               // switch on the RF amplifier
	BiasTee   bool               // put DC power on the antenna port
	Antenna   string             // the port; empty for the usual one
	Note      func(string)       // is told, from any goroutine, what the user should know; may be nil
}

// Two names in Tuning.Gains that every device with gains takes, whatever its stages.
const (
	GainRX = "rx" // all the receiving stages together, in dB above their least
	GainTX = "tx" // and all the transmitting ones
)

// StageTX goes before the name of a transmitting stage in Tuning.Gains, since a receiving one may have the same.
const StageTX = "tx:"

// Say passes a message to Note, if there is one.
func (t Tuning) Say(message string) {
	if t.Note != nil {
		t.Note(message)
	}
}

// Counters counts a receiver's overruns, or a transmitter's underruns.
type Counters struct {
	Host int64 // the program fell behind
	Bus  int64 // the way between the host and the device did
}

// Total is both kinds together.
func (c Counters) Total() int64 { return c.Host + c.Bus }

// Level is the state of a receiver's converter in the last second.
type Level struct {
	DBFS    float64
	Clipped float64 // the share of values at full scale
	Advice  string  // how to set the gains; empty if they are right
}

// Receiver is a device that is receiving. Samples that were lost to an overrun
// come as zeros, so that later ones keep their time.
type Receiver interface {
	Reader
	io.Closer
	fmt.Stringer // the device, for a person
	Counters() Counters
	Level() Level
}

// Transmitter is a device that is ready to send. Close lets what was written leave
// the antenna, and switches it off.
type Transmitter interface {
	Writer
	io.Closer
	// EndBurst says that a pause may follow, which is then no underrun.
	EndBurst() error
	Counters() Counters
}

// Driver is one kind of device.
type Driver struct {
	Name string // what its specs start with
	Form string // of its specs, for a person
	// Open takes what follows the colon in a spec, which may be empty.
	Open func(address string) (Device, error)
	// List returns those that are plugged in. If there are none, its error says what to check.
	// It may be nil. Unless network is true, it sends nothing to one.
	List func(network bool) ([]Listing, error)
}

// Listing is a device that is plugged in.
type Listing struct {
	Spec                   string
	Serial, Name, Firmware string
	Err                    error // why it cannot be used now
}

// Holds reports whether v is from Min to Max.
func (r Range) Holds(v float64) bool { return v >= r.Min && v <= r.Max }

// Spans lists ranges of frequencies or rates, for a person.
func Spans(ranges []Range) string {
	texts := make([]string, len(ranges))
	for i, r := range ranges {
		if texts[i] = Hz(r.Min).String(); r.Max != r.Min {
			texts[i] += " to " + Hz(r.Max).String()
		}
	}
	return strings.Join(texts, ", or ")
}
