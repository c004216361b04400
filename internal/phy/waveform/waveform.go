// Package waveform defines a waveform: a way from a burst's header and symbols to
// samples, and from samples to soft symbols. Package framing has the rest of a
// modem, which all waveforms share.
package waveform

import (
	"time"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/radio"
)

// Waveform is one, placed in a stream of samples.
type Waveform interface {
	NewModulator() Modulator
	NewDemodulator() Demodulator
}

// Modulator writes bursts, one at a time.
type Modulator interface {
	// Modulate writes one burst. repeat counts the earlier ones of that message.
	Modulate(w radio.Writer, h *framing.Header, symbols []complex64, repeat int) error
}

// Demodulator finds the bursts in one stream of samples, in bounded memory. Its
// results do not depend on how the stream is cut into calls.
type Demodulator interface {
	// Feed takes the next samples, and returns the bursts that ended in them.
	Feed(samples []complex64) []*Reception
	// Flush ends the stream, and returns the bursts that were still under way.
	Flush() []*Reception
	// Preview returns the burst that is under way as far as it has come, or nil. A waveform
	// of short bursts need never return one.
	Preview() *Reception
	Stats() Stats
}

// Reception is one burst as it was heard.
type Reception struct {
	framing.Header
	Body framing.Soft
	Estimate
	Removed Removed
	// Refine, unless it is nil, returns a better Body from a channel estimated again with
	// what has been decoded.
	Refine     func(framing.Known) framing.Soft
	Start, End time.Duration // in the stream
	Late       bool          // the beginning was missed
	Truncated  bool          // the stream ended before the body did
}

// Estimate is what the pilots of one burst say about the channel.
type Estimate struct {
	SNR      float64  // Es/N0, dB
	Offset   radio.Hz // carrier offset; positive when the sender is high
	ClockPPM float64  // the sender's sample clock against ours; positive when fast
	Swapped  bool     // I and Q had changed places
}

// Stats counts the signals that a demodulator saw and could not use.
type Stats struct {
	Unreadable int // preambles beside a header too damaged to read
	Refused    int // headers of a later version, or past the limits
	Fragments  int // bursts of which too little was heard
}

// Removed is the other signals that were taken out of a burst.
type Removed struct {
	Signals []Signal // the strongest first
	Blanked float64  // the share of the time that clicks took
}

// Signal is one that was notched out.
type Signal struct {
	Centre, Width radio.Hz // from the middle of the burst's band
	Level         float64  // dB over the burst and its noise
}
