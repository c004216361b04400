package modem

import (
	"fmt"
	"slices"
	"time"

	"github.com/sirencast/sirencast/internal/phy/audio"
	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/phy/ofdm"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio"
)

// Label travels in the header for the layer above, which says in it what the
// payload is. The modem does not look inside.
type Label [20]byte

// MaxCallsign is the length of the longest callsign, in ASCII characters.
const MaxCallsign = framing.MaxCallsign

// Message is a payload made ready to send, as often as wanted. It is safe for
// concurrent use.
type Message struct {
	header  framing.Header
	symbols []complex64
}

// Format chooses how a message goes on the air.
type Format struct {
	// Version is that of the on-air format, from 1 to Version. Version 2 has the sturdier
	// header and the less overhead, and can carry an underlay.
	Version int
	// MinSNR, in dB, is the worst listener's. The higher it is, the shorter version 2's header.
	MinSNR float64
	// Waveform is the one that is to send it. Audio has a single form of header.
	Waveform Waveform
}

// Version is the newest version of the on-air format.
const Version = framing.Version

// Validate reports a format that does not exist.
func (f Format) Validate() error {
	if f.Version < 1 || f.Version > Version {
		return fmt.Errorf("there is no version %d of the on-air format; use 1 to %d", f.Version, Version)
	}
	return nil
}

func (f Format) form() framing.Form {
	if f.Waveform == Audio {
		return framing.AudioForm
	}
	return framing.FormFor(f.Version, f.MinSNR)
}

// NewMessage is Format.NewMessage for the oldest version that carries p.
func NewMessage(p *payload.Payload, label Label, callsign string) (*Message, error) {
	f := Format{Version: 1}
	if p != nil && slices.ContainsFunc(p.Sections, func(s payload.Section) bool { return s.Share != 0 }) {
		f.Version = 2
	}
	return f.NewMessage(p, label, callsign)
}

// NewMessage protects p's sections and pairs its analog values. The callsign
// may be empty.
func (f Format) NewMessage(p *payload.Payload, label Label, callsign string) (*Message, error) {
	if err := f.Validate(); err != nil {
		return nil, err
	}
	header, symbols, err := f.form().Frame(p, label, callsign)
	if err != nil {
		return nil, err
	}
	return &Message{header, symbols}, nil
}

// Symbols counts the channel uses that the payload takes.
func (m *Message) Symbols() int { return len(m.symbols) }

// Overhead counts the rest of the burst's time, in symbols: silence, preambles,
// headers, pilots, cyclic prefixes and the padding of the last frame.
func (m *Message) Overhead() int {
	if m.header.Audio {
		return audio.Length(&m.header) - m.Symbols()
	}
	return ofdm.Length(&m.header) - m.Symbols()
}

// Waveform returns the one that it was made for.
func (m *Message) Waveform() Waveform { return waveformOf(&m.header) }

func waveformOf(h *framing.Header) Waveform {
	if h.Audio {
		return Audio
	}
	return Wide
}

// Airtime is how long one burst of the message lasts. The audio waveform has but one bandwidth.
func (m *Message) Airtime(bandwidth radio.Hz) time.Duration {
	if m.header.Audio {
		return audio.Airtime(m.Symbols())
	}
	return time.Duration(float64(ofdm.Length(&m.header)) / float64(bandwidth) * float64(time.Second))
}

// Capacity is Format.Capacity for version 1.
func Capacity(bandwidth radio.Hz, airtime time.Duration) int {
	return Format{Version: 1}.Capacity(bandwidth, airtime)
}

// Capacity returns the most payload symbols that one burst carries in the
// given time, which may be 0.
func (f Format) Capacity(bandwidth radio.Hz, airtime time.Duration) int {
	if f.Waveform == Audio {
		return audio.Capacity(airtime)
	}
	return min(ofdm.Capacity(f.form(), airtime.Seconds()*float64(bandwidth)), payload.MaxSymbols)
}
