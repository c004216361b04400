package modem

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/sirencast/sirencast/internal/phy/fec/conv"
	"github.com/sirencast/sirencast/payload"
)

// Label travels in the header for the layer above, which says in it what the
// payload is. The modem does not look inside.
type Label [20]byte

// MaxCallsign is the length of the longest callsign, in ASCII characters.
const MaxCallsign = 12

const (
	version       = 1
	repeatModulus = 64
	headerBytes   = 60
	headerBits    = 2 * (8*headerBytes + 6) // after the convolutional code
	// headerStride is coprime to headerBits, and scatters a bit's copies over
	// time and frequency.
	headerStride = 373
)

var (
	errHeaderDamaged = errors.New("the header fails its checksum")
	errHeaderRefused = errors.New("the header is of a later version or past the limits")
)

// header says how to decode a body. All repeats of a message share it.
type header struct {
	id       uint32 // a checksum of the label and the payload
	label    Label
	callsign [MaxCallsign]byte // padded with zeros
	count    int               // of sections
	sections [payload.MaxSections]sectionHeader
	analog   int // values
}

type sectionHeader struct {
	protection payload.Protection
	boost      payload.Boost
	bytes      int
}

func (h *header) symbols() int {
	n := (h.analog + 1) / 2
	for _, s := range h.sections[:h.count] {
		n += s.protection.Symbols(s.bytes)
	}
	return n
}

// check holds a header to the limits. Its lengths fit 24 bits if it passes.
func (h *header) check() error {
	for _, s := range h.sections[:h.count] {
		if !s.protection.Valid() {
			return fmt.Errorf("protection %d is unknown", s.protection)
		}
		if s.bytes > s.protection.Capacity(payload.MaxSymbols) {
			return fmt.Errorf("a section of %d bytes takes more than the limit of %d symbols", s.bytes, payload.MaxSymbols)
		}
	}
	if n := h.symbols(); n > payload.MaxSymbols {
		return fmt.Errorf("%d symbols are more than the limit of %d", n, payload.MaxSymbols)
	}
	return nil
}

func (h *header) marshal(repeat int) []byte {
	b := []byte{version, byte(h.count<<6 | repeat%repeatModulus)}
	b = binary.BigEndian.AppendUint32(b, h.id)
	b = append(b, h.label[:]...)
	b = append(b, h.callsign[:]...)
	for _, s := range h.sections {
		b = appendUint24(append(b, byte(s.protection), byte(s.boost)), s.bytes)
	}
	b = appendUint24(b, h.analog)
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

func parseHeader(b [headerBytes]byte) (h header, repeat int, err error) {
	fields, sum := b[:headerBytes-4], b[headerBytes-4:]
	if crc32.ChecksumIEEE(fields) != binary.BigEndian.Uint32(sum) {
		return header{}, 0, errHeaderDamaged
	}
	if b[0] != version {
		return header{}, 0, errHeaderRefused
	}
	h.count, repeat = int(b[1]>>6), int(b[1]%repeatModulus)
	rest := bytes.NewBuffer(fields[2:])
	h.id = binary.BigEndian.Uint32(rest.Next(4))
	copy(h.label[:], rest.Next(len(h.label)))
	copy(h.callsign[:], rest.Next(len(h.callsign)))
	for i := range h.sections {
		s := rest.Next(5)
		h.sections[i] = sectionHeader{payload.Protection(s[0]), payload.Boost(s[1]), uint24(s[2:])}
	}
	h.analog = uint24(rest.Next(3))
	if h.check() != nil {
		return header{}, 0, errHeaderRefused
	}
	return h, repeat, nil
}

func appendUint24(b []byte, v int) []byte { return append(b, byte(v>>16), byte(v>>8), byte(v)) }
func uint24(b []byte) int                 { return int(b[0])<<16 | int(b[1])<<8 | int(b[2]) }

// callsignText returns the callsign with anything but printable ASCII as '?'.
func (h *header) callsignText() string {
	text := bytes.Clone(bytes.TrimRight(h.callsign[:], "\x00"))
	for i, c := range text {
		if !printable(rune(c)) {
			text[i] = '?'
		}
	}
	return string(text)
}

func printable(c rune) bool { return c >= ' ' && c <= '~' }

// modulateHeader returns the QPSK symbols for the slots of the header rows,
// which hold each coded bit seven or eight times.
func modulateHeader(b []byte) []complex64 {
	bits := conv.Encode(b)
	amplitude := func(n int) float32 { return (1 - 2*float32(bits[n*headerStride%headerBits])) / math.Sqrt2 }
	symbols := make([]complex64, headerRows*rowSlots)
	for i := range symbols {
		symbols[i] = complex(amplitude(2*i), amplitude(2*i+1))
	}
	return symbols
}

func demodulateHeader(slots soft) [headerBytes]byte {
	llr := make([]float32, headerBits)
	for i, v := range slots.values {
		weight := 2 * math.Sqrt2 * slots.precision[i]
		llr[2*i*headerStride%headerBits] += weight * real(v)
		llr[(2*i+1)*headerStride%headerBits] += weight * imag(v)
	}
	return [headerBytes]byte(conv.Decode(llr, headerBytes))
}
