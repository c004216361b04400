package modem

import (
	"time"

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

// NewMessage protects p's sections and pairs its analog values. The callsign
// may be empty.
func NewMessage(p *payload.Payload, label Label, callsign string) (*Message, error) {
	header, symbols, err := framing.Frame(p, label, callsign)
	if err != nil {
		return nil, err
	}
	return &Message{header, symbols}, nil
}

// Symbols counts the channel uses that the payload takes.
func (m *Message) Symbols() int { return len(m.symbols) }

// Overhead counts the rest of the burst's time, in symbols: silence, preambles,
// headers, pilots, cyclic prefixes and the padding of the last frame.
func (m *Message) Overhead() int { return ofdm.Length(&m.header) - m.Symbols() }

// Airtime is how long one burst of the message lasts.
func (m *Message) Airtime(bandwidth radio.Hz) time.Duration {
	return time.Duration(float64(ofdm.Length(&m.header)) / float64(bandwidth) * float64(time.Second))
}

// Capacity returns the most payload symbols that one burst carries in the
// given time, which may be 0.
func Capacity(bandwidth radio.Hz, airtime time.Duration) int {
	return min(ofdm.Capacity(airtime.Seconds()*float64(bandwidth)), payload.MaxSymbols)
}
