package modem

import (
	"errors"
	"math"
	"time"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/fec"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio"
)

// Estimate is what the pilots of one burst say about the channel.
type Estimate struct {
	SNR      float64  // Es/N0, dB
	Offset   radio.Hz // carrier offset; positive when the sender is high
	ClockPPM float64  // the sender's sample clock against ours; positive when fast
	Swapped  bool     // I and Q had changed places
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

	header  header
	symbols soft
	bodyEnd int64 // sample
}

// Errors of Combine.
var (
	ErrOtherMessage = errors.New("the bursts carry different messages")
	ErrDuplicate    = errors.New("the bursts are copies of the same samples")
)

// Symbols counts the channel uses that the payload took.
func (b *Burst) Symbols() int { return len(b.symbols.values) }

// SameMessage reports whether two bursts are repeats of one message.
func (b *Burst) SameMessage(other *Burst) bool { return b.header == other.header }

// Combine adds a repeat to b, weighting each symbol by its precision. b then has
// the SNR of the two together, and the repeat's times and offsets.
func (b *Burst) Combine(repeat *Burst) error {
	if !b.SameMessage(repeat) {
		return ErrOtherMessage
	}
	if b.copies(repeat) {
		return ErrDuplicate
	}
	for i, added := range repeat.symbols.precision {
		if added > 0 {
			b.symbols.precision[i] += added
			b.symbols.values[i] += dsp.Scale(repeat.symbols.values[i]-b.symbols.values[i], added/b.symbols.precision[i])
		}
	}
	energy := b.Heard*math.Pow(10, b.SNR/10) + repeat.Heard*math.Pow(10, repeat.SNR/10)
	b.countHeard()
	b.Estimate, b.Start, b.End = repeat.Estimate, repeat.Start, repeat.End
	b.SNR = 10 * math.Log10(energy/max(b.Heard, leastFromLead))
	b.Late = b.Late && repeat.Late
	b.Truncated = (b.Truncated || b.Late) && repeat.Truncated && b.Heard < 1
	b.Repeats += repeat.Repeats
	return nil
}

// copies reports whether other adds nothing, because it has the same noise.
// Counting that twice would make the decoder too sure of it.
func (b *Burst) copies(other *Burst) bool {
	var shared, fresh int
	var distance float64 // in units of what independent noise would give
	for i, q := range other.symbols.precision {
		if p := b.symbols.precision[i]; p > 0 && q > 0 {
			shared++
			distance += float64(dsp.Power(b.symbols.values[i]-other.symbols.values[i]) * p * q / (p + q))
		} else if q > 0 {
			fresh++
		}
	}
	return fresh <= shared/100 && distance < 0.05*float64(shared)
}

func (b *Burst) countHeard() {
	lost := 0
	for _, p := range b.symbols.precision {
		if p == 0 {
			lost++
		}
	}
	b.Heard = 1 - float64(lost)/float64(max(1, b.Symbols()))
}

// Decode corrects the sections, and gives each analog value its noise variance.
func (b *Burst) Decode() *payload.Received {
	received := &payload.Received{}
	values, precision := b.symbols.values, b.symbols.precision
	for _, s := range b.header.sections[:b.header.count] {
		n, power := s.protection.Symbols(s.bytes), float32(s.boost.Power())
		gain := float32(1 / math.Sqrt(float64(power)))
		symbols, noise := make([]complex64, n), make([]float32, n)
		for i := range symbols {
			symbols[i], noise[i] = dsp.Scale(values[i], gain), 1/(precision[i]*power)
		}
		data, damaged := fec.Decode(s.protection, s.bytes, symbols, noise)
		received.Sections = append(received.Sections, payload.ReceivedSection{Data: data, Damaged: damaged})
		values, precision = values[n:], precision[n:]
	}
	analog, noise := make([]float32, 2*len(values)), make([]float32, 2*len(values))
	for i, v := range values {
		analog[2*i], analog[2*i+1] = real(v)*math.Sqrt2, imag(v)*math.Sqrt2
		noise[2*i], noise[2*i+1] = 1/precision[i], 1/precision[i]
	}
	received.Analog, received.Noise = analog[:b.header.analog], noise[:b.header.analog]
	return received
}

// Constellation returns up to n equalised symbols, taken evenly from those that
// were heard of the sections and of the analog pairs.
func (b *Burst) Constellation(n int) (digital, analog []complex64) {
	firstAnalog := b.Symbols() - (b.header.analog+1)/2
	for i := 0; i < b.Symbols() && n > 0; i += (b.Symbols() + n - 1) / n {
		switch {
		case b.symbols.precision[i] == 0:
		case i < firstAnalog:
			digital = append(digital, b.symbols.values[i])
		default:
			analog = append(analog, b.symbols.values[i])
		}
	}
	return digital, analog
}
