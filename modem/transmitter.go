package modem

import (
	"fmt"

	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

// Transmitter turns messages into samples. It sends one burst at a time.
type Transmitter struct {
	modulator waveform.Modulator
	waveform  Waveform
}

// NewTransmitter returns a transmitter, or the reason why cfg is not valid.
func NewTransmitter(cfg Config) (*Transmitter, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	return &Transmitter{cfg.waveform().NewModulator(), cfg.Waveform}, nil
}

// Send writes one burst of m, with a moment of silence at each end. repeat
// counts the earlier bursts of m: each is interleaved differently, so that
// combining them evens out fades.
func (t *Transmitter) Send(w radio.Writer, m *Message, repeat int) error {
	if repeat < 0 {
		return fmt.Errorf("repeat %d is negative", repeat)
	}
	if m.Waveform() != t.waveform {
		return fmt.Errorf("the message was made for the %v waveform, and the transmitter has the %v one", m.Waveform(), t.waveform)
	}
	return t.modulator.Modulate(w, &m.header, m.symbols, repeat)
}
