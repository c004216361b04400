// Package framing is what all waveforms share: the header of a burst, and the way
// between a payload and its symbols, through error correction and the combining
// of repeats.
package framing

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/sirencast/sirencast/internal/phy/fec/conv"
	"github.com/sirencast/sirencast/payload"
)

// MaxCallsign is the length of the longest callsign, in ASCII characters.
const MaxCallsign = 12

const (
	version = 1
	// RepeatModulus is where the count of repeats starts again.
	RepeatModulus = 64
	headerBytes   = 60
	// HeaderBits is the length of a header after its convolutional code.
	HeaderBits = 2 * (8*headerBytes + 6)
)

// Errors of DecodeHeader.
var (
	ErrDamaged = errors.New("the header fails its checksum")
	ErrRefused = errors.New("the header is of a later version or past the limits")
)

// Header says how to decode a body. All repeats of a message share it.
type Header struct {
	ID       uint32 // a checksum of the label and the payload
	Label    [20]byte
	Callsign [MaxCallsign]byte // padded with zeros
	Count    int               // of sections
	Sections [payload.MaxSections]Section
	Analog   int // values
}

// Section is the shape of a payload's section.
type Section struct {
	Protection payload.Protection
	Boost      payload.Boost
	Bytes      int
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
		if s.Bytes > s.Protection.Capacity(payload.MaxSymbols) {
			return fmt.Errorf("a section of %d bytes takes more than the limit of %d symbols", s.Bytes, payload.MaxSymbols)
		}
	}
	if n := h.Symbols(); n > payload.MaxSymbols {
		return fmt.Errorf("%d symbols are more than the limit of %d", n, payload.MaxSymbols)
	}
	return nil
}

func (h *Header) marshal(repeat int) []byte {
	b := []byte{version, byte(h.Count<<6 | repeat%RepeatModulus)}
	b = binary.BigEndian.AppendUint32(b, h.ID)
	b = append(b, h.Label[:]...)
	b = append(b, h.Callsign[:]...)
	for _, s := range h.Sections {
		b = appendUint24(append(b, byte(s.Protection), byte(s.Boost)), s.Bytes)
	}
	b = appendUint24(b, h.Analog)
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

func parseHeader(b [headerBytes]byte) (h Header, repeat int, err error) {
	fields, sum := b[:headerBytes-4], b[headerBytes-4:]
	if crc32.ChecksumIEEE(fields) != binary.BigEndian.Uint32(sum) {
		return Header{}, 0, ErrDamaged
	}
	if b[0] != version {
		return Header{}, 0, ErrRefused
	}
	h.Count, repeat = int(b[1]>>6), int(b[1]%RepeatModulus)
	rest := bytes.NewBuffer(fields[2:])
	h.ID = binary.BigEndian.Uint32(rest.Next(4))
	copy(h.Label[:], rest.Next(len(h.Label)))
	copy(h.Callsign[:], rest.Next(len(h.Callsign)))
	for i := range h.Sections {
		s := rest.Next(5)
		h.Sections[i] = Section{payload.Protection(s[0]), payload.Boost(s[1]), uint24(s[2:])}
	}
	h.Analog = uint24(rest.Next(3))
	if h.Check() != nil {
		return Header{}, 0, ErrRefused
	}
	return h, repeat, nil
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

// Encode returns the header's coded bits, one a byte.
func (h *Header) Encode(repeat int) []byte { return conv.Encode(h.marshal(repeat)) }

// DecodeHeader reads a header, and the count of repeats, from the LLRs of its bits.
func DecodeHeader(llr []float32) (h Header, repeat int, err error) {
	return parseHeader([headerBytes]byte(conv.Decode(llr, headerBytes)))
}
