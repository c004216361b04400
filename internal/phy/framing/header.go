// Package framing is what all waveforms share: the header of a burst, and the way
// between a payload and its symbols, through error correction and the combining
// of repeats.
package framing

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/fec/conv"
	"github.com/sirencast/sirencast/payload"
)

// MaxCallsign is the length of the longest callsign, in ASCII characters.
const MaxCallsign = 12

// Version is the newest version of the on-air format.
const Version = 2

// RepeatModulus is where the count of repeats starts again.
const RepeatModulus = 64

// Errors of decoding a header.
var (
	ErrDamaged = errors.New("the header fails its checksum")
	ErrRefused = errors.New("the header is of a later version or past the limits")
)

// Header says how to decode a body. All repeats of a message share it.
type Header struct {
	Form
	ID       uint32 // a checksum of the label and the payload
	Label    [20]byte
	Callsign [MaxCallsign]byte // padded with zeros
	Count    int               // of sections
	Sections [payload.MaxSections]Section
	Analog   int // values
}

// Form is how a header is sent. A waveform gives each form a number of cells, and tells
// its receiver which it has used.
type Form struct {
	Version int // of the on-air format
	// Brevity is how often version 2 has halved the cells, for listeners of higher SNR.
	Brevity int
	Audio   bool // the form of the audio waveform, which has no other
}

// Forms lists those of the wide waveform.
var Forms = []Form{{Version: 1}, {Version: 2}, {Version: 2, Brevity: 1}, {Version: 2, Brevity: 2}}

// FormFor returns the briefest form of a version that is read well below minSNR, in dB.
func FormFor(version int, minSNR float64) Form {
	f := Form{Version: version}
	for _, from := range []float64{1, 5} {
		if version > 1 && minSNR >= from {
			f.Brevity++
		}
	}
	return f
}

// Section is the shape of a payload's section.
type Section struct {
	Protection payload.Protection
	Boost      payload.Boost
	Bytes      int
	Share      payload.Share
}

// Symbols counts the channel uses of the body.
func (h *Header) Symbols() int {
	n := (h.Analog + 1) / 2
	for _, s := range h.Sections[:h.Count] {
		n += s.Protection.Symbols(s.Bytes)
	}
	return n
}

// Check holds a header to the limits. Its lengths fit 24 bits if it passes.
func (h *Header) Check() error {
	for _, s := range h.Sections[:h.Count] {
		if !s.Protection.Valid() {
			return fmt.Errorf("protection %d is unknown", s.Protection)
		}
		if s.Share > 0 && h.Version == 1 {
			return errors.New("version 1 of the on-air format has no underlay")
		}
		if s.Bytes > s.Protection.Capacity(payload.MaxSymbols) {
			return fmt.Errorf("a section of %d bytes takes more than the limit of %d symbols", s.Bytes, payload.MaxSymbols)
		}
	}
	if h.Audio {
		return h.checkAudio()
	}
	if n := h.Symbols(); n > payload.MaxSymbols {
		return fmt.Errorf("%d symbols are more than the limit of %d", n, payload.MaxSymbols)
	}
	return nil
}

// marshal returns the fields that both versions have alike, after their first bytes.
func (h *Header) marshal(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, h.ID)
	b = append(b, h.Label[:]...)
	b = append(b, h.Callsign[:]...)
	for _, s := range h.Sections {
		if b = appendUint24(append(b, byte(s.Protection), byte(s.Boost)), s.Bytes); h.Version > 1 {
			b = append(b, byte(s.Share))
		}
	}
	return appendUint24(b, h.Analog)
}

// unmarshal undoes marshal, and holds the result to the limits.
func (h *Header) unmarshal(fields []byte) error {
	rest := bytes.NewBuffer(fields)
	h.ID = binary.BigEndian.Uint32(rest.Next(4))
	copy(h.Label[:], rest.Next(len(h.Label)))
	copy(h.Callsign[:], rest.Next(len(h.Callsign)))
	for i := range h.Sections {
		s := rest.Next(5)
		if h.Sections[i] = (Section{payload.Protection(s[0]), payload.Boost(s[1]), uint24(s[2:]), 0}); h.Version > 1 {
			h.Sections[i].Share = payload.Share(rest.Next(1)[0])
		}
	}
	if h.Analog = uint24(rest.Next(3)); h.Check() != nil {
		return ErrRefused
	}
	return nil
}

// Cells returns the n QPSK values that carry the header, and the count of repeats.
func (h *Header) Cells(repeat, n int) []complex64 {
	if h.Version == 1 {
		return cellsV1(conv.Encode(h.bytesV1(repeat)), n)
	}
	return h.cellsV2(repeat, n)
}

// Decode reads a header from one or more copies of its cells, which may be of different
// repeats. It returns the count of repeats of the first.
func (f Form) Decode(copies ...Soft) (h Header, repeat int, err error) {
	if f.Version == 1 {
		return decodeV1(copies)
	}
	return f.decodeV2(copies)
}

// Recognise reports whether cells that are too weak to decode carry this header, and
// returns their count of repeats.
func (h *Header) Recognise(cells Soft) (repeat int, ok bool) {
	if h.Version == 1 {
		return h.recogniseV1(llrsV1(cells))
	}
	repeat = repeatV2(cells)
	var a agreement
	for i, sent := range h.cellsV2(repeat, len(cells.Values)) {
		llr := cells.llr(i)
		a.add(real(llr), real(sent))
		a.add(imag(llr), imag(sent))
	}
	return repeat, a.holds()
}

// llr returns the LLRs of the two bits of a QPSK cell.
func (s Soft) llr(i int) complex64 { return dsp.Scale(s.Values[i], 2*math.Sqrt2*s.Precision[i]) }

// agreement tests whether LLRs are of some known bits.
type agreement struct{ found, expected, variance float64 }

// add takes a bit's LLR, and a value that has the sign that it should have.
func (a *agreement) add(llr, sign float32) {
	v := float64(llr)
	a.found += v * math.Copysign(1, float64(sign))
	a.expected += v * math.Tanh(v/2)
	a.variance += v * v
}

func (a *agreement) holds() bool { return a.found > a.expected/2 && a.found > 4*math.Sqrt(a.variance) }

// Likeness says by how many deviations two sets of cells are more alike than chance.
func Likeness(a, b Soft) float64 {
	var sum, squares float64
	for i := range a.Values {
		product := float64(real(dsp.MulConj(a.llr(i), b.llr(i))))
		sum, squares = sum+product, squares+product*product
	}
	return sum / math.Sqrt(squares+1e-30)
}

func appendUint24(b []byte, v int) []byte { return append(b, byte(v>>16), byte(v>>8), byte(v)) }
func uint24(b []byte) int                 { return int(b[0])<<16 | int(b[1])<<8 | int(b[2]) }

// CallsignText returns the callsign with anything but printable ASCII as '?'.
func (h *Header) CallsignText() string {
	text := bytes.Clone(bytes.TrimRight(h.Callsign[:], "\x00"))
	for i, c := range text {
		if !printable(rune(c)) {
			text[i] = '?'
		}
	}
	return string(text)
}

func printable(c rune) bool { return c >= ' ' && c <= '~' }

// HasUnderlay reports whether any section has one.
func (h *Header) HasUnderlay() bool {
	return slices.ContainsFunc(h.Sections[:h.Count], func(s Section) bool { return s.Share > 0 })
}
