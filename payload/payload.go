// Package payload is what a codec hands to the modem, and what it gets back:
// sections of protected bytes, and analog values.
//
// A symbol is one complex channel use. Powers are relative to the mean symbol
// energy of the burst, which is 1.
package payload

import "math"

// Limits on one payload.
const (
	MaxSections = 3
	MaxSymbols  = 8_000_000
)

// Payload is everything that is sent about one picture or group of frames.
type Payload struct {
	Sections []Section
	// Analog values go two to a symbol. Values of mean square 1 make symbols of
	// power 1. The modem interleaves them but neither scales nor mixes them.
	Analog []float32
}

// Section is a run of bytes under one protection.
type Section struct {
	Data       []byte
	Protection Protection
	Boost      Boost
	// Underlay is analog values that are superposed on the section's symbols, two on
	// each, or none. They take Share of the section's power, and the code the rest. To
	// the code they are noise; a receiver subtracts the code once it has decoded.
	Underlay []float32
	Share    Share
}

// Share is the part of a section's power that its underlay takes: 2^(−Share/32), or
// for 0 none.
type Share uint8

// Ratio returns the share as a number below 1.
func (s Share) Ratio() float64 {
	if s == 0 {
		return 0
	}
	return math.Exp2(-float64(s) / 32)
}

// ShareOf returns the largest Share that is no more than ratio.
func ShareOf(ratio float64) Share {
	if steps := math.Ceil(-32 * math.Log2(ratio)); steps <= math.MaxUint8 {
		return Share(max(steps, 1))
	}
	return 0
}

// Boost is the power of a section's symbols, in eighths of a dB above 1.
type Boost int8

// Power returns the boost as a power ratio.
func (b Boost) Power() float64 { return math.Pow(10, float64(b)/80) }

// Symbols counts the channel uses that p takes, checksums included. It is what
// the budget limits.
func (p *Payload) Symbols() int {
	n := (len(p.Analog) + 1) / 2
	for _, s := range p.Sections {
		n += s.Protection.Symbols(len(s.Data))
	}
	return n
}

// Power returns the mean power of p's symbols. A codec makes it 1.
func (p *Payload) Power() float64 {
	var energy float64
	add := func(values []float32) {
		for _, v := range values {
			energy += float64(v) * float64(v) / 2
		}
	}
	add(p.Analog)
	for _, s := range p.Sections {
		add(s.Underlay)
		energy += s.Boost.Power() * (1 - s.Share.Ratio()) * float64(s.Protection.Symbols(len(s.Data)))
	}
	return energy / float64(max(1, p.Symbols()))
}

// Received is a Payload after the channel. Anyone can transmit, so a decoder
// trusts neither its shape nor its content, even under a valid checksum.
type Received struct {
	Sections []ReceivedSection
	// Analog[i] is the value sent plus zero-mean noise of variance Noise[i]. On
	// a plain channel Noise[i] is 1/SNR. A lost value is 0 with variance +Inf.
	Analog, Noise []float32
}

// ReceivedSection is a decoded Section.
type ReceivedSection struct {
	Data    []byte // as long as what was sent; a best guess where damaged
	Damaged []Span // the parts that failed their checksum, in order
	// Underlay and its Noise are as Received.Analog. Under damage the code counts as noise.
	Underlay, Noise []float32
}

// Span is the bytes Data[Start:End] of a section.
type Span struct{ Start, End int }

// Intact reports whether all of the section passed its checksums.
func (s ReceivedSection) Intact() bool { return len(s.Damaged) == 0 }

// Intact reports whether every section passed its checksums.
func (r *Received) Intact() bool {
	for _, s := range r.Sections {
		if !s.Intact() {
			return false
		}
	}
	return true
}
