package modem

import (
	"errors"
	"math"
	"time"

	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio"
)

// Estimate is what the pilots of one burst say about the channel.
type Estimate struct {
	SNR      float64  // dB; Es/N0, or for the audio waveform in AudioBandwidth
	Offset   radio.Hz // carrier offset; positive when the sender is high
	ClockPPM float64  // the sender's sample clock against ours; positive when fast
	Swapped  bool     // I and Q had changed places, or sound was on the wrong sideband
}

// Burst is a message as it was heard: demodulated, and not yet decoded, so that
// repeats can be added to it.
type Burst struct {
	ID       uint32 // the same in all repeats of a message
	Label    Label
	Callsign string // printable ASCII, but anyone's to choose
	Estimate
	Start, End time.Duration // in the stream
	Heard      float64       // the share of the symbols that were not lost
	Late       bool          // the beginning was missed
	Truncated  bool          // the stream ended before the body did
	Repeats    int           // bursts combined in this one
	Removed    Removed       // from the latest of them
	Version    int           // of the on-air format

	header  framing.Header
	symbols framing.Soft
	refine  func(framing.Known) framing.Soft // nil if decoded data would not help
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

func newBursts(heard []*waveform.Reception) (bursts []*Burst) {
	for _, r := range heard {
		removed := Removed{Blanked: r.Removed.Blanked}
		for _, s := range r.Removed.Signals {
			removed.Signals = append(removed.Signals, Signal(s))
		}
		bursts = append(bursts, &Burst{
			ID: r.ID, Label: r.Label, Callsign: r.CallsignText(), Estimate: Estimate(r.Estimate),
			Start: r.Start, End: r.End, Heard: r.Body.Heard(), Late: r.Late, Truncated: r.Truncated, Repeats: 1,
			Removed: removed, Version: r.Version, header: r.Header, symbols: r.Body, refine: r.Refine,
		})
	}
	return bursts
}

// Errors of Combine.
var (
	ErrOtherMessage = errors.New("the bursts carry different messages")
	ErrDuplicate    = errors.New("the bursts are copies of the same samples")
)

// Waveform returns the one that it came in.
func (b *Burst) Waveform() Waveform { return waveformOf(&b.header) }

// Symbols counts the channel uses that the payload took.
func (b *Burst) Symbols() int { return len(b.symbols.Values) }

// SameMessage reports whether two bursts are repeats of one message.
func (b *Burst) SameMessage(other *Burst) bool { return b.header == other.header }

// Combine adds a repeat to b by maximum-ratio combining. b then has
// the SNR of the two together, and the repeat's times and offsets.
func (b *Burst) Combine(repeat *Burst) error {
	if !b.SameMessage(repeat) {
		return ErrOtherMessage
	}
	if b.symbols.Copies(repeat.symbols) {
		return ErrDuplicate
	}
	b.symbols.Combine(repeat.symbols)
	energy := b.Heard*math.Pow(10, b.SNR/10) + repeat.Heard*math.Pow(10, repeat.SNR/10)
	b.Heard = b.symbols.Heard()
	b.Estimate, b.Start, b.End = repeat.Estimate, repeat.Start, repeat.End
	b.SNR = 10 * math.Log10(energy/max(b.Heard, 1e-9))
	b.Late = b.Late && repeat.Late
	b.Truncated = (b.Truncated || b.Late) && repeat.Truncated && b.Heard < 1
	b.Repeats, b.Removed, b.refine = b.Repeats+repeat.Repeats, repeat.Removed, nil
	return nil
}

// Decode corrects the sections, and gives each analog value its noise variance. Where the
// pilots left the channel in doubt, what has been decoded helps to estimate it again.
func (b *Burst) Decode() *payload.Received {
	received := b.header.Decode(b.symbols)
	if b.refine == nil || received.Intact() && len(received.Analog) == 0 && !b.header.HasUnderlay() {
		return received
	}
	known, some := b.header.Known(received)
	if !some {
		return received
	}
	if again := b.header.Decode(b.refine(known)); again.Intact() || !received.Intact() {
		return again
	}
	return received
}

// Constellation returns up to n equalised symbols, taken evenly from those that
// were heard of the sections and of the analog pairs.
func (b *Burst) Constellation(n int) (digital, analog []complex64) {
	firstAnalog := b.Symbols() - (b.header.Analog+1)/2
	for i := 0; i < b.Symbols() && n > 0; i += (b.Symbols() + n - 1) / n {
		switch {
		case b.symbols.Precision[i] == 0:
		case i < firstAnalog:
			digital = append(digital, b.symbols.Values[i])
		default:
			analog = append(analog, b.symbols.Values[i])
		}
	}
	return digital, analog
}
